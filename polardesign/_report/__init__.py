"""Tables and pictures of results.

Only ``figures`` and the modules named ``*_plots`` import matplotlib, only ``formulas`` imports sympy on loading, and
only ``terminal`` imports rich. Import those where they are used, so that the other commands start quickly.
"""
