"""Decoders as values: a file for each family, their table, and ``decode``."""
