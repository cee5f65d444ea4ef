import csv
import io
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from support import counts, general_code, received

from polardesign import Code, InputError, InputWarning, design, encode, load_run, simulate
from polardesign._algebra.transform import polar_transform
from polardesign._channels.awgn import Awgn
from polardesign._decoders.scl.decoder import ListDecoder
from polardesign._decoders.scl.fixed_point import FixedPoint
from polardesign._simulation.engines import Trial, run_frames

CASES = {
    "SC": ({"N": 64, "K": 32}, {"list": 1}),
    "SC, systematic": ({"N": 64, "K": 32, "systematic": True}, {"list": 1}),
    "SC, interleaved and masked": ({"nr": "downlink", "K": 20, "E": 108, "rnti": 7}, {"list": 1}),
    "PAC": ({"N": 64, "K": 32, "pac": "1011011"}, {"list": 4}),
    "shortened": ({"E": 50, "K": 30, "pac": "1011011"}, {"list": 2}),
    "repeated, adaptive": ({"N": 32, "E": 40, "K": 16, "crc": "0xB"}, {"list": 8, "adaptive": True}),
    "exact": ({"N": 32, "K": 16, "crc": "0xB"}, {"list": 4, "exact": True}),
    "fixed point": ({"N": 32, "K": 16, "crc": "0xB"}, {"list": 4, "fixed": "3,4,4", "adaptive": True, "llr_step": 2}),
    "SC in fixed point": ({"N": 32, "K": 16}, {"list": 1, "fixed": "4,5,5"}),
    "fading": ({"N": 32, "K": 16}, {"list": 2, "channel": "rayleigh", "modulation": "qpsk"}),
    "erasures": ({"N": 32, "K": 16}, {"list": 2, "channel": "bec", "p": 0.4}),
    "two blocks": ({"nr": "uplink", "K": 361, "E": 1090}, {"list": 2, "errors": 20}),
}


def causes(point):
    return point.lost_by_row, point.wrong_by_distance


@pytest.mark.kernels
@pytest.mark.parametrize("case", CASES)
def test_it_explains_the_same_errors_as_the_definition(case):
    code, options = design(**CASES[case][0]), {"errors": 200} | CASES[case][1]
    options |= {} if "p" in options else {"snr": 1}
    plain, fast, slow = (
        simulate(code, **options, **more).points[0]
        for more in ({}, {"explain": True, "jobs": 2}, {"explain": True, "engine": "numpy"})
    )
    assert counts(plain) == counts(fast) and causes(plain) == (None, None)
    assert causes(fast) == causes(slow)
    lost, wrong = (sum(each.values()) for each in causes(fast))
    assert lost + wrong == fast.block_errors and lost
    assert wrong >= fast.ml_errors if "fixed" in options or "p" in options else wrong == fast.ml_errors
    assert all(any(row in block.info for block in code.blocks) for row in fast.lost_by_row)


def test_a_list_that_holds_every_path_loses_none():
    code = Code(8, [3, 5, 6, 7])
    point = simulate(code, 0, list=16, errors=2000, explain=True).points[0]
    assert point.lost_by_row == {} and set(point.wrong_by_distance) <= {4, 8} and point.wrong_by_distance[4] > 1900


def test_the_row_is_the_first_at_which_too_many_prefixes_are_likelier():
    """Under min-sum, a prefix's metric is the least loss of any u that starts with it."""
    code, size, inputs = Code(8, [1, 3, 5, 6, 7], pac="111"), 2, np.arange(256)[:, None] >> np.arange(7, -1, -1) & 1
    payloads, llr = received(code, 3000, -1)
    sent = polar_transform(encode(code, payloads)) @ (1 << np.arange(7, -1, -1))
    valid = polar_transform(encode(code, inputs[:32, 3:])) @ (1 << np.arange(7, -1, -1))
    expected = []
    for own, losses in zip(sent, llr @ polar_transform(inputs).T, strict=True):
        kept, lost = [0], -1
        for row in range(8):
            metrics = losses.reshape(2 << row, -1).min(axis=1)
            kept = sorted({u >> 7 - row for u in valid if u >> 8 - row in kept}, key=metrics.__getitem__)[:size]
            lost = row if lost < 0 and own >> 7 - row not in kept else lost
        expected.append(lost)
    for engine in "fast", "numpy":
        rows = ListDecoder(size).rows_lost(code.structure, llr, payloads.astype(np.uint8), np.zeros(3000, bool), engine)
        assert rows.tolist() == expected
    assert len(set(expected)) > 3


