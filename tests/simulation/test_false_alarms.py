from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from polardesign import Code, InputError, InputWarning, decode, design, simulate

CRC6, CRC11 = design(32, 10, crc="crc6"), design(64, 20, crc="crc11")


def alarm(code, **options):
    (point,) = simulate(code, channel="noise", **options).points
    return point


@pytest.mark.parametrize(
    ("code", "options"),
    [
        (CRC6, {"list": 8}),
        (CRC11, {"list": 8}),
        (CRC6, {"list": 8, "adaptive": True}),
        (design(N=32, E=27, K=8, crc="crc6", pac="1101", systematic=True), {"list": 4, "exact": True}),
        (CRC6, {"decoder": "flip"}),
        (CRC6, {"decoder": "scan"}),
        (Code(32, design(32, 16).info, crc="crc6"), {"decoder": "ensemble", "ensemble": 4}),
        (CRC11, {"list": 8, "fixed": "5,6,6"}),
        (design(16, 2, crc="crc11"), {"list": 4, "fixed": "2,3,3", "llr_step": 4}),
        (Code(16, range(6, 16), crc="crc6", transmitted=[*range(7), *range(8, 16)]), {"list": 2}),
    ],
    ids=["CRC6", "CRC11", "adaptive", "shortened", "flip", "SCAN", "ensemble", "fixed point", "ties", "punctured"],
)
def test_estimates_agree_with_a_count_by_decode(code, options):
    estimate = alarm(code, precision=0.05, **options)
    frames = int(300 / estimate.false_alarm)
    llr = np.random.default_rng(0).normal(0, 2, (frames, code.E))
    passed = decode(code, llr, details=True, **options).passed.sum()
    low, high = stats.binomtest(int(passed), frames).proportion_ci(0.999)
    assert (estimate.method, estimate.false_alarms) == ("estimate", None)
    assert low < estimate.ci95[1] and estimate.ci95[0] < high and estimate.ci95[1] < 1.11 * estimate.ci95[0]


def test_ties_can_raise_the_rate_far_above_what_symmetry_gives():
    assert alarm(design(16, 2, crc="crc11"), list=4, fixed="2,3,3", llr_step=4).ci95[0] > 10 * 4 / 2**11


def test_a_count_and_the_decoders_that_are_always_counted():
    counted, estimated = alarm(CRC6, list=4, errors=500), alarm(CRC6, list=4)
    assert counted.method == "direct" and counted.false_alarms >= 500
    assert (
        counted.false_alarm == counted.false_alarms / counted.frames == pytest.approx(estimated.false_alarm, rel=0.15)
    )
    assert alarm(CRC6, decoder="osd", order=0).false_alarm == 1
    assert alarm(CRC6, list=2, modulation="16qam").method == alarm(CRC6, decoder="bp", iterations=3).method == "direct"


def test_the_downlink_and_two_blocks(cli):
    (result,) = cli("simulate --nr downlink --K 40 --E 108 --list 8 --channel noise --json").json["results"]
    (point,) = result["points"]
    assert point["ci95"][0] <= point["false_alarm"] <= 8 / 2**24 == point["ci95"][1] < 1.01 * point["ci95"][0]
    assert alarm(design(nr="uplink", K=360, E=1100), list=1).false_alarm == 2.0**-22
    assert "~4.77e-07" in cli("simulate --nr downlink --K 40 --E 108 --list 8 --channel noise").out


def test_the_seed_alone_decides():
    def run(**options):
        return replace(alarm(CRC6, list=4, fixed="4,5,5", **options), seconds=0)

    assert run(jobs=1) == run(jobs=3) != run(seed=1)


def test_the_noise_has_the_strength_of_the_snr():
    """So faint a noise is all 0 to the quantiser, and the zero word passes."""
    faint, strong = simulate(CRC6, [-30, 10], channel="noise", list=1, fixed="6,8,8").points
    assert faint.false_alarm > 0.9 and strong.ci95[0] < 2**-6 < strong.ci95[1]
    with pytest.warns(InputWarning, match="`snr` has no effect"):
        simulate(CRC6, 1, channel="noise", list=1)


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("simulate --N 32 --K 10", "add --crc"),
        ("simulate --N 32 --K 10 --crc crc6 --save a.jsonl", "drop --save"),
        ("simulate --N 32 --K 10 --crc crc6 --plot a.pdf", "drop --plot"),
        ("compare --N 32 --K 10", "give it to simulate"),
        ("vectors --N 32 --K 10 -o bench", "--failing"),
    ],
)
def test_what_has_no_false_alarms_is_refused(cli, line, said):
    outcome = cli(f"{line} --channel noise")
    assert outcome.status == 2 and said in outcome.err


def test_false_alarms_are_not_drawn_and_a_function_has_none(cli):
    cli("simulate --N 32 --K 10 --crc crc6 --list 1 --channel noise -o a.json")
    assert "false alarms" in cli("plot a.json").err
    with pytest.raises(InputError, match="does not say whether the CRC passed"):
        alarm(CRC6, decoder=decode)


def test_undetected_errors_have_a_rate_and_an_interval(cli):
    line = "simulate --N 32 --K 10 --crc 0x13 --list 8 --snr 1"
    (point,) = cli(f"{line} --json").json["results"][0]["points"]
    interval = stats.binomtest(point["undetected_errors"], point["frames"]).proportion_ci()
    assert 0 < point["undetected_rate"] == point["undetected_errors"] / point["frames"] < point["bler"]
    assert point["undetected_ci95"] == pytest.approx(interval)
    assert f"{point['undetected_rate']:.2e}  {interval.low:.2e}..{interval.high:.2e}" in cli(line).out
    assert "undetected_rate,undetected_ci95_low" in cli(f"{line} --format csv").out
