import math

import numpy as np
import pytest
from support import SHAPES, counts, general_code, received, reference

from polardesign import Code, InputError, compare, decode, design, load_run, optimize, simulate

KNOWN = reference("decoders")
CODE = design(32, 12, crc="0x13")


def random_widths(random, most_inner, most_metric):
    channel = int(random.integers(2, 9))
    inner = min(most_inner, channel + int(random.choice([0, 0, 1, 2, 5, 8, 14])))
    metric = min(most_metric, int(random.choice([1, 2, 3, 5, 8, 9, 10, 11, 14, 24, 25, 32])))
    return {"fixed": (channel, inner, metric), "llr_step": float(random.choice([0.25, 0.3, 0.5, 1, 2]))}


@pytest.mark.kernels
def test_the_kernels_equal_the_numpy_decoder_bit_for_bit():
    """About 10,000 frames, with lists and widths on both sides of what the lanes hold."""
    random = np.random.default_rng(0)
    for _ in range(150):
        code, widths = general_code(random, int(random.integers(1, 7)), 40), random_widths(random, 32, 32)
        size, llr = (
            int(random.choice([1, 2, 3, 4, 5, 8, 13, 32, 33, 64, 70])),
            received(code, 70, random.uniform(-3, 4))[1],
        )
        for options in ({"keep_list": True}, {"details": True, "adaptive": bool(code.crc)}):
            fast, plain = (decode(code, llr, size, engine=engine, **widths, **options) for engine in ("fast", "numpy"))
            for name, array in plain._arrays().items():
                assert np.array_equal(getattr(fast, name), array), (code, widths, size, name)


@pytest.mark.kernels
def test_long_taps_many_equations_and_a_long_crc():
    random = np.random.default_rng(1)
    profile = design(256, 100)
    equations = {row: np.flatnonzero(random.random(row) < 0.3) for row in profile.frozen}
    taps = "1" + "".join(random.choice(["0", "1"], 62)) + "1"
    for code in (Code(256, profile.info, taps, hex(1 << 63 | 27)), Code(256, profile.info, dynamic=equations)):
        llr = received(code, 20)[1]
        fast, plain = (decode(code, llr, 8, fixed="5,6,7", keep_list=True, engine=each) for each in ("fast", "numpy"))
        assert np.array_equal(fast.candidates, plain.candidates) and np.array_equal(fast.metrics, plain.metrics)


@pytest.mark.kernels
def test_the_engines_agree_frame_for_frame():
    random = np.random.default_rng(2)
    for number in range(60):
        code, widths = general_code(random, int(random.integers(1, 6)), 20), random_widths(random, 8, 8)
        widths["fixed"] = (7, 12, 20) if number % 6 == 0 else widths["fixed"]
        options = {"list": int(random.choice([1, 1, 2, 3, 8, 33])), "adaptive": bool(code.crc and number % 2), **widths}
        fast, plain = (
            simulate(code, 1, engine=engine, max_frames=200, errors=1000, **options).points[0]
            for engine in ("fast", "numpy")
        )
        assert (*counts(fast), fast.undetected_errors) == (*counts(plain), plain.undetected_errors), (code, options)


@pytest.mark.parametrize("shape", SHAPES)
def test_llrs_of_any_kind(shape):
    llr = received(CODE, 200)[1]
    with np.errstate(over="ignore"):
        llr = SHAPES[shape](llr, np.random.default_rng(0).random(llr.shape) < 0.2)
    assert np.array_equal(*(decode(CODE, llr, 4, fixed="5,6,6", engine=engine) for engine in ("fast", "numpy")))


@pytest.mark.parametrize("engine", ["fast", "numpy"])
def test_halves_round_away_from_zero_and_nan_is_refused(engine):
    """Both bits are free, so the payload shows the sign of each integer, and 0 gives the bit 0."""
    below = np.nextafter(0.25, 0)
    llr = [[-0.25, 9], [-below, 9], [9, -0.25], [9, -below]]
    assert decode(Code(2, [0, 1]), llr, 1, fixed="4,5,5", engine=engine).tolist() == [[1, 0], [0, 0], [1, 1], [0, 0]]
    with pytest.raises(InputError, match="NaN"):
        decode(Code(2, [1]), [math.nan, 1], 1, fixed="4,5,5", engine=engine)


