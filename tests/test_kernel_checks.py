"""CI's second run of the kernels is only worth something if its two switches work."""

import os

import numpy as np
import pytest

from polardesign._kernels.jit import kernel
from polardesign._kernels.lanes import HAS_PERMUTE, load, store

pytestmark = pytest.mark.kernels


@pytest.mark.skipif(os.environ.get("NUMBA_CPU_NAME") != "generic", reason="runs with NUMBA_CPU_NAME=generic")
def test_a_generic_cpu_takes_the_path_without_avx512():
    assert not HAS_PERMUTE


@pytest.mark.skipif(not os.environ.get("NUMBA_BOUNDSCHECK"), reason="runs with NUMBA_BOUNDSCHECK=1")
@pytest.mark.parametrize(("source", "target", "index"), [(17, 0, 0), (0, 17, 0), (-1, 0, 0), (0, 0, 32)])
def test_the_bounds_check_sees_indices_and_vectors(source, target, index):
    @kernel
    def copy(array, source, target, index):
        store(array, target, load(array, source))
        array[np.uint64(index)] = 0

    copy(np.zeros(32, np.float32), 16, 16, 31)
    with pytest.raises(IndexError):
        copy(np.zeros(32, np.float32), source, target, index)
