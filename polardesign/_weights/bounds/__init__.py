"""Error rates that need no simulation."""
