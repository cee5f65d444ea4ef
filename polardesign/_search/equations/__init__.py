"""Solve a profile's equations, so that few light words or none are left. ``solving.py`` is the way in.

Free the last few frozen bits, and list the light words of that larger code. Each equation is a row of a parity-check
matrix on u, and removes the words that break it. ``by_columns.py`` builds that matrix a column at a time, as a lexicode
is built, and ``by_rows.py`` then improves it an equation at a time. Removing listed words is the idea of You, Wu, Liu,
Deng and Zhang, Deterministic Polar Subcode Design via Exact Low-Weight Spectrum Characterization.
"""
