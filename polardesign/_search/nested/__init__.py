"""The search of ``sequence``: one order of the rows, whose best K make a good code for every K.

``search.py`` is the place to start. ``forecast.py`` predicts the Eb/N0 that any set of rows needs, from simulations at
some values of K. ``beam.py`` grows the nested sets that are predicted best. The two take turns, and ``confirmation.py``
then measures the order at other values of K. Throughout, a *size* is a value of K.
"""
