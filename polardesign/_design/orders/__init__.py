"""Reliability orders of the sub-channels. ``ranking.py`` is the way in, and each other file is one way to rank."""
