"""``method="auto"``: the code that is predicted to need the least Eb/N0, chosen with no simulation.

The model:

features.py     what it is told about a set of rows: their reliabilities, the wrong paths, the light words
recurrence.py   the running sums behind those features, for many sets of rows at once
network.py      the small neural networks that turn the features into error rates, and their coefficients
model.py        the predicted BLER of a set of rows, and the Eb/N0 that it needs

The design, in which ``designing.py`` is the place to start reading:

request.py      what the user gave
mothers.py      the mother lengths and rate-matching patterns that are tried
rows.py         good first sets of rows, and the descent that swaps rows while the prediction falls
choice.py       chooses a mother code and its rows
precoder.py     chooses the taps for those rows
comparing.py    the predictions that are shown; ``record.py`` has their keys

The same request must give the same code on every machine. So all arithmetic here is +, −, ×, ÷ and √, whose rounding
IEEE 754 fixes, in an order that is fixed too. That rules out numpy's exp, log, power and sum.
"""
