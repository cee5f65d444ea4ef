"""The rough search for the Eb/N0 at which codes reach a target BLER."""

from functools import partial

import pytest

from polardesign import Code, design, optimize, simulate
from polardesign._decoders.scl.decoder import ListDecoder
from polardesign._search.budget import Budget
from polardesign._search.measuring.experiment import Experiment
from polardesign._search.measuring.operating_point import approximate_ebn0_db, find_ebn0_db, waterfall_slope
from polardesign._simulation.workers import open_threads

TARGET = 2e-3
GOOD, POOR = design(32, 16, pac="1011011"), Code(32, range(8, 24))


def found_db(guess_db, frames):
    slope = waterfall_slope(partial(approximate_ebn0_db, 32, 16), TARGET)
    with open_threads(1) as workers:
        experiment = Experiment(ListDecoder(2), 0, Budget(None, frames, None), workers, lambda: None)
        return find_ebn0_db(experiment, [POOR, GOOD], TARGET, guess_db, slope, 1.0, 400)


@pytest.mark.parametrize("guess_db", [0.0, 5.0])
def test_the_best_code_has_the_target_there(guess_db):
    (point,) = simulate(GOOD, found_db(guess_db, 2_000_000), list=2, errors=400).points
    assert point.bler == pytest.approx(TARGET, rel=0.35)  # five deviations of the two counts


def test_the_guess_stands_if_the_budget_shows_no_error():
    assert found_db(12.0, 1000) == 12.0


def test_a_few_bits_reach_a_high_target():
    """The normal approximation's curve is nearly flat there, so steps along it would overshoot."""
    search = optimize(32, 2, list=2, target_bler=0.3, frames=200_000, candidates=2).design["search"]
    assert search["winner"]["bler"] == pytest.approx(0.3, rel=0.25)
