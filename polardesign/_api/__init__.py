"""The public calls that join several rooms, and the list of public names."""
