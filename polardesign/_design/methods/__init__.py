"""The methods that choose an information set. To add one, give it a file here and an entry in ``table.py``."""
