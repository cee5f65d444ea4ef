"""Working memory for kernels."""

import numpy as np

from polardesign._base.types import Array

_CACHE_LINE = 128


def own_zeros(size: int, dtype: type) -> Array:
    """Zeros on cache lines of their own: vectors load whole, and no other thread's writes evict them."""
    buffer: Array = np.zeros(size + 2 * _CACHE_LINE // np.dtype(dtype).itemsize, dtype)
    start = -buffer.ctypes.data % _CACHE_LINE // buffer.itemsize
    return buffer[start : start + size]
