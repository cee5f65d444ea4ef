"""Encoding, and matrices."""
