"""Files for hardware: packages in SystemVerilog and VHDL, memory images, and test vectors."""
