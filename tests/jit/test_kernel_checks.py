"""CI's second run of the kernels is only worth something if its two switches work."""

import os
import subprocess
import sys

import numpy as np
import pytest
from support import ENVIRONMENT

from polardesign._jit.decorators import kernel
from polardesign._jit.lanes import bits_as_bytes, blend, load, store
from polardesign._jit.narrow import load_row, taken_from
from polardesign._jit.vector_type import FEATURES

pytestmark = pytest.mark.kernels


@pytest.mark.skipif(os.environ.get("NUMBA_CPU_NAME") != "generic", reason="runs with NUMBA_CPU_NAME=generic")
def test_a_generic_cpu_takes_the_path_without_avx512():
    assert not {"+avx2", "+avx512f"} & set(FEATURES)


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


SHUFFLE = """
import numba, numpy as np
from polardesign._jit.lanes import store
from polardesign._jit.narrow import load_row, taken_from

shuffle = numba.njit(lambda row, sources: store(row, 0, taken_from(load_row(row, 0), load_row(sources, 0))))
for kind in (np.int8, np.int16):
    for row, sources in np.random.default_rng(0).integers(-128, 128, (100, 2, 64)).astype(kind):
        expected = row[sources & 63]
        shuffle(row, sources)
        assert np.array_equal(row, expected)
"""


@pytest.mark.parametrize(("name", "features"), [("haswell", "+avx2"), ("skylake-avx512", "+avx512bw")])
def test_a_rows_shuffle_on_the_processors_between_the_generic_one_and_ours(name, features):
    if features not in FEATURES:
        pytest.skip(f"this processor lacks {features}")
    environment = ENVIRONMENT | {"NUMBA_CPU_NAME": name, "NUMBA_CPU_FEATURES": features}
    subprocess.run([sys.executable, "-c", SHUFFLE], env=environment, check=True)


def test_the_operations_that_have_a_form_of_their_own_on_neon():
    @kernel
    def mixed(mask, chosen, other):
        store(chosen, 0, blend(mask, load(chosen, 0), load(other, 0)))

    @kernel
    def shuffled(row, sources):
        store(row, 0, taken_from(load_row(row, 0), load_row(sources, 0)))

    @kernel
    def unpacked(word, bits):
        store(bits, 0, bits_as_bytes(word))

    random = np.random.default_rng(0)
    for mask in random.integers(-(2**62), 2**62, 200):
        for kind in (np.float32, np.int64):
            chosen, other = random.integers(1000, size=(2, 16)).astype(kind)
            expected = np.where(mask >> np.arange(16) & 1, chosen, other)
            mixed(mask, chosen, other)
            assert np.array_equal(chosen, expected)
        for kind in (np.int8, np.int16):
            row, sources = random.integers(1 << 16, size=(2, 64)).astype(kind)
            expected = row[sources & 63]
            shuffled(row, sources)
            assert np.array_equal(row, expected)
        unpacked(mask.astype(np.int32), bits := np.zeros(32, np.uint8))
        assert np.array_equal(bits, mask >> np.arange(32) & 1)
