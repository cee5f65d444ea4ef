"""``sequence`` designs one order for every K."""

import itertools
import json

import numpy as np
import pytest

from polardesign import InputError, Interrupted, compare, design, reliability, sequence
from polardesign._decoders.scl.decoder import ListDecoder
from polardesign._search.nested import beam
from polardesign._search.nested.forecast import Forecast, Task

TAPS = "1011011"
QUICK = {"pac": TAPS, "list": 2, "target_bler": 0.03, "frames": 100_000, "K": "8-20"}


@pytest.fixture(scope="module")
def found():
    return sequence(64, "12-48", pac=TAPS, list=8, target_bler=3e-3, frames=6_000_000)


def test_the_order_is_confirmed_at_sizes_that_the_fit_did_not_see(found):
    search = found.search
    assert sorted(found.order.tolist()) == [*range(64)]
    assert search["confirmed"] and search["improved"] and search["frames"] <= 6_000_000
    confirmed = {row["K"] for row in search["rows"]}
    assert len(confirmed) == 4 and len(search["fitted_K"]) >= 20
    assert confirmed.isdisjoint(search["fitted_K"]) and confirmed | {*search["fitted_K"]} <= {*range(12, 49)}
    assert [gain["over"] for gain in search["gains"]] == ["CRC-Polar 5G", "PAC 5G", "PAC 5G-WD"]
    assert all(row["level_ci95"][0] < row["ebn0_db"] < row["level_ci95"][1] for row in search["rows"])


def test_compare_finds_the_same_levels_on_other_noise(found):
    rows = [row for row in found.search["rows"] if row["profile"] == "designed"]
    codes = [design(64, row["K"], sequence=found, method="reliability", pac=TAPS) for row in rows]
    for row, again in zip(rows, compare(codes, list=8, target_bler=3e-3, errors=300, seed=5), strict=True):
        # The sum of two 95% half-widths is at least 2.8 deviations of the difference.
        assert row["level_ci95"][0] < again["level_ci95"][1] and again["level_ci95"][0] < row["level_ci95"][1]


def test_a_start_that_is_not_beaten_is_returned(cli):
    """Under SC decoding nothing beats the most reliable rows."""
    outcome = cli("sequence --N 32 --list 1 --target-bler 0.03 --frames 3e5 --json")
    assert outcome.json["order"] == reliability(32).order.tolist() and outcome.json["name"] == "5g"
    assert outcome.json["search"]["improved"] is False and "so the start, 5g, is returned" in outcome.err


def test_a_budget_without_time_repeats_exactly():
    one, other, third = (sequence(32, **QUICK, seed=seed, jobs=jobs) for seed, jobs in [(1, 1), (1, 3), (2, 1)])
    assert one.to_json() == other.to_json() and one.search["rows"] != third.search["rows"]


@pytest.mark.parametrize("last_share", [0, 0.3, 0.8])
def test_an_interrupted_search_gives_its_latest_order(last_share):
    def interrupt(activity, share):
        if share > last_share:
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as stop:
        sequence(32, **QUICK, progress=interrupt)
    ranking = stop.value.partial
    assert sorted(ranking.order.tolist()) == [*range(32)] and ranking.search["confirmed"] is False
    assert ranking.name == ("designed" if last_share else "5g")


@pytest.fixture
def found_at_once(monkeypatch, found):
    """The command reports that order, and does not search again."""
    monkeypatch.setattr("polardesign._cli.commands.sequence.sequence", lambda **_: found)
    return found


@pytest.mark.parametrize("name", ["order.json", "order.txt", "order.csv"])
def test_each_kind_of_file_is_read_back(cli, found_at_once, name):
    assert cli(f"sequence --N 64 -o {name}").status == 0
    outcome = cli(f"reliability --N 64 --sequence {name} --json")
    assert outcome.json["order"] == found_at_once.order.tolist() != reliability(64).order.tolist() and not outcome.err


def test_the_table_and_the_picture_show_the_baselines(cli, found_at_once, tmp_path):
    outcome = cli("sequence --N 64 --plot gain.svg")
    for text in (outcome.out, (tmp_path / "gain.svg").read_text("utf-8")):
        assert all(name in text for name in ("CRC-Polar 5G", "PAC 5G-WD", "PAC designed"))


def test_a_crc_is_in_every_code():
    search = sequence(32, crc="crc6", list=4, target_bler=0.03, frames=200_000).search
    assert search["K"] == [1, 25] and {row["scheme"] for row in search["rows"]} == {"CRC-Polar"}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("sequence --N 64 --K 10-70", "--K"),
        ("sequence --N 64 --K 0-20", "--K"),
        ("sequence --N 64 --K 20", "give a range"),
        ("sequence --N 60", "power of two"),
        ("sequence --K 4-9", "--N"),
        ("sequence --N 16 --crc crc16", "no room"),
        ("sequence --N 64 --target-bler 0", "--target-bler"),
        ("sequence --N 64 --list 2,4", "--list"),
        ("sequence --N 64 --decoder ensemble", "symmetric"),
        ("sequence --N 64 --decoder bp --pac 1011", "BP needs"),
        ("sequence --N 16 --sequence twice.json", "twice.json"),
        ("design --N 16 --K 4 --sequence short.json", "short.json"),
    ],
)
def test_bad_requests_get_one_line(cli, tmp_path, line, words):
    header = {"format": "polardesign.sequence", "version": 1, "N": 16}
    (tmp_path / "twice.json").write_text(json.dumps(header | {"order": [*range(15), 3]}))
    (tmp_path / "short.json").write_text(json.dumps(header | {"order": [*range(8)]}))
    outcome = cli(line)
    assert outcome.status == 2 and outcome.err.count("\n") == 1 and words in outcome.err


def test_a_target_that_the_decoder_never_reaches_is_refused():
    def guessing(code, llrs):
        return np.zeros((len(llrs), code.K), np.uint8)

    with pytest.raises(InputError, match="does not reach a BLER"):
        sequence(32, decoder=guessing, frames=1_000_000)


def test_a_wide_beam_finds_the_cheapest_of_all_orders():
    task = Task(reliability(8), range(1, 5), TAPS, None, ListDecoder(4), 1e-2)
    forecast, masks = Forecast(task), np.array([*itertools.product([False, True], repeat=8)])
    costs = {}
    for size in task.sizes:
        own = masks[masks.sum(axis=1) == size]
        costs |= zip(
            (frozenset(np.flatnonzero(mask).tolist()) for mask in own),
            beam.costs_at(task, forecast.predictor(size), size, own),
            strict=True,
        )

    def total(rows):
        return sum(costs[frozenset(rows[:size])] for size in task.sizes)

    best = min(map(total, itertools.permutations(range(8), 4)))
    assert total(beam.grown_order(forecast, 70, None)[::-1].tolist()) == pytest.approx(best)


@pytest.mark.parametrize(("length", "target"), [(16, 0.1), (512, 1e-3), (4096, 0.1), (4096, 1e-12)])
def test_every_size_has_a_falling_curve(length, target):
    forecast = Forecast(Task(reliability(length), range(1, length), TAPS, None, ListDecoder(4), target))
    assert all(0.1 < forecast.slope(size) < 200 for size in range(1, length))
