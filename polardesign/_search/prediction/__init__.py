"""Predict the BLER of a rate profile without simulating it. Predictions steer a search, and are never reported.

``light_words.py`` computes how many low-weight codewords a profile is expected to have. ``features.py`` turns a profile
into four numbers: the union bound over those words, the lost paths that the model of ``method="auto"`` predicts, and
two for other decoders. ``model.py`` turns the four numbers into error rates: it starts from a prior, ``Model.prior``,
and is fitted to a search's simulations by ``Model.fitted``.
"""
