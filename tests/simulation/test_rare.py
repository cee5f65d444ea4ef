import json
import math
import re
from collections import Counter
from dataclasses import replace
from functools import reduce

import numpy as np
import pytest
from scipy import stats
from support import reference

from polardesign import Code, InputError, Interrupted, decode, design, load_run, simulate
from polardesign._decoders.families import DecoderSettings
from polardesign._decoders.scl.decoder import ListDecoder
from polardesign._simulation.rare.frames import Frames, FrameSpace, fails
from polardesign._simulation.rare.population import Reading, make_plans
from polardesign._weights import word_lists

NO_COUNTING = {"rare": True, "max_frames": 100}


def estimate(code, snr, size, **options):
    (point,) = simulate(code, snr, list=size, **NO_COUNTING, **options).points
    assert point.method == "rare" and point.block_errors is None
    return point


def clipping(code, llr):
    """It heeds both the scale of the LLRs and the word that was sent."""
    return decode(code, np.clip(llr, -3, 6), 1)


@pytest.mark.parametrize(
    ("code", "size", "snr", "options"),
    [
        (design(32, 16), 1, 6, {}),
        (design(32, 10, crc="crc11"), 4, 7, {}),
        (design(N=32, E=41, K=16, pac="1101"), 2, 5.5, {}),
        (design(32, 12, crc="0x13"), 4, 5.5, {"adaptive": True}),
        (Code(8, [0, 6, 7], dynamic={5: [0]}, transmitted=range(1, 8)), 8, 7, {}),
        (design(N=32, E=45, K=12, crc="0x13"), 4, 5.5, {"fixed": "3,4,4", "llr_step": 1}),
        (design(32, 16), 1, 7, {"fixed": "4,4,4", "llr_step": 0.5}),
        (design(16, 8), None, 5.5, {"decoder": "bp", "iterations": 5}),
        (design(16, 8), None, 7, {"decoder": clipping}),
    ],
    ids=["SC", "long CRC", "repeated", "adaptive", "ties", "fixed point", "saturation", "BP", "a function"],
)
def test_intervals_hold_a_direct_count(code, size, snr, options):
    truth = simulate(code, snr, list=size, errors=600, max_frames=10**8, **options).points[0]
    points = [estimate(code, snr, size, seed=seed, jobs=1, **options) for seed in range(4)]
    assert all(point.reliable and point.precision <= 0.25 and point.proven_floor <= truth.ci95[1] for point in points)
    assert sum(point.ci95[0] < truth.ci95[1] and truth.ci95[0] < point.ci95[1] for point in points) >= 3
    assert np.mean([point.bler for point in points]) == pytest.approx(truth.bler, rel=0.15)


@pytest.mark.parametrize(
    "code",
    [design(nr="downlink", K=1, E=108), design(32, 2, crc="crc11"), design(32, 3, crc="crc11", systematic=True)],
    ids=str,
)
def test_a_frame_fails_only_if_its_payload_is_wrong(code):
    """Under a long CRC the sent word is often lost, and the payload right all the same."""
    space = FrameSpace(code, ListDecoder(2), code.rate)
    frames = Frames.carrying(code, np.zeros((4000, code.K), np.uint8), space.frames_of_stream(1, np.arange(4000), 8))
    decoded = decode(code, space.llrs(frames.x, 8) * (1 - 2.0 * frames.words), 2, details=True, engine="numpy")
    assert np.array_equal(fails(space, frames, 8), decoded.bits.any(axis=1))
    assert np.count_nonzero(~decoded.passed & ~decoded.bits.any(axis=1)) > 10


def test_coverage_where_the_rate_is_known_exactly(monkeypatch):
    """Uncoded bits, of whose single-error words only one is listed, so that the population carries the rest."""
    monkeypatch.setattr(
        "polardesign._simulation.rare.population.known_light_words", lambda _: np.eye(1, 8, dtype=np.uint8)
    )
    truth = -math.expm1(8 * math.log1p(-stats.norm.sf(math.sqrt(2 * 10**1.2))))
    points = [estimate(design(8, 8), 12, 1, seed=seed, jobs=1) for seed in range(20)]
    assert sum(point.ci95[0] <= truth <= point.ci95[1] for point in points) >= 17


