"""A file for each way to count weights, and the choice among them."""
