"""The search behind ``optimize``."""
