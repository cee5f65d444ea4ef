"""The noise stream, and a file for each channel."""
