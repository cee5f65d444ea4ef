import pytest
from support import ROOT

from polardesign import Interrupted, design, load, optimize, save, simulate, weights
from polardesign._code.code import code_digest
from polardesign._decoders.scl.decoder import ListDecoder
from polardesign._search.budget import Budget
from polardesign._search.measuring.experiment import Experiment
from polardesign._search.measuring.rates import MonteCarloRates
from polardesign._search.ranking import CandidatePool
from polardesign._simulation.workers import open_threads

QUICK = {"list": 4, "snr": 3, "frames": 300_000, "candidates": 40}


def test_the_winner_is_better_on_yet_other_noise(tmp_path):
    best = optimize(64, 32, list=8, snr=3.5, frames=4_000_000, candidates=150)
    search = best.design["search"]
    assert search["confirmed"] and search["improved"] and search["frames"] <= 4_000_000
    assert [each["name"] for each in search["baselines"]] == ["(64,32) PAC 5G-WD", "(64,32+8) CRC-Polar 5G"]
    assert all(search["winner"]["ci95"][1] < each["ci95"][0] and each["gain"] > 1 for each in search["baselines"])
    ours, theirs = (
        c.points[0] for c in simulate([best, design(64, 32, pac="1011011")], 3.5, list=8, errors=1000, seed=9)
    )
    assert ours.ci95[1] < theirs.ci95[0]
    assert ours.bler == pytest.approx(search["winner"]["bler"], rel=0.2)
    save(best, tmp_path / "best.json")
    assert load(tmp_path / "best.json").to_json() == best.to_json()
    assert "search" not in load(tmp_path / "best.json", pac="11").design


@pytest.mark.parametrize(
    "options",
    [
        QUICK,
        {"list": 2, "snr": 2, "candidates": 25},
        {"list": 2, "frames": 150_000},
        {"N": 128, "K": 64, "objective": "weight", "method": "wd", "candidates": 40},
    ],
)
def test_a_budget_without_time_repeats_exactly(options):
    one, many, other = (
        optimize(**{"N": 64, "K": 28} | options | more).to_json() for more in ({"jobs": 1}, {"jobs": 3}, {"seed": 1})
    )
    assert one == many
    assert one["design"]["search"]["winner"] != other["design"]["search"]["winner"]
    assert 0 < one["design"]["search"]["candidates"] <= options.get("candidates", 10**6)


def test_a_winner_that_is_not_shown_better_gives_way_to_the_baseline():
    best = optimize(128, 64, list=4, snr=4, frames=2000)
    assert not best.design["search"]["improved"]
    assert best in (design(128, 64, pac="1011011"), design(128, 64, method="reliability", crc="0x1A5"))


def test_pins_hold():
    plain = optimize(64, 24, polar=True, **QUICK)
    assert (plain.K, plain.pac, plain.crc) == (24, None, None)
    checked = optimize(64, 24, pac="none", crc_bits=5, **QUICK)
    assert (checked.K, checked.pac, checked.crc_bits) == (24, None, 5)
    both = optimize(64, 24, pac="1101", crc="crc6", **QUICK)
    assert (both.K, both.pac, both.crc) == (24, "1101", "0x61")
    given = design(64, 24, method="rm-polar", shift=1)
    assert optimize(given, **QUICK).info == optimize(64, 24, method="rm-polar", shift=1, **QUICK).info == given.info


def test_a_target_bler_sets_the_snr():
    search = optimize(64, 32, list=2, target_bler=1e-2, frames=1_000_000, candidates=60).design["search"]
    assert 0.6e-2 < search["winner"]["bler"] < 1.5e-2


@pytest.mark.parametrize(("length", "size"), [(2, 1), (2, 2), (8, 8), (16, 1), (16, 15)])
@pytest.mark.parametrize(
    "options",
    [
        {"snr": 30, "frames": 5000, "candidates": 10},
        {"frames": 2000, "candidates": 10},
        {"objective": "weight", "candidates": 60},
    ],
)
def test_degenerate_searches_end(length, size, options):
    assert size == optimize(length, size, **options).K


@pytest.mark.parametrize(
    ("length", "size", "paper"),
    [(128, 24, 332), (128, 64, 2529), (128, 96, 13568), (256, 64, 1976), (256, 128, 12096), (256, 192, 36416)],
)
def test_taps_that_beat_the_papers(length, size, paper):
    best = optimize(length, size, method="wd", objective="weight", candidates=150)
    spectrum = weights(best)
    assert best.info == design(length, size).info and best.crc is None
    assert spectrum.A_dmin == best.design["search"]["winner"]["A_dmin"] < paper


