"""Keeping the memory of a batch's arrays for the next batch."""

import numpy as np

_KEPT_BYTES = 1 << 24  # more than any array of a batch


def keep_freed_memory() -> None:
    """Once glibc has freed so large a block, it reuses smaller ones, and no longer asks the system for each."""
    np.empty(_KEPT_BYTES, np.uint8)
