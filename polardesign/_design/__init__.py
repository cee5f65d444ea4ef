"""Code construction: reliability orders, the methods that choose an information set, and rate matching.

Nothing here reads a user's file.
"""
