"""``compare`` over a grid of K and rates: the sizes, the summary, false alarms, Es/N0 and the picture."""

import csv
import io
import math
from fractions import Fraction

import numpy as np
import pytest
from matplotlib.figure import Figure

from polardesign import InputError, InputWarning, Interrupted, compare, design, plot, simulate
from polardesign._report.code_names import code_names

QUICK = {"list": 2, "target_bler": 0.1, "errors": 50}
GRID = {"nr": "uplink", "method": "wd", "K": [16, 32], "rate": "1/7,1/3", **QUICK}
LINE = "compare --nr uplink --method wd --K 20,32 --rate 1/3,2/3 --list 2 --target-bler 0.1 --errors 50"


@pytest.fixture(scope="module")
def rows():
    return compare(**GRID, esn0=True)


@pytest.mark.parametrize(
    ("rate", "size", "sent"),
    [("2/3", 5, 8), (0.1, 3, 30), (1 / 3, 7, 21), (0.7, 21, 30), (np.float32(0.7), 7, 10), (Fraction(3, 7), 4, 10)],
)
def test_e_is_rounded_up_exactly(rate, size, sent):
    assert {row["E"] for row in compare(K=size, rate=rate, crc="none")} == {sent}


@pytest.mark.parametrize("sizes", ["--rate 2/3", "--E 30,48"])
def test_a_size_without_a_code_is_listed_in_every_format(cli, sizes):
    line = f"compare --nr uplink --K 20,32 {sizes}"
    result = cli(f"{line} --json").json
    assert (result["skipped"][0]["E"], result["skipped"][0]["K"], result["rows"][-1]["E"]) == (30, 20, 48)
    assert "must fit" in result["skipped"][0]["reason"] and "`" not in result["skipped"][0]["reason"]
    assert all("(30,20)" in cli(f"{line} --format {each}").out for each in ("table", "markdown", "latex"))
    assert "(30,20)" in cli(f"{line} --format csv").err


def test_python_warns_of_a_skipped_size():
    with pytest.warns(InputWarning, match=r"\(16,8\).*from 12 payload bits"):
        assert [row["K"] for row in compare(nr="uplink", K=[8, 20], rate=0.5)] == [20]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--rate 3", "not a code rate"),
        ("--rate 1/0", "not a code rate"),
        ("--rate 1/3 1/2", "--rate 1/3,1/2"),
        ("--rate 1/2 --E 64", "drop one"),
        ("--rate 1/2 --N 4", "none of the 3 sizes"),
        ("--rate 1/2 --nr uplink --method wd --pimax -1", "--pimax"),
        ("--rate 1/2 --pac 2", "--pac"),
        ("--rate 1/2 --summary", "--target-bler"),
        ("--rate 1/2 --summary --target-bler 0.1 --channel bec", "no SNR"),
        ("--rate 1/2 --summary --target-bler 0.1 --nr uplink", "only one curve"),
    ],
)
def test_other_faults_are_errors(cli, options, cause):
    outcome = cli(f"compare --K 8,20,24 {options}")
    assert outcome.status == 2 and cause in outcome.err.splitlines()[-1] and not outcome.out


def test_the_summary_is_that_of_the_rows_whatever_their_scheme(rows):
    own, entries = rows[1::2], compare(**GRID, summary=True)
    assert len({row["scheme"] for row in own}) == 2
    assert [(each["code"], each["baseline"], each["rate"]) for each in entries] == [
        ("5G-WD in NR uplink", "NR uplink", rate) for rate in ("1/7", "1/3", None)
    ]
    for entry, part in zip(entries, (own[:2], own[2:], own), strict=True):
        gains = [row["gain_db"] for row in part]
        found = [entry[f"{name}_gain_db"] for name in ("mean", "least", "greatest")]
        assert found == pytest.approx([np.mean(gains), min(gains), max(gains)]) and entry["sizes"] == len(part)
    with pytest.raises(InputError, match="summary"):
        plot(entries)


def test_sizes_on_one_noise_do_not_narrow_the_mean():
    def narrowing(lengths):
        codes = [design(E=sent, K=12, **precoder) for sent in lengths for precoder in ({}, {"crc": "0x7"})]
        options = QUICK | {"snr": [-1, 4]}
        (entry,) = compare(codes, summary=True, **options)
        return np.ptp(entry["mean_gain_ci95"]) / np.mean(
            [np.ptp(row["gain_ci95"]) for row in compare(codes, **options)[1::2]]
        )

    assert narrowing([31, 32]) == pytest.approx(1) and narrowing([30, 32]) < 0.8


