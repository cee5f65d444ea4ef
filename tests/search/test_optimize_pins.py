"""Whichever code ``optimize`` returns keeps every pin, and all of a given code that was not searched."""

import csv
import io
import json
import warnings

import numpy as np
import pytest

from polardesign import Code, InputError, InputWarning, design, encode, load, optimize, save
from polardesign._design.rate_matching import with_taps_stopped

pytestmark = pytest.mark.filterwarnings("ignore:in .* constant")  # random codes often have such bits

TAPS = "1011011"
# With so few frames a baseline is returned. By weight, a candidate mostly wins.
BUDGETS = [{"list": 2, "snr": 2, "frames": 300, "candidates": 2}, {"objective": "weight", "candidates": 6}]
NEVER_SEARCHED = ("N", "info", "transmitted", "systematic", "interleaver", "crc_mask", "crc_padding")


def pick(random, *choices):
    return choices[random.integers(len(choices))]


def has_taps(code, taps):
    """Taps that reach shortened bits are held as equations."""
    expected = with_taps_stopped(Code(code.N, code.info, taps), code.structure.shortened)
    return (code.pac, code.dynamic) == (expected.pac, expected.dynamic)


def random_whole_code(random):
    crc, precoder = pick(random, None, "0x13", "0x61"), pick(random, None, "taps", "equations")
    length = pick(random, {}, {"E": 40}, {"E": 27, "rate_matching": "puncture"}, {"E": 27, "rate_matching": "shorten"})
    rows = design(32, int(random.integers(3, 13)), crc=crc, method="reliability", **length)
    checks = [row for row in rows.frozen if row > rows.info[1] and not rows.structure.shortened[row]]
    return Code(
        rows.N,
        rows.info,
        "1101" if precoder == "taps" and not rows.structure.shortened.any() else None,
        crc,
        dynamic={row: rows.info[: pick(random, 1, 2)] for row in checks[-3:]} if precoder == "equations" else None,
        transmitted=pick(random, rows.transmitted, random.permutation(rows.transmitted or rows.N)),
        systematic=pick(random, False, True),
        interleaver=pick(random, None, random.permutation(len(rows.info))),
        crc_mask=pick(random, 0, 5) if crc else 0,
        crc_padding=pick(random, 0, 3) if crc else 0,
        name="mine",
    )


@pytest.mark.parametrize("seed", range(24))
def test_nothing_of_a_random_code_is_dropped(seed):
    random = np.random.default_rng(seed)
    given = random_whole_code(random)
    pins = pick(random, {}, {"pac": TAPS}, {"pac": "none"}, {"equations": True})
    if given.dynamic or "equations" in pins:
        pins = {"equations": True} | pick(random, {}, {"pac": "none"})
    pins |= pick(random, {}, {}, {"crc": {0: "none", 4: "0x19", 6: "0x43"}[given.crc_bits]})
    best = optimize(given, **pins, **BUDGETS[seed % 2], seed=seed)

    assert [getattr(best, part) for part in NEVER_SEARCHED] == [getattr(given, part) for part in NEVER_SEARCHED]
    assert (best.K, best.name) == (given.K, "mine" if best == given else None)
    if "pac" in pins:
        assert has_taps(best, TAPS) if pins["pac"] == TAPS else best.pac is None
    assert "equations" in pins or pins.get("pac") == TAPS or best.dynamic is None
    if "crc" in pins:
        assert (best.crc or "none") == pins["crc"]
    elif given.crc_mask or given.crc_padding or given.interleaver:
        assert best.crc == given.crc
    gone = [part for part in ("pac", "dynamic", "crc") if getattr(given, part) not in (None, getattr(best, part))]
    assert best.design["search"].get("replaced", {}) == {part: given.to_json()[part] for part in gone}


@pytest.mark.parametrize("seed", range(24))
def test_random_pins_hold(seed):
    random = np.random.default_rng(seed)
    size, sent = int(random.integers(4, 13)), random.permutation(32)[:30].tolist()
    precoder = pick(random, {}, {"pac": TAPS}, {"pac": "none"}, {"equations": True}, {"equations": True, "pac": "none"})
    crc = pick(random, {}, {"crc": "0x13"}, {"crc": "none"}, {"crc_bits": 3})
    length = pick(
        random, {"N": 32}, {"E": 28}, {"N": 64, "E": 40}, {"E": 26, "rate_matching": "shorten"}, {"transmitted": sent}
    )
    profile = pick(random, {}, {}, {"method": "rm-polar"}, {"shift": 2})
    best = optimize(K=size, **precoder, **crc, **length, **profile, **BUDGETS[seed % 2], seed=seed)

    designed = design(K=size, crc=best.crc, **length, **profile)
    assert (size, designed.E, length.get("N", best.N)) == (best.K, best.E, best.N)
    assert best.transmitted == designed.transmitted or (not profile and length.keys() <= {"N", "E"})
    assert best.info == designed.info or not profile
    assert (best.crc or "none") == crc.get("crc", best.crc or "none")
    assert best.crc_bits == crc.get("crc_bits", best.crc_bits)
    if precoder.get("pac") == TAPS:
        assert has_taps(best, TAPS) and best.scheme.endswith("PAC") == bool(best.pac or best.dynamic)
    else:
        assert "equations" in precoder or best.dynamic is None
        assert "pac" not in precoder or "PAC" not in best.scheme


