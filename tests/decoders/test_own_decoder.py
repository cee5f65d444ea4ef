"""The user's own function as a decoder, and several decoders side by side."""

import json
import os
import subprocess
import sys
import threading
from functools import cache, partial, update_wrapper

import numpy as np
import pytest
from support import ENVIRONMENT, ROOT, counts

from polardesign import Curve, InputError, compare, decode, design, load_run, plot, simulate
from polardesign._base.function_digest import UNKNOWABLE, function_digest
from polardesign._files.runs import open_run

CODE = design(32, 12, crc="0x13")


def list_of_four(code, llr):
    return decode(code, llr, 4)


def with_list(size):
    return lambda code, llr: decode(code, llr, size)


@pytest.mark.parametrize(
    "options", [{"snr": 2}, {"snr": 6, "channel": "rayleigh", "modulation": "16qam"}, {"p": 0.4, "channel": "bec"}]
)
def test_a_function_gets_the_same_frames_as_our_decoders(options):
    ours, own = simulate(CODE, list=4, decoder=["list", list_of_four], seed=3, **options)
    assert counts(own.points[0])[:3] == counts(ours.points[0])[:3] and own.points[0].undetected_errors is None
    assert (own.decoder, own.to_json()["family"]) == ("list_of_four", "function")
    assert counts(simulate(CODE, decoder=list_of_four, seed=3, jobs=1, **options).points[0]) == counts(own.points[0])


def test_it_gets_true_llrs_and_may_write_to_them():
    seen = []

    def overwrites(code, llr):
        seen.append(llr.copy())
        bits = decode(code, llr, 4)
        llr[:] = 0
        return bits.astype(bool).tolist()

    point = simulate(CODE, 1, decoder=overwrites, jobs=1).points[0]
    assert counts(point) == counts(simulate(CODE, 1, decoder=list_of_four).points[0]) and point.ml_errors > 0
    seen.clear()
    simulate(CODE, channel="bsc", p=0.1, decoder=overwrites, errors=1)
    assert np.abs(seen[0]) == pytest.approx(np.log(9)) and seen[0].shape[1:] == (CODE.E,)


@pytest.mark.parametrize(
    ("answer", "said"),
    [
        (lambda code, llr: None, "returned None"),
        (lambda code, llr: llr < 0, r"shape \(\d+, 32\)"),
        (lambda code, llr: np.zeros(code.K), r"shape \(12,\)"),
        (lambda code, llr: np.full((len(llr), code.K), -1), "the value -1"),
        (lambda code, llr: np.full((len(llr), code.K), np.nan), "the value nan"),
        (lambda code, llr: [[0], [0, 1]], r"returned \[\[0\], \[0, 1\]\]"),
    ],
)
def test_what_it_returns_is_checked(answer, said):
    with pytest.raises(InputError, match=said):
        simulate(CODE, 1, decoder=answer)


@pytest.mark.parametrize("error", [ZeroDivisionError("mine"), TimeoutError(), StopIteration(), InputError("mine")])
def test_its_exception_reaches_the_caller_whole(error):
    def broken(code, llr):
        raise error

    for call in (simulate, lambda code, snr, **options: compare([code], snr=snr, **options)):
        with pytest.raises(type(error)) as caught:
            call(CODE, 1, decoder=broken)
        assert caught.value is error and caught.traceback[-1].name == "broken" and error.__context__ is None


def test_a_saved_run_resumes_only_the_same_function(tmp_path):
    def frames(function, errors):
        return simulate(CODE, 2, decoder=function, errors=errors, save=tmp_path / "run.jsonl").points[0].frames

    long = frames(with_list(4), 200)
    assert frames(with_list(4), 10) == long
    assert frames(with_list(1), 10) == simulate(CODE, 2, list=1, errors=10).points[0].frames
    labels = [text.get_text() for text in plot(tmp_path / "run.jsonl").get_legend().get_texts()]
    assert len(set(labels)) == 2 and [curve.decoder for curve in load_run(tmp_path / "run.jsonl")] == ["<lambda>"] * 2


def by_environment(code, llr):
    return decode(code, llr, int(os.environ["PATHS"]))


def test_saved_counts_are_reused_only_if_the_function_answers_as_it_did(tmp_path, monkeypatch, caplog):
    code, path, sizes = design(64, 32, pac="1011011"), tmp_path / "run.jsonl", (1, 2, 4, 8, 16, 32)
    caplog.set_level("INFO", "polardesign")

    def point(size, errors):
        monkeypatch.setenv("PATHS", str(size))
        return counts(simulate(code, 1, decoder=by_environment, errors=errors, save=path).points[0])[:3]

    expected = [counts(simulate(code, 1, list=size, errors=60).points[0])[:3] for size in sizes]
    assert [point(size, 60) for size in sizes] == expected and "answers differently" in caplog.text
    assert [point(size, 5) for size in sizes] == expected  # each finds its own counts again
    assert len({text.get_text() for text in plot(path).get_legend().get_texts()}) == len(sizes)
    assert '"version": 4' in path.read_text("utf-8")