@pytest.mark.parametrize("engine", ["fast", "numpy"])
def test_a_list_worked_by_hand(engine):
    """The integers are 7, -7, 7 and 3, so bit 1 has the LLR 7 - 3 = 4.

    After a 0 there, the right half has 14 cut to 7, and -4: bit 2 costs 4, and bit 3 has 3. After a 1, which cost 4, it
    has 0, and 10 cut to 7: bit 2 is free of charge, and bit 3 has 7.
    """
    llr, options = [100, -100, 7.4, 2.5], {"llr_step": 1, "keep_list": True, "engine": engine}
    result = decode(Code(4, [1, 3]), llr, 4, fixed="4,4,8", **options)
    assert result.candidates.tolist() == [[0, 0], [1, 0], [0, 1], [1, 1]] and result.metrics.tolist() == [0, 0, 3, 7]
    assert decode(Code(4, [1, 3]), llr, 4, fixed="4,4,2", **options).metrics.max() == 3


@pytest.mark.parametrize("fixed", ["4,12,16", "6,20,32"])
def test_wide_widths_equal_floating_point_on_the_same_integers(fixed):
    """A shortened bit is infinite there, and here only the inner limit, so none is among these."""
    random = np.random.default_rng(3)
    for code in [design(nr="downlink", K=12, E=108), *(general_code(random, 5, 20) for _ in range(40))]:
        llr = np.clip(np.rint(received(code, 50, 0)[1]), -7, 7)
        ours, floating = (
            decode(code, llr, 4, keep_list=True, **each) for each in ({"fixed": fixed, "llr_step": 1}, {})
        )
        assert np.array_equal(ours.bits, floating.bits) and np.array_equal(ours.candidates, floating.candidates)
        assert np.array_equal(ours.metrics, floating.metrics - floating.metrics[:, :1])


def assert_within_sampling_error(ours, theirs):
    ratio = ours["block_errors"] / ours["frames"] / (theirs["block_errors"] / theirs["frames"])
    assert abs(math.log(ratio)) < 4 * math.sqrt(1 / ours["block_errors"] + 1 / theirs["block_errors"])


@pytest.mark.parametrize("known", KNOWN["fixed_point"], ids=lambda known: f"{known['fixed']} {known['llr_step']}")
def test_the_rates_of_a_separate_implementation(cli, known):
    line = f"simulate {KNOWN['fixed_point_setting']} --fixed {known['fixed']} --llr-step {known['llr_step']}"
    assert_within_sampling_error(cli(f"{line} --errors 1000 --json").json["results"][0]["points"][0], known)


@pytest.mark.parametrize("known", KNOWN["published_fixed_point"]["points"], ids=lambda known: known["ebn0_db"])
def test_aff3cts_published_rates(cli, known):
    line = f"simulate {KNOWN['published_fixed_point']['options']} --snr SNR --errors 500 --json"
    assert_within_sampling_error(cli(line.replace("SNR", str(known["ebn0_db"]))).json["results"][0]["points"][0], known)


@pytest.mark.parametrize(
    "medium",
    [
        {"channel": "bec", "p": 0.5},
        {"channel": "bsc", "p": 0.08},
        {"channel": "rayleigh", "modulation": "16qam", "snr": 6},
    ],
    ids=lambda medium: medium["channel"],
)
def test_other_channels(medium):
    options = {"list": 4, "max_frames": 1500, "errors": 10_000, **medium}
    floating, wide, plain = (
        simulate(CODE, **options, **each).points[0]
        for each in ({}, {"fixed": "7,8,8", "llr_step": 0.25}, {"fixed": "7,8,8", "llr_step": 0.25, "engine": "numpy"})
    )
    assert counts(wide) == counts(plain) and wide.ci95[0] < floating.ci95[1] and floating.ci95[0] < wide.ci95[1]


def test_two_blocks():
    code, options = design(nr="uplink", K=361, E=1101), {"list": 2, "fixed": "5,6,6", "max_frames": 40}
    fast, plain = (simulate(code, 0.5, engine=engine, **options).points[0] for engine in ("fast", "numpy"))
    assert counts(fast) == counts(plain) and 0 < fast.block_errors < 40