def test_ctrl_c_returns_the_best_so_far():
    def interrupt(activity, share):
        if activity.startswith("best of") and not activity.startswith("best of 0"):
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as stop:
        optimize(64, 32, **QUICK, progress=interrupt)
    assert stop.value.partial.K == 32 and not stop.value.partial.design["search"]["confirmed"]


def test_ctrl_c_may_come_while_a_candidate_is_being_ranked(monkeypatch):
    estimate = CandidatePool._estimate

    def interrupt(pool, entry):
        if entry.code not in pool._space.baselines and not hasattr(entry, "estimate"):
            raise KeyboardInterrupt
        return estimate(pool, entry)

    monkeypatch.setattr(CandidatePool, "_estimate", interrupt)
    with pytest.raises(Interrupted) as stop:
        optimize(32, 16, **QUICK)
    assert stop.value.partial.K == 16


def test_equations_reach_the_distance_of_the_best_published_code():
    best = optimize(64, 32, objective="weight", equations=True, candidates=30)
    assert weights(best).d_min == best.design["search"]["winner"]["d_min"] == 12


def test_weighted_frames_give_the_rate_at_the_higher_snr():
    code, budget = design(64, 32, pac="1101"), Budget(None, 10**7, None)
    with open_threads(2) as workers:
        counts = MonteCarloRates(
            Experiment(ListDecoder(4), 0, budget, workers, lambda: None), 4.0, "test", ranking=True, lowered_db=1.0
        )
        counts.measure([code], 8000, 1.0)
    rate = sum(count.errors / count.frames for count in counts.observed(code))
    assert rate == pytest.approx(simulate(code, 4.0, list=4, errors=3000).points[0].bler, rel=0.1)


def test_a_deep_target_is_confirmed_by_estimates():
    best = optimize(16, 5, list=2, target_bler=1e-8, equations=True, candidates=3)
    search = best.design["search"]
    winner = search["winner"]
    assert winner["method"] == "rare" and 1e-9 < winner["bler"] < 1e-7 and winner["d_min"] == weights(best).d_min
    # A code this short loses few paths, so its lightest words make most errors from the operating point on.
    floor = winner["floor"]
    assert (floor["weight"], floor["ebn0_db"], floor["at_or_below"]) == (winner["d_min"], search["ebn0_db"], True)
    assert floor["bler"] == pytest.approx(winner["bler"], rel=0.5)


def test_one_uncoded_bit_has_an_operating_point():
    search = optimize(E=1, K=1, list=1, target_bler=0.01, frames=200_000, candidates=1).design["search"]
    assert search["ebn0_db"] == pytest.approx(4.32, abs=0.5)  # where Q(√(2 Eb/N0)) is 0.01


def test_other_lengths():
    free, pinned = (optimize(E=40, K=14, **QUICK, **more) for more in ({}, {"rate_matching": "shorten"}))
    assert (free.E, free.K, free.dynamic, pinned.dynamic, pinned.transmitted) == (40, 14, None, None, tuple(range(40)))
    best = optimize(nr="uplink", K=20, E=64, equations=True, list=4, snr=4, frames=2_000_000, candidates=12)
    search = best.design["search"]
    assert (best.E, best.crc, search["improved"]) == (64, "0xE21", True)
    assert [each["name"] for each in search["baselines"]] == ["(64,20+11) CRC-Polar NR uplink"]


def test_no_winner_is_named_without_a_count(cli, monkeypatch):
    monkeypatch.setattr("polardesign._search.screening._DISTANCE_STEPS", 10)
    line = "optimize --N 512 --K 256 --crc crc24c --objective weight --candidates 2"
    search, shown = cli(f"{line} --json").json["design"]["search"], cli(line).out
    assert (search["winner"], search["confirmed"], search["improved"]) == (None, False, False)
    rows = [row for row in shown.splitlines() if row.startswith("baseline")]
    assert "winner" not in shown and "best of" not in shown and len(set(rows)) == len(rows) > 1


@pytest.mark.parametrize("path", sorted((ROOT / "codes").glob("*.json")), ids=lambda path: path.stem)
def test_a_stored_winner_is_the_code_that_its_record_describes(path):
    code = load(path)
    search = code.design["search"]
    assert search["digest"] == code_digest(code)
    assert f"--K {code.K} " in code.design["command"] and path.stem.removeprefix("uplink-").startswith(f"{code.E}-")
    if code.N <= 64:
        spectrum = weights(code)
        assert (spectrum.d_min, spectrum.A_dmin) == (search["winner"]["d_min"], search["winner"]["A_dmin"])
