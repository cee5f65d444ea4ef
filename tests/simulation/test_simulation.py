import math

import numpy as np
import pytest
from scipy import stats
from support import KINDS, counts, random_code, reference

from polardesign import Code, Curve, Point, design, simulate
from polardesign._channels.awgn import Awgn
from polardesign._channels.noise import gaussian_noise, noise_deviation, stream_key
from polardesign._decoders.base import ENGINES
from polardesign._decoders.scl.decoder import ListDecoder
from polardesign._decoders.scl.fast import InterFrameDecoder
from polardesign._decoders.scl.kernels import traversal
from polardesign._decoders.scl.kernels.pool import MOST_FRAMES, new_pool
from polardesign._simulation.engines import Trial, run_frames

pytestmark = pytest.mark.kernels


def assert_engines_agree(code, size, snr, frames, adaptive=False):
    fast, plain = (
        run_frames(
            Trial(code, ListDecoder(size, adaptive), Awgn(noise_deviation(snr, code.rate)), engine, 11),
            10**12,
            10**12 + frames,
        )
        for engine in ENGINES
    )
    assert 0 < len(plain.frames) < frames
    assert fast.frames.tolist() == plain.frames.tolist()
    assert fast.wrong_bits.tolist() == plain.wrong_bits.tolist()
    assert fast.maximum_likelihood.tolist() == plain.maximum_likelihood.tolist()


@pytest.mark.parametrize("size", [1, 2, 3, 4, 8, 16, 32, 64])
@pytest.mark.parametrize(("pac", "crc"), [(None, None), ("1011011", None), (None, "0x1A5"), ("1011011", "crc6")])
def test_engines_agree_frame_for_frame(pac, crc, size):
    assert_engines_agree(design(128, 60, pac=pac, crc=crc), size, 1.0, 300)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("m", [2, 3, 5, 6])
def test_engines_agree_on_random_codes(kind, m):
    random = np.random.default_rng(m)
    for size in (1, 2, 5, 17):
        assert_engines_agree(random_code(random, kind, m, 1 << m - 1, lightest=m // 2), size, 1.0, 300)


@pytest.mark.parametrize(("length", "size"), [(2, 1), (2, 2), (64, 1), (64, 64)])
def test_engines_agree_at_the_extremes(length, size):
    assert_engines_agree(design(length, size), 4, 3.0, 500)


@pytest.mark.parametrize("size", [2, 12, 32])
def test_engines_agree_when_adaptive(size):
    assert_engines_agree(design(64, 30, crc="0x13"), size, 1.0, 500, adaptive=True)


def test_engines_agree_on_a_long_code():
    assert_engines_agree(design(2048, 1024, pac="1011011", crc="crc11"), 4, 1.0, 60)


@pytest.mark.parametrize("size", [2, 3, 5, 8, 13])
def test_paths_that_tie_leave_every_frame_its_own_list(size):
    """Noise this faint leaves LLRs that a float32 metric absorbs, so forks tie with their parents at the cut."""
    frames = MOST_FRAMES
    for code in (design(64, 40, pac="1011011"), design(128, 64), design(256, 200)):
        lanes, pool = (
            InterFrameDecoder.of_zero_words(code.structure, 1, 1e-7, 0, frames),
            new_pool(code.m, size, frames),
        )
        traversal.decode_lists(pool, *lanes._arguments, np.arange(frames), traversal.UNBOUNDED, lanes.results)
        assert sorted(pool.lists.members.ravel()) == list(range(size * frames))
        assert (pool.holders[code.m, pool.lists.members] == np.arange(frames)[:, None]).all()
        assert not lanes.has_ones().any()


def test_the_largest_sizes_work():
    assert simulate(design(32768, 16384), 3, list=2, max_frames=8).points[0].frames == 8
    assert simulate(design(128, 64, pac="1011011"), 0, list=1024, errors=5).points[0].ml_errors >= 4


def test_the_noise_is_white_and_gaussian():
    noise = gaussian_noise(stream_key(0, 1.0), np.arange(4000), 256)
    assert stats.kstest(noise.ravel(), "norm").pvalue > 0.01
    assert np.count_nonzero(np.abs(noise) > 3.5) == pytest.approx(noise.size * 2 * stats.norm.sf(3.5), rel=0.2)
    assert np.abs(np.corrcoef(noise.T) - np.eye(256)).max() < 0.09
    assert abs(np.corrcoef(noise[1:].ravel(), noise[:-1].ravel())[0, 1]) < 0.005


def test_a_repetition_code_meets_theory_far_into_the_tail():
    point = simulate(Code(2, [1]), 10, list=1, errors=10**6, max_frames=30_000_000).points[0]
    assert point.ci95[0] < stats.norm.sf(math.sqrt(20)) < point.ci95[1]


@pytest.mark.parametrize("entry", reference("bler")[::4], ids=lambda entry: entry["note"])
def test_reference_error_rates(entry):
    code = design(entry["N"], entry["K"], method=entry["method"], pac=entry["pac"], crc=entry["crc"])
    for known in entry["points"]:
        point = simulate(code, known["ebn0_db"], list=entry["list"], errors=300).points[0]
        deviation = math.sqrt(1 / 300 + 1 / known["block_errors"])
        assert abs(math.log(point.bler * known["frames"] / known["block_errors"])) < 3.5 * deviation


def test_counts_depend_on_the_seed_alone():
    code = design(64, 32, pac="1011011")
    one, many, plain, other = (
        [counts(point) for point in simulate(code, "1,2", list=4, errors=40, **options).points]
        for options in ({"jobs": 1}, {"jobs": 5}, {"engine": "numpy"}, {"seed": 1})
    )
    assert one == many == plain != other
    assert [point[1] for point in one] == [40, 40]


def test_stopping():
    curve = simulate(design(64, 32), "0:2:12", list=1, errors=30, max_frames=12345, stop_bler=1e-3)
    assert [point.ebn0_db for point in curve.points] == [0, 2, 4, 6]
    assert curve.points[-1].frames == 12345


def test_intervals():
    assert Point(0, 8, 1000, 10).ci95 == pytest.approx(stats.binomtest(10, 1000).proportion_ci())
    assert Point(0, 8, 1000, 0).ci95 == pytest.approx((0, 1 - 0.025 ** (1 / 1000)))
    assert Point(0, 8, 5, 5).ci95[1] == 1


def test_a_crossing_is_interpolated_and_never_extrapolated():
    points = Point(1, 8, 100, 1), Point(2, 8, 10000, 1), Point(3, 8, 10000, 0)
    curve = Curve(design(16, 8), 1, False, "fast", 0, points)
    assert curve.ebn0_at(1e-3) == pytest.approx(1.5)
    assert curve.ebn0_at(1e-5) is None and curve.ebn0_at(0.1) is None
