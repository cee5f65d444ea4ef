"""How a search decides from its measurements, on counts that are given outright."""

from dataclasses import replace

import pytest

from polardesign import design, optimize, reliability, sequence, weights
from polardesign._decoders.scl.decoder import ListDecoder
from polardesign._results.points import Point
from polardesign._search.budget import Budget
from polardesign._search.by_weight import _beats
from polardesign._search.measuring import confirmation
from polardesign._search.measuring.experiment import ERRORS_A_REPEAT, FRAMES_A_REPEAT, Experiment
from polardesign._search.measuring.rates import RareEventRates
from polardesign._search.nested.confirmation import _gain
from polardesign._simulation.workers import open_threads


@pytest.mark.parametrize(
    ("errors", "allowed", "chosen", "improved"),
    [
        ((100, 200, 300), (True, True), 0, True),
        ((100, 120, 300), (True, True), 1, False),  # fewer errors, but the intervals overlap
        ((100, 120, 110), (True, True), 2, False),
        ((100, 50, 300), (False, True), 0, True),
        ((100, 50, 110), (False, True), 2, False),
        ((100, 50, 300), (False, False), 0, False),
    ],
)
def test_a_winner_must_be_clear_of_every_allowed_baseline(monkeypatch, errors, allowed, chosen, improved):
    codes = [design(16, 8, pac=taps) for taps in ("11", "101", "111")]
    points = {code: Point(3.0, 8, 100_000, count) for code, count in zip(codes, errors, strict=True)}
    monkeypatch.setattr(confirmation, "_measured", lambda *_: points)
    verdict = confirmation.confirm(None, 3.0, codes[0], None, dict(zip(codes[1:], allowed, strict=True)), None)
    assert (verdict.chosen, verdict.improved) == (codes[chosen], improved)
    assert [each["gain"] for each in verdict.baselines] == pytest.approx([count / errors[0] for count in errors[1:]])


def test_by_weight_a_baseline_does_not_beat_itself():
    best = optimize(32, 16, method="wd", pac="1011011", objective="weight", candidates=1)
    assert best == design(32, 16, pac="1011011") and not best.design["search"]["improved"]


@pytest.mark.parametrize(("lightest_seen", "is_beaten"), [(6, True), (8, False), (None, False)])
def test_an_unfinished_count_loses_only_by_a_word_that_was_seen(lightest_seen, is_beaten):
    winner = weights(design(32, 16))
    baseline = replace(winner, d_min=None, A_dmin=None, d_min_at_least=4, d_min_at_most=lightest_seen, partial=True)
    assert winner.d_min == 8 and _beats(winner, baseline) == is_beaten


def test_a_budget_in_frames_pays_for_each_repeat_of_the_estimator():
    code, budget = design(16, 5), Budget(None, 2 * FRAMES_A_REPEAT, None)
    with open_threads(1) as workers:
        estimates = RareEventRates(Experiment(ListDecoder(2), 0, budget, workers, lambda: None), [4.0], "test")
        estimates.measure([code], 5 * ERRORS_A_REPEAT, 1.0)
    assert len(estimates.readings[code]) == 2 and budget.frames_used == budget.frames


def test_the_mean_gain_has_the_interval_of_independent_levels():
    def row(level, half_width):
        return {"ebn0_db": level, "level_ci95": [level - half_width, level + half_width]}

    pairs = [(row(2.0, 0.03), row(2.5, 0.04)), (row(3.0, 0.12), row(2.8, 0.0)), (row(4.0, 0.5), row(4.0, 0.5))]
    gain = _gain("PAC 5G", True, pairs)
    assert (gain["sizes"], gain["mean_db"], gain["least_db"]) == pytest.approx((3, 0.1, -0.2))
    # The last pair is one code measured once, and 0.03² + 0.04² + 0.12² is 0.13².
    assert gain["ci95"] == pytest.approx([0.1 - 0.13 / 3, 0.1 + 0.13 / 3])


@pytest.mark.parametrize(("low", "name"), [(-0.01, "5g"), (0.01, "designed")])
def test_an_order_is_returned_only_if_its_gain_is_clear_of_zero(monkeypatch, low, name):
    gains = [{"is_start": True, "mean_db": 0.1, "ci95": [low, 0.2]}, {"is_start": False, "ci95": [1, 2]}]
    monkeypatch.setattr("polardesign._search.nested.search.confirm_order", lambda *_: ([], gains))
    found = sequence(32, "4-12", pac="1011011", list=8, target_bler=0.03, frames=5000, candidates=2)
    assert (found.name, found.search["improved"], found.search["candidates"]) == (name, name == "designed", 2)
    # The rows that no K in the range uses keep the order of the start.
    unused = found.order[:-12].tolist()
    assert unused == [row for row in reliability(32).order.tolist() if row in unused]