@pytest.mark.parametrize("code", [design(2, 1), design(N=4, E=7, K=2), design(32, 16)], ids=str)
def test_steps_keep_the_law_of_frames_in_a_region(code):
    space, random = FrameSpace(code, ListDecoder(), code.rate), np.random.default_rng(0)
    means = space.gains / space.sigma(0)
    x = (means + random.standard_normal((40_000, len(means)))).astype(np.float32)
    x = x[x[:, 0] < 0.5]
    for _ in range(30):
        moved = space.stepped(x, 0, 0.3, 0.7, random)
        x = np.where(moved[:, :1] < 0.5, moved, x)
    assert stats.kstest(x[:, 0] - means[0], stats.truncnorm(-np.inf, 0.5 - means[0]).cdf).pvalue > 1e-4
    assert stats.kstest(np.square(x - means)[:, 1:].sum(axis=1), stats.chi2(len(means) - 1).cdf).pvalue > 1e-4


def test_a_floor_that_strong_llrs_bring_is_found():
    """Such errors grow rarer at a lower Eb/N0, where true LLRs saturate less."""
    code, options = design(nr="uplink", K=20, E=70), {"fixed": "5,5,6", "llr_step": 0.5}
    truth = simulate(code, 9, list=4, errors=100, max_frames=10**8, **options).points[0]
    point = estimate(code, 9, 4, **options)
    assert point.ci95[0] < truth.ci95[1] and truth.ci95[0] < point.ci95[1]


def test_a_floor_from_saturated_llrs_is_found():
    """The repetition code's one word wins or ties by the sum of 16 integers, whose law is known exactly."""
    point, sigma = estimate(design(16, 1), 17, 1, fixed="2,8,8", llr_step=2, precision=0.1), (10**1.7 / 8) ** -0.5
    chances = np.diff(stats.norm.cdf([-np.inf, -1, 1, np.inf], 2 / sigma**2, 2 / sigma))
    sums = reduce(np.convolve, [chances] * 16)
    assert point.bler == pytest.approx(sums[:16].sum() + sums[16] / 2, rel=0.15)
    assert point.bler > 1000 * stats.norm.sf(4 / sigma) and next(iter(point.causes)) == "weight 16"


def test_a_function_gets_both_blocks_at_once():
    def both(code, llr):
        assert code.E == 1100
        return decode(code, llr, 1)

    code = design(nr="uplink", K=360, E=1100)
    plans = make_plans(code, DecoderSettings(both).decoders()[0], 0, 1.0)
    assert len(plans) == 1 and plans[0].words.shape[1] == 1100
    assert plans[0].words[:, :550].any() and plans[0].words[:, 550:].any()


def test_a_stopped_curve_is_the_start_of_the_whole_one():
    whole, stopped = (
        [point.bler for point in simulate(design(16, 8), range(6, 13), list=2, **NO_COUNTING, **stop).points]
        for stop in ({}, {"stop_bler": 1e-7})
    )
    assert stopped == whole[: len(stopped)] and stopped[-1] < 1e-7 <= stopped[-2] and len(stopped) < len(whole)


def test_the_hidden_floor_is_found():
    point = estimate(design(256, 96, method="reliability", crc="0x4D1"), 5.5, 32)
    one_word = stats.norm.sf(math.sqrt(2 * 16 * 96 / 256 * 10**0.55))
    assert one_word * 0.999 <= point.proven_floor <= point.ci95[0] <= point.bler < 1.3 * one_word
    assert next(iter(point.causes)) == "weight 16"