def test_designs_that_agree_at_a_size_keep_their_baseline():
    entries = compare(nr="uplink", method="wd", K=20, E=60, summary=True, **QUICK | {"list": [1, 2]})
    assert [(each["baseline"], each["mean_gain_ci95"]) for each in entries] == [("NR uplink", [0, 0])] * 2


def test_a_line_survives_a_change_of_precoder_and_of_the_default_order():
    kinds = [(64, "PAC", "5G"), (64, "PAC", "mine"), (2048, "PAC", "PW"), (2048, "Subcode", "mine")]
    rows = [{"N": N, "E": N, "K": 20, "scheme": scheme, "profile": profile} for N, scheme, profile in kinds]
    assert code_names(rows) == ["PAC 5G/PW", "mine"] * 2
    assert set(code_names(compare(K=20, rate="1/2,1", rate_matching="shorten", crc="none"))) == {"PAC 5G", "PAC 5G-WD"}


def test_the_gains_interval_holds_the_gain():
    codes, options = [design(16, 6, crc="0x7"), design(16, 6)], {"list": 1, "target_bler": 0.1, "jobs": 1}
    truth = compare(codes, errors=4000, seed=1000, **options)[1]["gain_db"]
    found = [compare(codes, errors=50, seed=seed, summary=True, **options)[0] for seed in range(20)]
    lows, highs = np.transpose([each["mean_gain_ci95"] for each in found])
    assert np.count_nonzero((lows < truth) & (truth < highs)) >= 18
    assert np.median(highs - lows) < 2 * 2 * 1.96 * np.std([each["mean_gain_db"] for each in found])


def test_esn0_is_the_same_measurement_on_another_scale(rows):
    for row, plain in zip(rows, compare(**GRID), strict=True):
        shift = 10 * math.log10(row["K"] / row["E"])
        assert row["ebn0_db"] == plain["ebn0_db"] == pytest.approx(row["esn0_db"] - shift)
        assert row["esn0_ci95"] == pytest.approx(np.add(plain["level_ci95"], shift)) and "esn0_db" not in plain


@pytest.mark.parametrize(
    ("options", "method"), [({}, "estimate"), ({"fixed": "4,5,6"}, "estimate"), ({"modulation": "16qam"}, "direct")]
)
def test_false_alarms_agree_with_a_count(options, method):
    code = design(32, 10, crc="crc6")
    *_, row, bare = compare([code], **QUICK, **options) + compare([design(32, 10)], **QUICK)
    snr = row["ebn0_db"] if options else None  # min-sum on BPSK ignores the noise's strength
    count = simulate(code, snr, channel="noise", list=2, errors=1000, seed=5, **options).points[0]
    assert row["false_alarm_ci95"][0] < count.ci95[1] and count.ci95[0] < row["false_alarm_ci95"][1] < 0.2
    assert row["false_alarm_method"] == method and "false_alarm" not in bare


def test_the_text_has_the_results_and_not_the_probes(cli):
    shown = cli(f"{LINE} --esn0").out
    assert "Es/N0 for a BLER of 0.1" in shown and "~9.77e-04" in shown and "frames" not in shown
    assert "ndetected" not in cli("compare --N 32 --K 10 --snr 1 --list 2").out
    row = [*csv.DictReader(io.StringIO(cli(f"{LINE} --format csv").out))][3]
    assert row["rate"] == "1/3" and float(row["gain_low"]) < float(row["gain_db"]) < float(row["gain_high"])
    summary = cli(f"{LINE} --summary --plot a.svg")
    assert summary.status == 0 and "d_min" not in summary.out and " all " in summary.out


@pytest.mark.parametrize(("stop_at", "sizes"), [("1/8", []), ("4/8", [1]), ("6/8", [2, 0, 2])])
def test_ctrl_c_keeps_a_summary_of_the_finished_sizes(stop_at, sizes):
    def interrupt(activity, share):
        if activity.startswith(stop_at):
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as stop:
        compare(**GRID, summary=True, progress=interrupt)
    assert [each["sizes"] for each in stop.value.partial] == sizes


def test_the_picture_has_a_line_for_each_rate_and_code(rows):
    axes = plot(rows, Figure().add_subplot())
    lines = [line for line in axes.lines if line.get_linestyle() != "None"]
    wanted = [[row["esn0_db"] for row in rows[first : first + 3 : 2]] for first in (0, 1, 4, 5)]
    assert [[*line.get_ydata()] for line in lines] == wanted and "E_s" in axes.get_ylabel()
    assert len({(line.get_marker(), line.get_linestyle()) for line in lines}) == 4
    assert [text.get_text() for text in axes.get_legend().texts][:3] == ["rate 1/7", "rate 1/3", "NR uplink"]
