"""Files for hardware designers: packages in SystemVerilog and VHDL, memory images, and test vectors."""
