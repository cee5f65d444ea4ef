"""Predict the BLER of a rate profile without simulating it. Predictions steer a search, and are never reported.

``light_words.py`` computes how many low-weight codewords a profile is expected to have. ``features.py`` turns a profile
into four numbers, of which the union bound over those words is one. ``model.py`` turns the four numbers into error
rates: it starts from a prior, ``Model.prior``, and is fitted to a search's simulations by ``Model.fitted``.
"""