def test_a_curve_for_each_width_and_saved_runs_tell_them_apart(cli, tmp_path):
    line = "simulate --N 32 --K 16 --list 2 --snr 3 --fixed none --fixed 4,5,5 --fixed 3,3,3 --save run.jsonl --json"
    results = cli(f"{line} --llr-step 1 --llr-step 2").json["results"]
    assert [(each.get("fixed"), each.get("llr_step")) for each in results] == [
        (None, None),
        ([4, 5, 5], 1),
        ([3, 3, 3], 2),
    ]
    assert cli(f"{line} --llr-step 1").json["results"][1]["points"] == results[1]["points"]
    curves = load_run(tmp_path / "run.jsonl")
    assert [(each.fixed, each.llr_step) for each in curves[2:]] == [((3, 3, 3), 2), ((3, 3, 3), 1)]
    assert curves[1].decoder == "SCL, L = 2, fixed 4,5,5, step 1" and '"version": 3' in (
        tmp_path / "run.jsonl"
    ).read_text("utf-8")
    assert [each.llr_step for each in simulate(CODE, 1, list=1, fixed=(4, 5, 5), llr_step=[1, 2])] == [1, 2]


def test_compare_gives_each_loss_and_finds_the_best_step(cli):
    options = {"list": 2, "fixed": ["7,8,8", "3,4,4"], "target_bler": 0.01, "errors": 300}
    floating, wide, narrow = compare([CODE], **options)
    assert "loss_db" not in floating and narrow["loss_db"] == pytest.approx(narrow["ebn0_db"] - floating["ebn0_db"])
    assert abs(wide["loss_db"]) < 0.1 and narrow["loss_db"] > 0.5
    best = compare([CODE], **options, llr_step="best")[2]
    assert 1 <= best["llr_step"] <= 2 and best["loss_db"] < narrow["loss_db"] - 0.3
    line = "compare --nr uplink --K 20 --E 48 --list 2 --fixed 4,5,5 --target-bler 0.1"
    assert "loss dB" in cli(line).out and cli(f"{line} --format csv").out.splitlines()[0].endswith(
        "fixed,llr_step,loss_db"
    )


def test_optimize_measures_the_fixed_point_decoder():
    options = {"list": 2, "fixed": "3,3,3", "llr_step": 0.5}
    search = optimize(32, 16, snr=3, frames=100_000, candidates=10, **options).design["search"]
    own, floating = (simulate(design(32, 16, pac="1011011"), 3, **each).points[0] for each in (options, {"list": 2}))
    low, high = search["baselines"][0]["ci95"]
    assert search["fixed"] == [3, 3, 3] and floating.ci95[1] < low < own.ci95[1] and own.ci95[0] < high


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ("--fixed 6,5,8", "make the second width at least the first"),
        ("--fixed 6,8,33", "give 32 bits or fewer"),
        ("--fixed 1,8,8", "give it 2 or more"),
        ("--fixed 6,8,0", "give it 1 or more"),
        ("--fixed 6,8", "as in --fixed 6,8,10"),
        ("--fixed 6,8,x", "as in --fixed 6,8,10"),
        ("--fixed 6,8,8 --llr-step 0", "give a number from"),
        ("--fixed 6,8,8 --llr-step -1", "give a number from"),
        ("--fixed 6,8,8 --llr-step best", "found by compare"),
        ("--fixed 6,8,8 --fixed 5,6,6 --llr-step 1,2,3", "one for each"),
        ("--llr-step 1", "add --fixed"),
        ("--fixed 6,8,8 --exact", "drop one"),
        ("--fixed 6,8,8 --decoder bp", "--decoder list"),
    ],
)
def test_widths_that_make_no_sense(cli, options, remedy):
    outcome = cli(f"simulate --N 8 --K 4 --snr 1 {options}")
    assert outcome.status == 2 and remedy in outcome.err and outcome.err.count("\n") == 1


def test_decode_on_the_command_line(cli):
    line = "decode --N 4 --info 1,3 --fixed 4,4,8 --llr-step 1"
    assert cli(f"{line} --keep-list --json", stdin="100 -100 7 3\n").json["metrics"] == [[0, 0, 3, 7]]
    assert (
        cli(f"{line} --soft", stdin="1 1 1 1\n").status == cli(f"{line} --fixed 5,5,5", stdin="1 1 1 1\n").status == 2
    )
