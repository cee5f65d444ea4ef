"""A module for each format. Its ``read`` returns None for another's file, and accounts for all of its own."""
