"""The plain values that counting, simulating, bounding and searching return.

spectrum.py       ``Spectrum``, a code's weights
points.py         ``Point`` and ``RarePoint``, the error rate at one SNR, with their confidence intervals
curves.py         ``Curve``; ``crossings.py`` finds where one meets a target, and ``traces.py`` is what a plot draws
false_alarms.py   ``FalseAlarms``
bounds.py         ``Bounds``
comparison.py     the rows of ``compare``
searches.py       what ``optimize`` and ``sequence`` record
swaps.py          the steps of Algorithm 2

Old pickles name the files of the public classes, so those classes must stay where they are.
"""
