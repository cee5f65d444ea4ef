"""SC and list decoding by the min-sum rule, in single precision, for ``decode`` and for ``simulate``.

There are three kernels: ``one_path`` is SC, ``traversal`` is the list, and ``payloads`` reads what they decoded.
The first two take their frames from ``source``, decide ``whole_nodes`` at once, and write ``results``.
"""
