"""``--method nested``: the orders that we ship."""

import hashlib
import itertools

import numpy as np
import pytest

from polardesign import InputError, compare, decode, design, encode, load, save
from polardesign._design.orders.ranking import NESTED_LENGTHS, nested_sequence

TAPS = "1011011"


@pytest.mark.parametrize("length", NESTED_LENGTHS)
def test_each_code_holds_the_one_before(length):
    sets = [set(design(length, size, method="nested").info) for size in range(1, length + 1)]
    assert all(smaller < larger for smaller, larger in itertools.pairwise(sets)) and len(sets[-1]) == length


def test_the_tables_never_change():
    """Stored codes and published curves name them. A better table needs a new method."""
    text = " ".join(str(row) for length in NESTED_LENGTHS for row in nested_sequence(length))
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == "f16a7fd6b069d8cb"


def test_it_beats_algorithm_2_where_that_leaves_light_rows():
    codes = [design(128, 80, pac=TAPS, method=method) for method in ("nested", "wd")]
    nested, swapped = compare(codes, target_bler=1e-3, errors=100)
    assert nested["profile"] == "nested" and nested["level_ci95"][1] < swapped["level_ci95"][0]


@pytest.mark.parametrize("options", [{"E": 100, "K": 20}, {"E": 100, "K": 70}, {"E": 140, "K": 30}, {"E": 90, "K": 90}])
def test_rate_matching_only_skips_the_ruined_rows(options):
    code = design(**options, method="nested", pac=TAPS)
    payloads = np.random.default_rng(0).integers(2, size=(20, code.K))
    assert (decode(code, 9 - 18.0 * encode(code, payloads)) == payloads).all()
    smaller = design(**options | {"K": code.K - 1}, method="nested", pac=TAPS)
    assert set(smaller.info) < set(code.info)


def test_the_record_holds_until_the_rows_are_edited(tmp_path, cli):
    code = design(64, 30, method="nested", pac=TAPS, shift=1)
    save(code, tmp_path / "code.json")
    assert load(tmp_path / "code.json").profile == "nested shift 1"
    text = (tmp_path / "code.json").read_text("utf-8")
    (tmp_path / "edited.json").write_text(text.replace('"shift": 1', '"shift": 2'))
    assert load(tmp_path / "edited.json").profile == "custom"


def test_it_works_inside_the_5g_chain():
    assert design(nr="uplink", K=64, E=216, method="nested").profile == "nested in NR uplink"


@pytest.mark.parametrize("length", [16, 2048])
def test_other_lengths_are_refused(length):
    with pytest.raises(InputError, match="N = 32 to 1024"):
        design(length, 8, method="nested")


def test_a_sequence_beside_it_is_not_dropped_in_silence(cli):
    outcome = cli("design --N 64 --K 20 --method nested --sequence pw --json")
    assert outcome.json["info"] == list(design(64, 20, method="nested").info) and "its own order" in outcome.err
    assert "warning" not in cli("design --N 64 --K 20 --method nested").err
