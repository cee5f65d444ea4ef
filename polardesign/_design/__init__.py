"""Profiles, from values alone: nothing here opens a file."""
