"""The kernels of the fast list decoder: SC and SCL by the min-sum rule, in single precision, with SIMD.

``scl.fast`` calls them, for ``decode`` and for ``simulate``. Read ``traversal`` first, and then ``pruning``.

- ``traversal``: the list decoder's walk through the tree, for the paths of many frames at once.
- ``pruning``: how paths split, which are dropped, and which is selected in the end.
- ``pool``: the memory of those paths.
- ``sc``: the same walk for one path a frame, with one frame in each lane.
- ``special_nodes``: the nodes of the tree that both decide in one step.
- ``inputs`` and ``results``: how frames get in, and how codewords and payloads get out.
"""
