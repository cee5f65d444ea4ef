import math

import numpy as np
import pytest
from support import counts, reference

from polardesign import decode, design, encode, generator_matrix, load, save, simulate, weights

NR = reference("nr")


def code_of(entry):
    return design(nr=entry["link"], K=entry["K"], E=entry["E"], rnti=entry.get("rnti"))


def name(entry):
    return f"{entry['link']}-{entry['K']}-{entry['E']}"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("entry", NR["codewords"], ids=name)
def test_codewords(entry, tmp_path):
    code, payload = code_of(entry), [*map(int, entry["payload"])]
    word = encode(code, payload)
    assert "".join(map(str, word)) == entry["codeword"]
    result = decode(code, np.where(np.arange(code.E) == 5, -0.5, 1) * (1 - 2.0 * word), 8, details=True)
    assert result.bits.tolist() == payload and result.passed
    save(code, tmp_path / "a.json")
    assert load(tmp_path / "a.json").to_json() == code.to_json()


@pytest.mark.parametrize("entry", NR["lowest_weights"], ids=name)
def test_lowest_weights(entry, monkeypatch):
    expected = {int(weight): count for weight, count in entry["weights"].items()}
    assert weights(code_of(entry), max(expected)).weights == expected
    monkeypatch.setattr("polardesign._weights.counting._whole_method", lambda *_: None)
    assert weights(code_of(entry), max(expected)).weights == expected


@pytest.mark.parametrize("entry", NR["error_rates"], ids=name)
def test_error_rates(entry):
    point = simulate(code_of(entry), entry["ebn0_db"], list=entry["list"], errors=300).points[0]
    deviation = math.sqrt(1 / 300 + 1 / entry["block_errors"])
    assert abs(math.log(point.bler * entry["frames"] / entry["block_errors"])) < 3 * deviation


def test_another_rnti_fails_the_crc():
    ours, theirs = (design(nr="downlink", K=40, E=216, rnti=rnti) for rnti in (1, 2))
    assert not decode(theirs, 1 - 2.0 * encode(ours, np.ones(40)), 1, details=True).passed


def test_two_blocks():
    code = design(nr="uplink", K=361, E=1201)
    assert [(block.K, block.E) for block in code.blocks] == [(180, 600), (181, 600)]
    assert generator_matrix(code).shape == (361, 1201) and not generator_matrix(code)[:, -1].any()
    fast, plain = (simulate(code, 0, list=2, errors=5, engine=engine).points[0] for engine in ("fast", "numpy"))
    assert counts(fast) == counts(plain)
    dense = design(nr="uplink", K=1013, E=1056)
    whole, parts = weights(dense), [weights(block) for block in dense.blocks]
    assert whole.A_dmin == sum(part.weights.get(whole.d_min, 0) for part in parts) > 0


@pytest.mark.parametrize(
    ("size", "lightest"), [((128, 40), (24, 9)), ((256, 40), (56, 7)), ((256, 128), (20, 17)), ((512, 32), (144, 8))]
)
def test_counts_under_a_long_crc(size, lightest):
    """From the walk that visits every word of the code without its CRC, and at K = 32 from listing."""
    assert min(weights(design(*size, method="reliability", crc="crc24c")).weights.items()) == lightest


def test_a_count_that_is_cut_short_gives_both_sides(cli, monkeypatch):
    monkeypatch.setattr("polardesign._cli.streams._LONG_COUNT_SECONDS", 0.05)
    weights(design(64, 20, crc="crc24c"), 20)
    outcome = cli("enumerate --N 1024 --K 512 --method reliability --crc crc24c --timeout 2")
    assert outcome.status == 3 and "d_min ≥" in outcome.out and "d_min ≤" in outcome.out
    assert "still counting" in outcome.err
    spectrum = weights(design(128, 40, method="reliability", crc="crc24c"), timeout=0)
    assert spectrum.d_min is None and spectrum.d_min_at_least <= 24 <= spectrum.d_min_at_most


def test_design_explains_and_compare_sweeps(cli):
    shown = cli("design --nr uplink --K 16 --E 108").out
    assert all(word in shown for word in ("128", "CRC6", "parity checks", "puncturing", "7/16"))
    rows = cli("compare --nr uplink --E 48 --K 12:4:20 --target-bler 0.03 --list 4 --json --plot a.svg").json["rows"]
    assert [(row["K"], row["E"]) for row in rows] == [(12, 48), (16, 48), (20, 48)] and rows[-1]["d_min"] == 8
    assert all(1 < row["ebn0_db"] < 6 for row in rows)


@pytest.mark.parametrize(
    "line",
    [
        "uplink --K 11 --E 99",
        "uplink --K 1707 --E 4000",
        "uplink --K 20 --E 30",
        "uplink --K 20 --E 8193",
        "downlink --K 141 --E 432",
        "broadcast --K 33",
    ],
)
def test_forbidden_sizes_name_their_rule(cli, line):
    outcome = cli(f"design --nr {line}")
    assert (outcome.status, outcome.err.count("\n")) == (2, 1) and "TS 38.212, section" in outcome.err
