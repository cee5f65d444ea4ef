"""``optimize`` for a distance and for other decoders."""

import numpy as np
import pytest
from support import ROOT

from polardesign import InputError, InputWarning, decode, design, load, optimize, simulate, weights
from polardesign._code.code import code_digest
from polardesign._decoders.scl.decoder import ListDecoder
from polardesign._search.budget import Budget
from polardesign._search.measuring.experiment import Experiment
from polardesign._simulation.workers import open_threads
from polardesign._weights.bounds.distance import highest_open_distance, refuting_bound

QUICK = {"list": 2, "snr": 3, "frames": 100_000, "candidates": 30}


@pytest.mark.parametrize(
    ("options", "asked"),
    [
        ({"N": 64, "K": 32, "equations": True, **QUICK}, 12),
        ({"N": 64, "K": 32, "equations": True, "objective": "weight", "candidates": 10}, 12),
        ({"N": 64, "info": "13-15,22-23,25-31,38-39,41-47,51,53-55,57-63", "equations": True, **QUICK}, 12),
        ({"E": 50, "K": 20, "equations": True, **QUICK}, 10),
        ({"N": 64, "K": 32, **QUICK}, 10),
        ({"N": 64, "K": 22, "polar": True, **QUICK}, 16),
    ],
    ids=str,
)
def test_a_distance_is_reached_and_proven(options, asked):
    best = optimize(**options, distance=asked)
    record = best.design["search"]["distance"]
    assert record["reached"] and record["asked"] == asked <= record["d_min_at_least"] <= weights(best).d_min


def test_a_baseline_short_of_the_distance_is_never_returned():
    best = optimize(64, 32, equations=True, distance=12, list=1, snr=2, frames=50_000, candidates=12)
    search = best.design["search"]
    assert weights(best).d_min == 12 and not search["improved"]
    assert not any(each["allowed"] for each in search["baselines"])


def test_a_distance_that_is_missed_is_not_called_impossible(cli, tmp_path):
    with pytest.warns(InputWarning, match="has at least 12. One may still exist"):
        best = optimize(64, 32, equations=True, distance=14, objective="weight", candidates=6)
    assert best.design["search"]["distance"] == {"asked": 14, "d_min_at_least": 12, "reached": False}
    cli(f"design --N 32 --K 18 --method reliability -o {tmp_path}/given.json")
    shown = cli(f"optimize {tmp_path}/given.json --polar --distance 6 --list 1 --snr 2 --frames 1e4")
    assert shown.status == 3 and "proves d_min ≥ 4, short of the 6" in shown.out


@pytest.mark.parametrize(("distance", "bound"), [(34, "Singleton"), (33, "Plotkin"), (20, "Griesmer"), (18, "Hamming")])
def test_an_impossible_distance_is_refused(distance, bound):
    with pytest.raises(InputError, match=f"by the {bound} bound.*at most 16"):
        optimize(64, 32, equations=True, distance=distance)


def test_the_bounds_are_met_by_perfect_and_simplex_codes_and_refute_no_code():
    assert [highest_open_distance(*size) for size in [(7, 4), (23, 12), (24, 12), (63, 6), (9, 1), (9, 9)]] == [
        3,
        7,
        8,
        32,
        9,
        1,
    ]
    assert refuting_bound(128, 121, 4) == "Hamming" and refuting_bound(128, 120, 4) is None
    for distance in range(4, 33, 2):
        code = design(64, method="ebch", distance=distance)
        assert refuting_bound(64, code.K, distance) is None


def test_with_ebch_the_distance_is_the_bch_codes():
    best = optimize(64, 26, method="ebch", distance=12, objective="weight", candidates=30)
    start = design(64, 26, method="ebch", distance=12)
    assert best.info == start.info and "distance" not in best.design["search"]
    assert weights(best).d_min >= 12 and best.design["search"]["improved"]


