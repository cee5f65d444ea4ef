"""A search ends within a tenth of its time plus two seconds, on a clock that moves only as these tests say."""

import threading
from types import SimpleNamespace

import numba
import numpy as np
import pytest

from polardesign import InputWarning, decode, design, optimize, reliability, sequence
from polardesign._base.clock import work_clock
from polardesign._jit.choice import KernelPipeline
from polardesign._search import by_bler, by_weight, profiles
from polardesign._search.budget import Budget, TimeIsUp
from polardesign._search.measuring import rates
from polardesign._search.nested import beam
from polardesign._search.precoders import Precoders

ORDER = {"pac": "1011011", "list": 2, "target_bler": 0.03, "frames": 30_000, "jobs": 1}
STUCK_SECONDS = 30  # of real time, after which a task that nobody has given up on fails its test


def limit(seconds):
    return 1.1 * seconds + 2


@pytest.fixture
def clock(monkeypatch):
    fake = SimpleNamespace(now=0.0)
    monkeypatch.setattr("polardesign._base.clock.time", SimpleNamespace(monotonic=lambda: fake.now))
    monkeypatch.setattr(work_clock, "_seconds_paused", 0.0)
    return fake


@pytest.fixture
def slow(clock, monkeypatch):
    """Make each call of a function take that many seconds."""

    def make_slow(owner, name, seconds):
        quick = getattr(owner, name)

        def slowed(*arguments, **keywords):
            clock.now += seconds
            return quick(*arguments, **keywords)

        monkeypatch.setattr(owner, name, slowed)

    return make_slow


@pytest.fixture
def stuck(clock):
    """A task that lets the time run just past ten seconds, and does not end before the test does."""
    released, ended = threading.Event(), threading.Event()

    def task(*_):
        clock.now = 11.0
        released.wait(STUCK_SECONDS)
        ended.set()

    yield task
    released_itself = ended.is_set()
    released.set()
    assert not released_itself


def test_compiling_is_not_charged_to_the_budget(clock):
    def slow_to_compile():
        raise NotImplementedError

    @numba.extending.overload(slow_to_compile)
    def _():
        clock.now += 100
        return lambda: 1

    budget, kernel = Budget(10.0, None, None), numba.njit(lambda: slow_to_compile(), pipeline_class=KernelPipeline)
    assert kernel() == 1 and clock.now >= 100 and not budget.spent(0.5)
    clock.now += 6
    assert budget.spent(0.5)


def test_loading_is_charged_unless_a_cluster_may_have_been_compiling(clock):
    here, on_cluster, short = (Budget(20.0, None, None), Budget(20.0, None, None, True), Budget(5.0, None, None))
    clock.now = 10.0
    here.restart()
    on_cluster.restart()
    assert 10 < here.seconds_left() < 10.5 and 17.5 < on_cluster.seconds_left() < 18
    with pytest.raises(TimeIsUp):
        short.restart()


def test_without_time_to_grow_an_order_the_start_is_returned(clock, slow, cli):
    slow(beam, "_plausible", 1.0)
    with pytest.warns(InputWarning, match="too short to design an order, so the start, pw, is returned"):
        found = sequence(32, sequence="pw", time=10, **ORDER)
    assert clock.now <= 10 and np.array_equal(found.order, reliability(32, sequence="pw").order)
    assert (found.search["out_of_time"], found.search["confirmed"], found.search["candidates"]) == (True, False, 0)
    shown = cli("sequence --N 32 --list 2 --target-bler 0.03 --frames 1e4 --time 10 --jobs 1 --json --plot gain.svg")
    assert shown.json["name"] == "5g" and shown.err.count("too short") == 1 and "gain.svg is not drawn" in shown.err


@pytest.mark.parametrize(("seconds", "orders"), [(30, 1), (70, 2)])
def test_fewer_orders_are_grown_so_that_one_can_be_confirmed(clock, slow, seconds, orders):
    slow(beam, "_plausible", 1.0)  # so an order takes 22 s
    search = sequence(32, "8-22", time=seconds, **ORDER).search
    assert search["confirmed"] and search["candidates"] == orders and clock.now == 22 * orders


def test_a_decoder_that_is_too_slow_is_not_waited_for(stuck):
    def decoder(code, llr):
        if llr.any():
            stuck()
        return decode(code, llr, 1)

    given = design(32, 16, pac="11", systematic=True)
    with pytest.warns(InputWarning, match="too short for a search"):
        best = optimize(given, decoder=decoder, snr=2, time=10, jobs=1)
    assert best == given and not best.design["search"]["confirmed"]


@pytest.mark.parametrize("objective", ["bler", "weight"])
def test_a_count_that_is_too_slow_is_not_waited_for(stuck, monkeypatch, objective):
    monkeypatch.setattr(by_bler, "screen", stuck)
    monkeypatch.setattr(by_weight, "distance_of", stuck)
    with pytest.warns(InputWarning, match=r"so the start, \(32,16\) PAC 5G-WD, is returned"):
        best = optimize(32, 16, pac="111", objective=objective, time=10, jobs=1)
    assert best == design(32, 16, pac="111") and best.design["search"]["out_of_time"]


@pytest.mark.parametrize("options", [{"objective": "weight"}, {"list": 2, "snr": 2, "frames": 5000}], ids=str)
def test_only_as_many_profiles_are_designed_as_there_is_time_for(clock, slow, options):
    slow(profiles, "Recipe", 0.1)  # all of them would take 17 s
    search = optimize(32, 12, time=5, candidates=4, jobs=1, **options).design["search"]
    assert clock.now <= limit(5) and search["confirmed"] and search["candidates"] > 0


@pytest.mark.filterwarnings("ignore:the time was too short")
@pytest.mark.parametrize("pins", [{}, {"method": "wd", "pac": "111"}], ids=["new codes", "none is new"])
def test_only_as_many_polynomials_are_drawn_as_there_is_time_for(clock, slow, pins):
    slow(Precoders, "with_polynomials", 1.0)
    optimize(32, 12, list=2, snr=2, time=3, frames=5000, jobs=1, **pins)
    assert 1 <= clock.now <= limit(3)


def test_a_delay_in_the_confirmation_does_not_undo_it(clock, monkeypatch):
    with_failures = rates.with_failures

    def delayed(point, failures):
        if failures.stop > 256 and confirming:  # every code has its first frames by then
            clock.now = 100.0
        return with_failures(point, failures)

    confirming, confirm = [], by_bler.confirm
    monkeypatch.setattr(rates, "with_failures", delayed)
    monkeypatch.setattr(by_bler, "confirm", lambda *arguments: confirming.append(True) or confirm(*arguments))
    search = optimize(32, 12, list=2, snr=2, time=10, frames=5000, jobs=1).design["search"]
    assert clock.now == 100 and search["confirmed"] and "out_of_time" not in search and search["winner"]["block_errors"]
