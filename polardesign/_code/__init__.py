"""``Code`` and its parts: the CRC, the taps, the equations, the encoder and the matrices."""
