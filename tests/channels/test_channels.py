import itertools
import math

import numpy as np
import pytest
from scipy import stats
from support import counts, every_payload

from polardesign import Code, InputError, decode, design, encode, load_run, simulate

pytestmark = pytest.mark.kernels


def assert_near(point, expected):
    assert abs(point.bler - expected) < 4 * math.sqrt(expected * (1 - expected) / point.frames)


@pytest.mark.parametrize("channel", ["bec", "bsc"])
@pytest.mark.parametrize(
    ("code", "size"), [(design(8, 4), 1), (design(8, 3, pac="111"), 2), (design(E=7, K=2, crc="0x7"), 4)], ids=str
)
@pytest.mark.filterwarnings("ignore:the LLRs are all 0 or 1")
def test_rates_equal_those_of_every_error_pattern(channel, code, size):
    p, patterns = 0.3 if channel == "bec" else 0.1, np.array(list(itertools.product([0, 1], repeat=code.E)))
    payloads = every_payload(code)[:, None]
    llr = (1 - 2.0 * encode(code, payloads)) * (1 - patterns * (1 if channel == "bec" else 2))
    failing = (decode(code, llr, size, engine="numpy") != payloads).any(axis=-1).mean(axis=0)
    (point,) = simulate(code, channel=channel, p=p, list=size, errors=10**6, max_frames=60_000).points
    assert_near(point, failing @ np.prod(np.where(patterns, p, 1 - p), axis=1))
    assert point.to_json()["p"] == p and point.ebn0_db is None


def gray_qam_ber(bits, ebn0):
    """Cho and Yoon, IEEE Trans. Commun. 50(7), 2002, Eqs. 14 and 16."""
    side, total = 1 << bits // 2, 0.0
    for k in range(1, bits // 2 + 1):
        for i in range(side - (side >> k)):
            weight = (-1) ** (i * 2 ** (k - 1) // side) * (2 ** (k - 1) - math.floor(i * 2 ** (k - 1) / side + 0.5))
            total += weight * math.erfc((2 * i + 1) * math.sqrt(3 * bits * ebn0 / (2 * (side * side - 1)))) / side
    return total / (bits // 2)


@pytest.mark.parametrize(("modulation", "bits"), [("bpsk", 2), ("qpsk", 2), ("16qam", 4), ("64qam", 6)])
@pytest.mark.parametrize("channel", ["awgn", "rayleigh"])
def test_uncoded_bit_error_rates_equal_their_formulas(modulation, bits, channel):
    uncoded = design(E=48, K=48, rate_matching="shorten", systematic=True)
    powers = stats.expon.ppf((np.arange(4000) + 0.5) / 4000) if channel == "rayleigh" else [1]
    expected = np.mean([gray_qam_ber(bits, 10**0.4 * power) for power in powers])
    (point,) = simulate(
        uncoded, 4, list=1, channel=channel, modulation=modulation, errors=10**6, max_frames=20_000
    ).points
    assert point.ber == pytest.approx(expected, rel=0.03)


def test_aff3cts_erasure_curve():
    """aff3ct/error_rate_references has 2.29e-2, from about a hundred errors."""
    code = design(1024, 512, method="reliability", sequence="bec", erasure=0.35)
    assert simulate(code, channel="bec", p=0.35, list=1, errors=400).points[0].bler == pytest.approx(2.29e-2, rel=0.25)


def test_a_blind_bit_is_not_flattered_by_the_zero_word():
    code = Code(4, [0, 3], dynamic={1: [0]}, transmitted=[1, 2, 3])
    assert_near(simulate(code, 20, list=1, errors=2000).points[0], 0.5)


SETTINGS = [
    {"snr": 2},
    {"snr": 2, "exact": True},
    {"snr": 2, "channel": "rayleigh"},
    {"snr": 2, "modulation": "64qam"},
    {"snr": 2, "esn0": True, "modulation": "16qam"},
    {"p": 0.4, "channel": "bec"},
    {"p": 0.1, "channel": "bsc"},
]


def test_seeds_engines_and_saved_runs_on_every_channel(tmp_path):
    code, run = design(32, 12, crc="0x13"), tmp_path / "run.jsonl"
    for settings in SETTINGS:
        simulate(code, list=2, errors=10, save=run, **settings)
        resumed, *others = (
            simulate(code, list=2, errors=30, **settings, **more).points[0]
            for more in ({"save": run}, {"jobs": 1}, {"engine": "numpy"})
        )
        assert all(
            (counts(each), each.undetected_errors) == (counts(resumed), resumed.undetected_errors) for each in others
        )
        assert resumed.ml_errors <= resumed.undetected_errors < resumed.block_errors
    assert [len(curve.points) for curve in load_run(run)] == [1] * len(SETTINGS)


def test_es_n0_and_several_lists(cli):
    results = cli("simulate --N 32 --K 8 --snr 0 --esn0 --modulation qpsk --list 1,8 --json").json["results"]
    assert [each["list"] for each in results] == [1, 8]
    assert (results[0]["points"][0]["esn0_db"], results[0]["points"][0]["ebn0_db"]) == (
        0,
        pytest.approx(10 * math.log10(2)),
    )
    (row, *_) = cli(
        "compare --N 32 --K 8 --channel bec --p 0.6,0.4,0.2 --target-bler 0.01 --list 2 --json --plot a.svg"
    ).json["rows"]
    assert 0.2 < row["p"] < 0.6 and row["ebn0_db"] is None


@pytest.mark.parametrize(
    "settings",
    [
        {"snr": 1, "channel": "bec"},
        {"p": 0.1},
        {"p": 0.6, "channel": "bsc"},
        {"p": 0.1, "channel": "bec", "modulation": "qpsk"},
        {"snr": 1, "max_visits": 99},
    ],
)
def test_settings_that_do_not_go_together_are_refused(settings):
    with pytest.raises(InputError, match=";"):
        simulate(design(8, 4), **settings)
