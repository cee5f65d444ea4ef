"""What all the compiled kernels are built with. Import these modules only where they are needed: numba loads slowly.

- ``decorators``: how a function becomes a kernel, or a part of one.
- ``lanes`` and ``narrow``: SIMD instructions, on the type in ``vector_type``. ``bits`` has steps on packed bits.
- ``compiler`` and ``cache``: a quicker pipeline for numba, and the files that keep its output. ``choice`` falls
  back to numba's own.

Kernels allocate nothing, check no bounds and release the GIL. Their callers own the arrays. Each lives beside the
definition that it speeds up, in a file ``*_kernel.py`` or a folder ``kernels/``, since the cache watches only those.
"""