def test_a_counted_point_of_the_reference():
    known = reference("low_bler")["points"][0]
    point = estimate(design(128, 64, pac="1011011"), known["ebn0_db"], 32)
    assert point.bler == pytest.approx(known["block_errors"] / known["frames"], rel=0.25)
    assert next(iter(point.causes)) == "lost path"


def test_the_seed_alone_decides_and_an_interrupted_run_resumes(tmp_path):
    def run(snr="6,8", **options):
        curve = simulate(design(32, 16, crc="0x13"), snr, list=2, precision=0.06, **NO_COUNTING, **options)
        return [replace(point, seconds=0) for point in curve.points]

    def interrupt(activity, share):
        if "estimating" in activity and share > 0.15:
            raise KeyboardInterrupt

    whole = run(jobs=1)
    assert whole == run(jobs=3) != run(seed=1) and run("8")[0] == whole[1]
    with pytest.raises(Interrupted) as stop:
        run(save=tmp_path / "run.jsonl", progress=interrupt)
    assert 0 < len(stop.value.partial.points[-1].repeats) < len(whole[-1].repeats)
    assert run(save=tmp_path / "run.jsonl") == whole
    assert [replace(point, seconds=0) for point in load_run(tmp_path / "run.jsonl")[0].points] == whole


@pytest.mark.parametrize(
    ("rate", "collapsed"), [(lambda number: 1e-3 if number == 3 else 1e-7, False), (lambda _: 1e-3, True)]
)
def test_repeats_that_disagree_or_collapse_are_enlarged_and_then_doubted(monkeypatch, cli, rate, collapsed):
    repeat = lambda plans, effort, number, targets: [Reading(Counter({0: rate(number)}), collapsed)] * len(targets)  # noqa: E731
    monkeypatch.setattr("polardesign._simulation.rare.estimating.run_repeat", repeat)
    point = estimate(design(16, 8), 9, 2)
    assert (point.reliable, point.effort) == (False, 2)
    assert "UNRELIABLE" in cli("simulate --N 16 --K 8 --snr 9 --rare --max-frames 100").out


def test_an_estimate_is_never_shown_as_a_count(cli, tmp_path):
    line = "simulate --N 16 --K 8 --snr 2,11 --list 2 --rare --save run.jsonl"
    counted, estimated = cli(f"{line} --json --plot a.svg").json["results"][0]["points"]
    assert (counted["method"], estimated["method"], estimated["block_errors"]) == ("direct", "rare", None)
    assert "an estimate, not a count" in (tmp_path / "a.svg").read_text("utf-8") and float(
        re.search(r"~(\S+e-\d+)", cli(line).out)[1]
    ) == pytest.approx(estimated["bler"], rel=0.005)
    assert ",rare," in cli("plot run.jsonl --format csv").out
    assert json.loads((tmp_path / "run.jsonl").read_text("utf-8").splitlines()[-1])["type"] == "estimate"
    assert (
        cli("compare --N 16 --K 4 --snr 6,13 --list 2 --rare --target-bler 1e-6 --json").json["rows"][-1]["ebn0_db"] > 6
    )


@pytest.mark.parametrize("options", [{"channel": "rayleigh"}, {"modulation": "16qam"}, {"engine": "numpy"}])
def test_what_is_not_bpsk_on_awgn_is_refused_by_name(options):
    with pytest.raises(InputError, match=f"`{next(iter(options))}"):
        simulate(design(16, 8), 9, rare=True, **options)


def test_a_curve_lists_its_light_words_once_and_few_if_it_cannot_list_all(monkeypatch):
    code, listings = design(256, 128), []  # it has 46,384 lightest words
    list_words = word_lists.word_lists
    monkeypatch.setattr(word_lists, "word_lists", lambda *given: listings.append(given) or list_words(*given))
    word_lists.known_light_words.cache_clear()
    plans = [make_plans(code, ListDecoder(size), 0, level)[0] for size, level in ((1, 6), (2, 7))]
    assert len(listings) == 1 and [len(plan.words) for plan in plans] == [2048, 2048]
