"""Rankings of the sub-channels."""