class Wrapper:
    def __init__(self, size):
        update_wrapper(self, list_of_four)
        self.size = size

    def __call__(self, code, llr):
        return decode(code, llr, self.size)


@pytest.mark.parametrize("save", [None, "run.jsonl"])
def test_two_objects_with_one_digest_are_two_curves(tmp_path, save):
    first, second = Wrapper(1), Wrapper(8)
    assert function_digest(first) == function_digest(second)
    own = simulate(CODE, 2, decoder=[first, second, first], save=save and tmp_path / save)
    ours = simulate(CODE, 2, list=[1, 8])
    assert [counts(curve.points[0])[:3] for curve in own] == [counts(curve.points[0])[:3] for curve in ours]
    assert len({text.get_text() for text in plot(own).get_legend().get_texts()}) == 2


def test_a_run_of_a_function_that_kept_no_answers_resumes_with_a_warning(tmp_path):
    """Version 3 wrote the curve without them."""
    path, curve = tmp_path / "run.jsonl", simulate(CODE, 2, decoder=list_of_four, errors=30)
    with open_run(path) as run:
        run.record(curve, curve.points[0])
    assert '"version": 3' in path.read_text("utf-8") and "answers" not in path.read_text("utf-8")
    with pytest.warns(UserWarning, match="cannot be checked"):
        kept, extended = (simulate(CODE, 2, decoder=list_of_four, errors=n, save=path) for n in (5, 50))
    assert kept == curve and [extended] == load_run(path)
    assert counts(extended.points[0]) == counts(simulate(CODE, 2, decoder=list_of_four, errors=50).points[0])


class Tunable:
    def __init__(self, weights):
        self.weights = weights

    def __call__(self, code, llr):
        return decode(code, llr * self.weights)


def defined(source, **names):
    exec(source, names)
    return names["f"]


def test_functions_that_differ_have_different_digests():
    makers = [
        *(partial(with_list, size) for size in (1, 2)),
        *(partial(partial, decode, list=size) for size in (1, 2)),
        *(partial(Tunable, np.arange(2000) * (np.arange(2000) != place)) for place in (1000, 1001)),
        *(lambda weight=weight: Tunable(weight).__call__ for weight in (1, 2)),
        *(partial(defined, "def f(c, l): return g(l)", g=g) for g in (abs, round, np.abs, np.sign, np.ones(2).sum)),
        *(partial(defined, f"def f(c, l, n={n}): return n") for n in (1, 2)),
        *(partial(defined, f"def f(c, l): return [l * {n} for _ in l]") for n in (1, 2)),
        *(partial(defined, "def f(c, l): return l * SCALE", SCALE=n) for n in (1, 2)),
        *(partial(defined, f"def g(l): return g(l - {n})\ndef f(c, l): return g(l)") for n in (1, 2)),
        *(partial(defined, f"@cache\ndef g(): return {n}\ndef f(c, l): return g()", cache=cache) for n in (1, 2)),
        *(partial(defined, f"class A:\n def __call__(s, c, l): return {n}\nf = A()", __name__="x") for n in (1, 2)),
    ]
    digests = [function_digest(make()) for make in makers]
    assert not any(digest.startswith(UNKNOWABLE) for digest in digests)
    assert len(set(digests)) == len(makers) and digests == [function_digest(make()) for make in makers]


def test_a_function_that_holds_something_opaque_is_never_resumed(tmp_path, caplog):
    function = Tunable(1)
    function.lock = threading.Lock()
    with pytest.warns(UserWarning, match="cannot be resumed"):
        counted = [simulate(CODE, 1, decoder=function, errors=n, save=tmp_path / "run.jsonl") for n in (20, 5)]
    assert counted[1].points[0].block_errors == 5


def test_the_digest_lasts_from_one_process_to_the_next_until_a_helper_is_edited(tmp_path):
    script = "import helper, numpy as np\nfrom polardesign._base.function_digest import function_digest\n"
    script += "print(function_digest(lambda code, llr: np.sign(helper.run(llr))))"

    def digest(helper):
        (tmp_path / "helper.py").write_text(helper)
        line = [sys.executable, "-B", "-c", script]
        return subprocess.run(line, cwd=tmp_path, env=ENVIRONMENT, capture_output=True, check=True).stdout

    assert digest("def run(x): return x") == digest("def run(x): return x") != digest("def run(x): return -x")


