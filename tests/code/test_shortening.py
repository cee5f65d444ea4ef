"""A position that is meant to be shortened is 0 in every codeword, however the code is given, or the user is told."""

import warnings

import numpy as np
import pytest

from polardesign import InputError, InputWarning, design, generator_matrix, load, save, weights

INFO = "15,23,26-31,38,39,41-47,49-59"
TAPS = "1011011"
SHORTENED = {"E": 60, "rate_matching": "shorten"}

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def stored(tmp_path):
    def reloaded(code, **options):
        save(code, tmp_path / "code.json")
        return load(tmp_path / "code.json", **options)

    return reloaded


def test_given_rows_are_shortened():
    spectrum = weights(design(64, info=INFO, pac=TAPS, **SHORTENED))
    assert (spectrum.d_min, spectrum.A_dmin, spectrum.code.scheme) == (8, 262, "PAC")


@pytest.mark.parametrize("extra", [{}, {"crc": "crc6"}, {"systematic": True}], ids=str)
@pytest.mark.parametrize("pattern", [SHORTENED, {"E": 52}, {"transmitted": range(60)}], ids=str)
def test_every_way_to_a_shortened_pac_code_gives_the_designed_one(stored, pattern, extra):
    warnings.filterwarnings("ignore", ".* bits sent are constant")  # true of the mother code, on the way
    designed = design(64, 28, pac=TAPS, **pattern, **extra)
    rows = {"N": 64, "info": designed.info, **extra}
    assert designed.structure.shortened.sum() == 64 - designed.E
    assert design(**rows, pac=TAPS, **pattern) == designed
    assert stored(design(**rows), pac=TAPS, **pattern) == designed
    assert stored(design(**rows, pac=TAPS), **pattern) == designed
    assert stored(design(**rows, **pattern), pac=TAPS) == designed
    assert stored(design(**rows, pac="1101", **pattern), pac=TAPS) == designed
    assert stored(design(**rows, pac=TAPS, E=62, rate_matching="shorten"), **pattern) == designed
    assert stored(designed, pac="none") == design(**rows, **pattern)
    assert stored(design(**rows, **pattern), pac=TAPS, E=64) == design(**rows, pac=TAPS)


def test_rows_that_cannot_be_shortened(stored):
    with pytest.raises(InputError, match="rows 60-63 carry information"):
        stored(design(64, 32), **SHORTENED)
    with pytest.warns(InputWarning, match="became punctured, since rows 60-63 carry"):
        assert stored(design(64, 32), E=60).E == 60
    with pytest.raises(InputError, match="the equations reach them"):
        design(64, info=INFO, dynamic="61=59", **SHORTENED)
    with pytest.warns(InputWarning, match="positions 60-61 became punctured"):
        design(64, 28, dynamic="61=59", **SHORTENED)


def test_puncturing_leaves_the_taps_alone():
    mother, punctured = design(64, info=INFO, pac=TAPS), design(64, info=INFO, pac=TAPS, E=60, rate_matching="puncture")
    assert np.array_equal(generator_matrix(punctured), generator_matrix(mother)[:, 4:])


@pytest.mark.parametrize("change", [{"E": 240}, {"crc": "0xE01"}, {"systematic": True}], ids=str)
def test_changing_a_standard_code_leaves_the_standard(stored, change):
    with pytest.warns(InputWarning, match="no longer 5G's uplink code.*`nr='uplink'` `K=64`"):
        stored(design(nr="uplink", K=64, E=216), **change)
