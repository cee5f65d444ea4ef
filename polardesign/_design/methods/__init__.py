"""A file for each way to choose the rows."""