def test_several_decoders_share_the_noise_and_are_told_apart(cli, tmp_path):
    line = "simulate --N 32 --K 12 --crc 0x13 --snr 2 --errors 50"
    several = f"{line} --decoder list,bp,osd,flip,scan --list 1,4 --iterations 9 --order 1"
    results = cli(f"{several} --json --save run.jsonl --plot a.svg").json["results"]
    names = ["SC", "SCL, L = 4", "BP, up to 9 iterations", "OSD, order 1", "SC-flip, up to 8 flips"]
    assert [each["decoder"] for each in results] == [*names, "SCAN, 9 iterations"]
    assert all(name in (tmp_path / "a.svg").read_text("utf-8") and name in cli(several).out for name in names)
    alone = cli(f"{line} --decoder bp --iterations 9 --engine numpy --json").json["results"][0]["points"][0]
    assert results[2]["points"][0] | {"seconds": 0} == alone | {"seconds": 0}
    assert 1 < alone["mean_work"] == alone["work"] / alone["frames"] < 9 and results[2]["work_unit"] == "iterations"
    assert cli("plot run.jsonl --json").json["results"] == results
    headers = [
        json.loads(line)
        for line in (tmp_path / "run.jsonl").read_text("utf-8").splitlines()
        if "polardesign.run" in line
    ]
    assert [header["version"] for header in headers] == [1, 3]


def test_each_setting_has_its_own_saved_counts(tmp_path):
    def run(errors, **options):
        return simulate(CODE, 2, errors=errors, save=tmp_path / "run.jsonl", **options).points[0]

    run(40, decoder="bp")
    for options in ({"decoder": "bp", "iterations": 2}, {"decoder": "scan", "iterations": 50}, {"list": 1}):
        assert run(5, **options).block_errors == 5
    resumed, unbroken = run(80, decoder="bp"), simulate(CODE, 2, errors=80, decoder="bp").points[0]
    assert (*counts(resumed), resumed.work) == (*counts(unbroken), unbroken.work)


def test_a_stored_run_of_version_3_extends_to_the_counts_of_an_unbroken_one(tmp_path):
    (tmp_path / "run.jsonl").write_bytes((ROOT / "tests/data/run-v3.jsonl").read_bytes())
    options = {"snr": 2, "decoder": "flip,scan,bp,ensemble,osd", "errors": 40}
    code = load_run(tmp_path / "run.jsonl")[0].code
    extended, unbroken = (simulate(code, save=save, **options) for save in (tmp_path / "run.jsonl", None))
    assert len(load_run(tmp_path / "run.jsonl")) == 5
    assert [(*counts(each.points[0]), each.points[0].work) for each in extended] == [
        (*counts(each.points[0]), each.points[0].work) for each in unbroken
    ]


def test_compare_gives_each_family_the_codes_that_it_takes(cli):
    outcome = cli(
        "compare --N 32 --K 12 --crc 0x13 --snr 0:2:6 --errors 20 --target-bler 0.05 --decoder list,bp --json"
    )
    assert [(row["scheme"], row["family"]) for row in outcome.json["rows"]] == [
        ("CRC-Polar", "list"),
        ("CRC-Polar", "bp"),
        ("PAC", "list"),
        ("PAC", "list"),
    ]
    assert "PAC 5G has no curve under --decoder bp" in outcome.err
    assert cli("compare --N 32 --K 12 --crc none --snr 1 --decoder bp").status == 2
    ours, own = compare([CODE], snr="0:2:6", target_bler=0.05, list=1, decoder=["list", list_of_four])
    assert own["gain_db"] == ours["ebn0_db"] - own["ebn0_db"] > 0.3


def test_a_curve_still_takes_its_released_arguments():
    from dataclasses import asdict, replace

    curve = Curve(CODE, 8, True, "fast", 0)
    assert (curve.decoder, asdict(curve)["list_size"]) == ("adaptive SCL, L ≤ 8", 8)
    assert replace(curve, list_size=2, exact=True).decoder == "exact adaptive SCL, L ≤ 2"
    assert Curve(CODE, 1, False, "fast", 0, (), False, 99).decoder == "Fano, up to 99 visits"
    assert replace(simulate(CODE, 0, decoder="bp", errors=1), points=()).decoder == "BP, up to 50 iterations"


def test_functions_that_share_a_name_each_have_their_own_baseline():
    codes, options = [CODE, design(32, 12, pac="1011011")], {"target_bler": 0.1, "errors": 30}
    own = compare(codes, decoder=[with_list(1), with_list(4)], **options)
    assert [row["decoder"] for row in own] == ["<lambda> 1", "<lambda> 2"] * 2
    levels = [row["ebn0_db"] for row in own]
    assert [row["gain_db"] for row in own] == [0, 0, levels[0] - levels[2], levels[1] - levels[3]]
