"""The user's own function as a channel."""

import doctest
import json
import math
import pickle

import numpy as np
import pytest
from support import ROOT, counts

from polardesign import Code, InputError, InputWarning, compare, decode, design, load_run, plot, simulate

CODE = design(32, 12, crc="0x13")


def gaussian(words, esn0_db, random):
    variance = 1 / (2 * 10 ** (esn0_db / 10))
    return 2 * (1 - 2 * words + random.normal(0, math.sqrt(variance), words.shape)) / variance


def z_channel(words, esn0_db, random):
    """The number of its draws depends on the words, so each frame's noise depends on those before it."""
    received = words.copy()
    received[words == 1] = random.random(words.sum()) > 0.25
    return np.where(received, -np.inf, math.log(4))


def in_the_manual(name):
    scope = {"np": np}
    examples = doctest.DocTestParser().get_examples((ROOT / "docs/simulation.md").read_text("utf-8"))
    exec(next(each.source for each in examples if each.source.startswith(f"def {name}")), scope)
    return scope[name]


def assert_near(point, rate):
    assert abs(point.block_errors - rate * point.frames) < 4 * math.sqrt(rate * (1 - rate) * point.frames)


@pytest.mark.parametrize("ebn0_db", [0, 8])
def test_the_manuals_block_fading_has_its_closed_form(ebn0_db):
    """Two-branch maximal-ratio combining (Proakis, Digital Communications)."""
    branch = 10 ** (ebn0_db / 10) / 2
    mu = math.sqrt(branch / (1 + branch))
    options = {"list": 1, "errors": 10**6, "max_frames": 200_000, "channel": in_the_manual("block_fading")}
    assert_near(simulate(Code(8, [7]), ebn0_db, **options).points[0], ((1 - mu) / 2) ** 2 * (2 + mu))


def test_it_is_given_the_esn0_of_one_bit_sent():
    seen, code = set(), design(K=10, E=40)

    def noting(words, esn0_db, random):
        seen.add((words.shape[1], round(esn0_db, 4)))
        return gaussian(words, esn0_db, random)

    simulate(code, 3, list=1, errors=3, channel=noting), simulate(code, -2, list=1, errors=3, channel=noting, esn0=True)
    assert seen == {(40, round(3 - 10 * math.log10(4), 4)), (40, -2)}


@pytest.mark.parametrize("channel", [gaussian, z_channel])
def test_the_counts_do_not_depend_on_jobs_the_engine_or_resuming(channel, tmp_path):
    def run(**options):
        return counts(simulate(CODE, 3.5, list=2, channel=channel, **{"errors": 120} | options).points[0])

    expected = run(jobs=1)
    assert run(jobs=3) == run(engine="numpy") == expected != run(seed=1)
    run(errors=7, save=tmp_path / "run.jsonl"), run(errors=50, save=tmp_path / "run.jsonl")
    assert run(save=tmp_path / "run.jsonl") == expected
    (saved,) = load_run(tmp_path / "run.jsonl")
    assert counts(saved.points[0]) == expected and channel.__name__ in repr(saved)
    assert pickle.loads(pickle.dumps(saved)) == saved


def test_a_saved_run_tells_channels_apart(tmp_path, monkeypatch):
    def awgn(words, esn0_db, random):
        import os

        return gaussian(words, esn0_db - float(os.environ["LOSS"]), random)

    def bler(channel):
        return simulate(CODE, 3, list=1, errors=40, channel=channel, save=tmp_path / "run.jsonl").points[0].bler

    monkeypatch.setenv("LOSS", "0")
    ours, own = bler("awgn"), bler(awgn)
    monkeypatch.setenv("LOSS", "3")
    assert ours != own and bler(awgn) > 2 * own and len(load_run(tmp_path / "run.jsonl")) == 3
    assert {"format": "polardesign.run", "version": 4} in map(json.loads, (tmp_path / "run.jsonl").open())


def test_compare_finds_the_level_with_an_own_decoder_and_in_fixed_point(tmp_path):
    def sc(code, llr):
        return decode(code, llr, 1)

    options = {"target_bler": 0.05, "errors": 200, "list": 1}
    (usual,) = compare(CODE, **options)
    ours, own = rows = compare(CODE, channel=gaussian, decoder=["list", sc], save=tmp_path / "run.jsonl", **options)
    assert ours["ebn0_db"] == own["ebn0_db"] and ours["channel_function"] == "gaussian"
    assert max(ours["level_ci95"][0], usual["level_ci95"][0]) < min(ours["level_ci95"][1], usual["level_ci95"][1])
    assert len(plot(json.loads(json.dumps(rows))).get_legend_handles_labels()[1]) == 2
    assert abs(compare(CODE, channel=gaussian, fixed="7,9,12", llr_step="best", **options)[1]["loss_db"]) < 0.1


@pytest.mark.parametrize(
    "spoil, cause",
    [
        (lambda llr: llr.T, "an array of shape"),
        (lambda llr: llr[0], "an array of shape"),
        (lambda llr: np.where(llr > 0, llr, np.nan), "NaN"),
        (lambda llr: llr + 0j, "an array of complex"),
        (lambda llr: llr > 0, "truth values"),
        (lambda llr: None, "None"),
    ],
)
def test_a_wrong_answer_names_the_function(spoil, cause):
    def mine(words, esn0_db, random):
        return spoil(gaussian(words, esn0_db, random))

    with pytest.raises(InputError, match=f"the channel mine returned {cause}"):
        simulate(CODE, 2, channel=mine)


def test_its_own_exception_reaches_the_caller():
    for call in (simulate, lambda code, snr, channel: compare(code, snr=snr, channel=channel)):
        with pytest.raises(ZeroDivisionError):
            call(CODE, 2, channel=lambda *_: 1 / 0)


def test_noise_from_elsewhere_draws_a_warning():
    with pytest.warns(InputWarning, match="cannot be repeated"):
        simulate(CODE, 2, errors=3, channel=lambda words, esn0_db, _: gaussian(words, esn0_db, np.random.default_rng()))


@pytest.mark.parametrize("options", [{"modulation": "16qam"}, {"rare": True}, {"p": 0.1}])
def test_what_does_not_apply_is_refused(options):
    with pytest.raises(InputError, match=f"`{next(iter(options))}"):
        simulate(CODE, 2, channel=gaussian, **options)


def test_a_function_whose_state_has_changed_says_why_it_does_not_resume(tmp_path, caplog):
    class Counting:
        calls = 0

        def __call__(self, *arguments):
            self.calls += 1
            return gaussian(*arguments)

    channel, options = Counting(), {"list": 1, "errors": 5, "save": tmp_path / "run.jsonl"}
    with caplog.at_level("INFO", "polardesign"):
        simulate(CODE, 2, channel=channel, **options)
        simulate(CODE, 2, channel=gaussian, **options)
        assert "new curve" not in caplog.text
        simulate(CODE, 2, channel=channel, **options)
    assert "Counting, or a value that it holds, has changed" in caplog.text


@pytest.mark.parametrize("options", [{"channel": gaussian}, {"modulation": "qpsk"}, {"engine": "numpy"}])
def test_estimates_are_offered_only_where_they_can_be_made(options):
    with pytest.raises(InputError, match=r"too few to see a BLER of 0\.001; raise `max_frames`"):
        compare([CODE], target_bler=1e-3, max_frames=2000, **options)


def test_several_functions_are_refused_in_words():
    with pytest.raises(InputError, match="`channel` takes one value here"):
        simulate(CODE, 2, channel=[gaussian, z_channel])
