"""Bounds on error rates and on the minimum distance. None needs a simulation."""
