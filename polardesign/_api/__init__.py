"""The public calls, one to a file, the settings that they share, and the list of public names."""
