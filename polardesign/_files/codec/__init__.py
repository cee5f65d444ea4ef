"""A code's encoder and decoder in C: the sources, the constants that fit them to one code, and their folder."""
