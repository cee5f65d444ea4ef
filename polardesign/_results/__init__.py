"""The plain values that counting, simulating and bounding return."""
