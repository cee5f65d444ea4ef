"""Everything that numba compiles. Import these modules only where they are needed: numba loads slowly.

Kernels allocate nothing, check no bounds and release the GIL. Their callers own the arrays.
"""
