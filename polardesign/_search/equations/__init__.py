"""Choose a profile's equations (its dynamic frozen bits) so that few light words or none are left.

The last few frozen bits are freed, or *opened*, and the light words of that larger code are listed. Each equation is
then a row of a parity-check matrix on u, and removes the listed words that violate it. Removing listed words is the
idea of You, Wu, Liu, Deng and Zhang, Deterministic Polar Subcode Design via Exact Low-Weight Spectrum Characterization.

``forms.py`` says which rows an equation may use, ``problem.py`` lists the words, and ``solver.py`` chooses the matrix.
"""