@pytest.mark.parametrize("budget", BUDGETS, ids=["bler", "weight"])
@pytest.mark.parametrize("pins", [{}, {"equations": True}, {"pac": TAPS}], ids=str)
def test_the_downlinks_chain_stays_and_only_its_own_code_bears_its_name(pins, budget):
    link = {"nr": "downlink", "K": 8, "E": 64, "rnti": 77}
    standard = design(**link)
    for best in (optimize(standard, **pins, **budget), optimize(**link, **pins, **budget)):
        parts = ("K", "E", "crc", "crc_mask", "crc_padding", "interleaver")
        assert [getattr(best, part) for part in parts] == [getattr(standard, part) for part in parts]
        assert (best.profile == "NR downlink") == (best == standard)
        assert "pac" not in pins or has_taps(best, TAPS)
        named = [each for each in best.design["search"]["baselines"] if "NR" in each["name"]]
        assert {each["name"] for each in named} <= {str(standard)}


@pytest.mark.parametrize("size", [14, 20])
def test_pinned_taps_rule_out_the_standards_code(cli, size):
    code = cli(f"optimize --nr uplink --K {size} --E 64 --pac {TAPS} --list 2 --frames 500 --candidates 3 --json").json
    assert code["pac"] == TAPS
    assert [each["allowed"] for each in code["design"]["search"]["baselines"]] == [False, True]


def test_a_systematic_file_stays_systematic_in_every_output(cli, tmp_path):
    save(design(64, 32, systematic=True, pac="11"), tmp_path / "given.json")
    line = "optimize given.json --objective weight --candidates 3"
    shown = cli(f"{line} -o best.json")
    best, payload = load(tmp_path / "best.json"), np.random.default_rng(0).integers(2, size=32)
    assert best.systematic and np.array_equal(encode(best, payload)[best.structure.message_at], payload)
    assert best.pac != "11" and "does not have the given code's taps 11." in shown.err
    (row,) = [
        row for row in csv.DictReader(io.StringIO(cli(f"{line} --format csv").out)) if "{" in str([*row.values()])
    ]
    assert row["role"] == "winner" and json.loads([*row.values()][-1]) == best.to_json()


def test_taps_may_be_pinned_on_a_shortened_file(cli, tmp_path):
    cli("design --E 48 --K 20 --rate-matching shorten --pac 111 -o given.json")
    assert cli(f"optimize given.json --pac {TAPS} --objective weight --candidates 2 -o best.json").status == 0
    assert has_taps(load(tmp_path / "best.json"), TAPS)


def test_a_crc_of_another_length_says_what_it_costs():
    given = Code(32, design(32, 12, crc="crc6").info, crc="crc6", crc_mask=9)
    with pytest.warns(InputWarning, match="K = 14 in place of 12, and its CRC mask and padding are dropped"):
        best = optimize(given, crc_bits=4, **BUDGETS[1])
    assert best.design["search"]["replaced"] == {"K": 12, "crc": "0x61", "crc_mask": 9}
    with pytest.raises(InputError, match="pins the profile, the pattern and K"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        optimize(given, 12, crc_bits=4, **BUDGETS[1])


def test_constant_bits_are_reported_of_the_returned_code_alone():
    """Freezing the last row makes the last bit 0, unless taps fill that row."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        optimize(32, 12, shift=1, pac=TAPS, **BUDGETS[1])
    with pytest.warns(InputWarning, match="bit 31 of the 32 sent is constant") as caught:
        optimize(32, 12, shift=1, polar=True, **BUDGETS[1])
    assert len(caught) == 1


def test_two_blocks_are_refused():
    with pytest.raises(InputError, match="takes one block"):
        optimize(design(nr="uplink", K=400, E=1100), **BUDGETS[1])


@pytest.mark.parametrize("budget", BUDGETS, ids=["bler", "weight"])
def test_taps_that_reach_no_frozen_bit_are_said_to_be_idle(budget):
    with pytest.warns(InputWarning, match="changes no frozen bit that is sent"):
        best = optimize(E=60, K=56, pac=TAPS, rate_matching="shorten", method="reliability", **budget)
    assert (best.E, best.K, best.pac, best.dynamic) == (60, 56, None, None)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assert has_taps(optimize(E=60, K=56, pac=TAPS, **budget), TAPS)
