"""Files: a small reader for each format, the conventions, exports and saved runs."""
