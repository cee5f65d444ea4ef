"""How a search measures error rates within its budget.

``experiment.py`` holds what all measurements share. ``rates.py`` measures many codes at one Eb/N0, to rank them.
``operating_point.py`` finds the Eb/N0 for a target BLER. ``confirmation.py`` makes the measurements that are reported.
"""
