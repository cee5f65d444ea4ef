"""Encoding, decoding and matrices."""