@pytest.mark.kernels
def test_the_kernel_loses_paths_where_the_definition_does():
    random, seen = np.random.default_rng(0), Counter()
    for trial in range(120):
        code = general_code(random, 3 + trial % 4, 20)
        decoder = ListDecoder(int(random.integers(1, 7)), bool(code.crc) and trial % 2 == 0, exact=trial % 5 == 0)
        decoder = decoder.in_arithmetic(FixedPoint(3, 4, 3) if trial % 5 == 1 else None)
        payloads, llr = received(code, 40, 0)
        arguments = (
            code.structure,
            np.rint(llr) if trial % 5 == 2 else llr,
            payloads.astype(np.uint8),
            np.zeros(40, bool),
        )
        fast, plain = (decoder.rows_lost(*arguments, engine) for engine in ("fast", "numpy"))
        assert np.array_equal(fast, plain)
        seen.update((fast >= 0).tolist())
    assert min(seen[True], seen[False]) > 1000


@pytest.mark.kernels
def test_the_fixed_point_engine_watches_the_paths_that_the_definition_loses():
    random, lost = np.random.default_rng(1), 0
    for number, size in enumerate([1, 2, 3, 4, 7, 8, 16, 33, 64] * 2):
        code = general_code(random, 5 + number % 2, 24)
        decoder = ListDecoder(size, bool(code.crc) and number % 2 == 0).in_arithmetic(FixedPoint(3, 4, 3))
        fast, plain = (
            run_frames(Trial(code, decoder, Awgn(1.1), engine, number, explain=True), 5, 135)
            for engine in ("fast", "numpy")
        )
        assert np.array_equal(fast.frames, plain.frames) and np.array_equal(fast.causes, plain.causes)
        lost += np.count_nonzero(fast.causes[:, 0] >= 0) if len(fast.frames) else 0
    assert lost > 500


def test_a_saved_run_gains_keeps_and_extends_its_causes(tmp_path):
    code, options = design(32, 16), {"snr": 2, "list": 2, "save": tmp_path / "run.jsonl"}

    def point(errors, **more):
        return replace(simulate(code, **options | more, errors=errors).points[0], seconds=0)

    assert causes(point(50)) == (None, None)
    assert point(20, explain=True) == point(50, explain=True, save=None)
    assert causes(load_run(options["save"])[0].points[0]) == causes(point(50, explain=True, save=None))
    assert point(80, explain=True) == point(80, explain=True, save=None)
    assert point(90) == point(90, save=None) == replace(load_run(options["save"])[0].points[0], seconds=0)


def test_the_command(cli):
    line = "simulate --N 64 --K 32 --list 1,4 --snr 1,2 --explain"
    point = cli(f"{line} --json").json["results"][0]["points"][0]
    out = cli(f"{line} --plot why.svg").out
    assert out.count("Why frames fail") == 2 and "monomial" in out and "|λ|" in out
    row = next(csv.DictReader(io.StringIO(cli(f"{line} --format csv").out)))
    assert row["lost_by_row"] == " ".join(f"{key}={count}" for key, count in point["lost_by_row"].items())
    cli(f"{line} -o why.csv")
    assert "the causes of the errors are not read" in cli("plot why.csv").err
    cli(f"{line} -o why.json")
    assert cli("plot why.json --json").json["results"][0]["points"][0]["lost_by_row"] == point["lost_by_row"]
    with open("why.json") as whole, open("damaged.json", "w") as damaged:
        damaged.write(whole.read().replace('"lost_by_row": {', '"lost_by_row": {"0": 1, ', 1))
    assert "do not add up" in cli("plot damaged.json").err
    assert cli("simulate --N 8 --K 4 --snr 20 --max-frames 10 --explain --plot none.svg").status == 0


@pytest.mark.parametrize(("lost", "wrong"), [("15=3", ""), ("", "8=3")])
def test_one_cause_in_a_csv_is_enough_for_the_note(cli, tmp_path, lost, wrong):
    header = "ebn0_db,bler,ci95_low,ci95_high,lost_by_row,wrong_by_distance"
    (tmp_path / "why.csv").write_text(f"{header}\n1,0.3,0.07,0.65,{lost},{wrong}\n")
    assert "the causes of the errors are not read" in cli("plot why.csv").err


def test_other_decoders_are_not_explained():
    code = design(16, 8)
    for options in {"decoder": "bp", "snr": 1}, {"channel": "noise"}:
        with pytest.raises(InputError, match="`explain`"):
            simulate(code, explain=True, **options)
    with pytest.warns(InputWarning, match="`explain` has no effect"):
        curves = simulate(code, 1, decoder=["list", "osd"], errors=5, explain=True)
    assert [curve.points[0].lost_by_row is None for curve in curves] == [False, True]
