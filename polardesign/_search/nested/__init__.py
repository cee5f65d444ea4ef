"""One order of the rows for every K, as ``sequence`` designs it. ``phases.py`` is the way in.

``forecast.py`` predicts the Eb/N0 that any set of rows needs, from simulations at some sizes. ``beam.py`` grows the
nested sets that are predicted best. The two take turns, and ``confirmation.py`` then measures the order at other sizes.
"""
