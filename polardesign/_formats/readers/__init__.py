"""A file for each format. Its ``read`` returns None if the file is not its own, and otherwise accounts for all of it."""