@pytest.mark.parametrize(
    "decoder",
    [{"decoder": "bp", "iterations": 10}, {"decoder": "ensemble", "ensemble": 4}, {"decoder": "scan", "iterations": 2}],
    ids=str,
)
def test_a_code_is_measured_under_the_decoder_that_it_is_for(decoder):
    best = optimize(64, 26, snr=3.5, frames=300_000, candidates=30, **decoder)
    search = best.design["search"]
    assert (best.pac, best.dynamic, search["decoder"]["family"]) == (None, None, decoder["decoder"])
    assert [each["name"].split(" ", 1)[1] for each in search["baselines"]][-1] == "CRC-Polar 5G"
    recorded = search["winner"] if search["improved"] else min(search["baselines"], key=lambda each: each["bler"])
    (again,) = simulate(best, 3.5, errors=400, seed=1, **decoder).points
    assert again.bler == pytest.approx(recorded["bler"], rel=4 * np.sqrt(1 / 400 + 1 / recorded["block_errors"]))


def test_an_ensemble_gets_a_symmetric_code_that_beats_the_baselines(cli):
    shown = cli("optimize --N 128 --K 60 --decoder ensemble --snr 3 --frames 3e5 --candidates 30").out
    assert "beats each baseline on fresh noise at 3 dB under ensemble SC, M = 8" in shown
    assert "CRC-Polar 5G has too little symmetry for the ensemble, which has 3 there." in shown


@pytest.mark.parametrize("decoder", [{"decoder": "flip"}, {"adaptive": True, "list": 4}], ids=str)
def test_a_decoder_that_needs_a_crc_gets_one(decoder):
    best = optimize(32, 12, snr=3, frames=30_000, candidates=12, **decoder)
    assert best.crc and all(each["crc"] for each in best.design["search"]["baselines"])


def test_your_own_decoder_is_measured_and_its_exception_reaches_you():
    best = optimize(16, 8, decoder=lambda code, llr: decode(code, llr, 2), snr=3, frames=20_000, candidates=5)
    assert best.design["search"]["decoder"]["family"] == "function"
    assert best.design["search"]["digest"] == code_digest(best)
    with pytest.raises(ZeroDivisionError):
        optimize(16, 8, decoder=lambda code, llr: 1 / 0, snr=3, frames=1000)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"decoder": "bp", "equations": True}, "drop `equations`"),
        ({"decoder": "scan", "pac": "111"}, "has taps"),
        ({"decoder": "ensemble", "pac": "111"}, "has taps"),
        ({"decoder": "flip", "polar": True}, "needs a CRC"),
        ({"decoder": "bp,scan"}, "one decoder"),
        ({"iterations": 3}, "is for"),
        ({"distance": 0}, "`distance`"),
        ({"method": "ebch"}, "needs the distance of its code"),
        ({"method": "ebch", "distance": 8, "pac": "11"}, "drop `pac`"),
    ],
    ids=str,
)
def test_what_cannot_be_searched_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        optimize(32, 12, **options)


@pytest.mark.parametrize(
    ("name", "decoder"), [("64-32", {"list": 32}), ("128-40", {"list": 8}), ("uplink-64-20", {"list": 8})]
)
def test_a_stored_winner_measures_as_its_record_says_and_beats_its_baselines(name, decoder):
    code = load(ROOT / "codes" / f"{name}.json")
    search = code.design["search"]
    (again,) = simulate(code, search["ebn0_db"], rare=True, precision=0.15, seed=7, **decoder).points
    low, high = search["winner"]["ci95"]
    assert again.ci95[0] < high and low < again.ci95[1] < min(each["ci95"][0] for each in search["baselines"])


def test_estimates_are_tried_only_if_the_time_pays_for_them():
    """One that is cut short says nothing, and has taken the time of a count."""
    with open_threads(2) as workers:
        short, long = (Experiment(ListDecoder(size), 0, Budget(600, None, None), workers, print) for size in (32, 256))
        assert short.can_afford_estimates(design(1024, 512)) and not long.can_afford_estimates(design(1024, 512))
