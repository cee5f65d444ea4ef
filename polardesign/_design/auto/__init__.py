"""``method="auto"``: the code that is predicted to need the least Eb/N0, chosen with no simulation.

features.py         what the model is told about a set of rows: their reliabilities, the wrong paths, the light words
recurrence.py       the running sums behind those features, for many sets of rows at once
network.py          the small neural networks that turn those numbers into error rates, and their coefficients
model.py            the predicted BLER of a set of rows, and the Eb/N0 that it needs
mothers.py          the mother lengths and rate-matching patterns that are tried
rows.py             good first sets of rows, and the descent that swaps rows while the prediction falls
choice.py           chooses a mother code and its rows
precoder.py         chooses the taps for those rows
designing.py        from the user's pins to the code; the place to start reading
record.py           the prediction that the code keeps

The same request must give the same code on every machine. So all arithmetic here is +, −, ×, ÷ and √, whose rounding
IEEE 754 fixes, in an order that is fixed too. That rules out numpy's exp, log, power and sum.
"""
