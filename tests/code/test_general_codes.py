"""Equations, matrices, rate matching and systematic form, against brute force."""

import json
import pickle
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from support import ROOT, counts, every_payload, general_code, plain_encode, up_to

from polardesign import (
    Code,
    InputWarning,
    as_equations,
    bounds,
    decode,
    design,
    encode,
    generator_matrix,
    load,
    load_run,
    parity_check_matrix,
    reliability,
    save,
    simulate,
    weights,
)
from polardesign._algebra import gf2
from polardesign._design.methods.table import METHODS
from polardesign._weights.cosets import lightest_words
from polardesign._weights.full_listing import listed_counts
from polardesign._weights.information_sets import light_codeword
from polardesign._weights.threads import Effort
from polardesign._weights.tree_walk import next_possible_weight, walk
from polardesign._weights.word_lists import word_lists

pytestmark = [pytest.mark.kernels, pytest.mark.filterwarnings("ignore:a matrix cannot hold the CRC's mask")]
# The others have tests of their own: "nested" has only some lengths, and "ebch" needs a distance and takes no taps.
ORDER_METHODS = [name for name, method in METHODS.items() if method.follows_order and not method.equations]


def codes(seed, m, count=12):
    random = np.random.default_rng([seed, m])
    return [general_code(random, m) for _ in range(count)]


def span(code):
    return sorted(gf2.reduced(gf2.rows_of(generator_matrix(code))).values())


@pytest.mark.parametrize("m", range(1, 8))
def test_encoding_and_matrices_equal_the_definition(m):
    for code in codes(1, m):
        payloads = every_payload(code)
        words, checks = encode(code, payloads), parity_check_matrix(code).astype(int)
        plain = replace(code, systematic=False)
        assert np.array_equal(encode(plain, payloads[-3:]), [plain_encode(plain, each) for each in payloads[-3:]])
        assert len(np.unique(words, axis=0)) == len(words)
        assert np.array_equal(payloads @ generator_matrix(code) % 2, words ^ words[0])
        assert not ((words ^ words[0]) @ checks.T % 2).any()
        assert len(gf2.reduced(gf2.rows_of(checks))) == len(checks) == code.E - code.K
        assert pickle.loads(pickle.dumps(code)) == code


@pytest.mark.parametrize("m", range(1, 8))
def test_every_count_equals_brute_force(m):
    for trial, code in enumerate(codes(2, m, 20)):
        words, effort = encode(code, every_payload(code)), Effort(jobs=1 + trial % 2)
        truth = dict(Counter((words ^ words[0])[1:].sum(axis=1).tolist()))
        limit = (min(truth) + max(truth)) // 2
        assert walk(code, limit, effort).counts == weights(code, limit).weights == up_to(truth, limit)
        assert listed_counts(code, code.E, effort) == truth
        assert all(next_possible_weight(code.structure, weight - 1) == weight for weight in truth)
        assert sum(weights(code, breakdown=True).breakdown.values()) == truth[min(truth)]
        assert code.structure.as_sent(light_codeword(code, 20000)).sum() == min(truth)
        if code.structure.keeps_weights:
            assert sum(lightest_words(code, effort).values()) == truth.get(code.structure.w_min, 0)


@pytest.mark.parametrize(
    ("options", "limit"),
    [
        ({"N": 64, "K": 38, "crc": "crc6"}, 12),
        ({"N": 64, "K": 40, "pac": "1011011"}, 12),
        ({"N": 128, "K": 84, "crc": "crc16", "method": "reliability"}, 10),
        ({"E": 56, "K": 30, "crc": "crc6", "rate_matching": "puncture"}, 11),
        ({"E": 57, "K": 36, "pac": "1101", "rate_matching": "shorten"}, 10),
        ({"N": 64, "E": 70, "K": 36, "crc": "crc6", "systematic": True}, 13),
        ({"N": 64, "method": "ebch", "distance": 8}, 10),
    ],
    ids=str,
)
def test_solving_the_tail_equals_visiting_each_word(options, limit):
    code = design(**options)
    solved = walk(code, limit, Effort(jobs=2))
    lists = word_lists(code.structure, np.flatnonzero(code.structure.leading), 1 << 40, 1 << 20)
    visited = next(each for each in lists if each.limit >= limit)
    assert visited.complete and solved.counts == Counter(visited.weights[visited.weights <= limit].tolist()) != {}


@pytest.mark.parametrize("m", range(1, 7))
def test_a_full_list_is_maximum_likelihood(m):
    random = np.random.default_rng(m)
    for code in codes(3, m):
        payloads, llr = every_payload(code), random.normal(0.3, 1, (10, code.E))
        best = payloads[(llr @ (1 - 2.0 * encode(code, payloads)).T).argmax(axis=1)]
        for options in ({}, {"engine": "numpy"}, {"exact": True}):
            assert np.array_equal(decode(code, llr, 1 << len(code.info), **options), best)


@pytest.mark.parametrize("m", range(2, 9))
def test_engines_agree_frame_for_frame(m):
    for code in codes(4, m, 6):
        fast, plain = (
            [(*counts(curve.points[0]), curve.points[0].undetected_errors) for curve in curves]
            for curves in (simulate(code, -1, list=[1, 3], errors=25, engine=engine) for engine in ("fast", "numpy"))
        )
        assert fast == plain


def test_engines_agree_where_only_the_crc_keeps_a_shortened_bit_at_0():
    (code,) = (each for each in codes(4, 5, 6) if each.structure.paths_can_tie > each.structure.has_blind_bit)
    fast, plain = (simulate(code, -1, list=3, errors=900, engine=engine).points[0] for engine in ("fast", "numpy"))
    assert counts(fast) == counts(plain)


def test_a_pac_code_and_its_equations_are_one_code():
    pac = design(128, 64, pac="1011011")
    equations = as_equations(pac)
    assert (equations.pac, equations.info, span(equations)) == (None, pac.info, span(pac))
    assert weights(equations, 18).weights == {16: 3120, 18: 2696}
    ours, theirs = (simulate(code, 2, list=8).points[0] for code in (pac, equations))
    assert (ours.frames, ours.ml_errors) == (theirs.frames, theirs.ml_errors)
    for code in codes(5, 5):
        assert span(as_equations(replace(code, crc_mask=0))) == span(code)


def cyclic_rows(polynomial, length):
    rows = gf2.matrix_of([polynomial << shift for shift in range(length - polynomial.bit_length() + 1)], length)
    return np.hstack([rows, rows.sum(axis=1, keepdims=True) % 2]).astype(int)


@pytest.mark.parametrize(
    ("polynomial", "length", "lightest"),
    [(0o5343, 23, (8, 759)), (0o1033500423, 63, (12, 30240))],
    ids=["Golay", "BCH"],
)
def test_cyclic_codes_from_their_generators(tmp_path, polynomial, length, lightest):
    rows = cyclic_rows(polynomial, length)
    np.savetxt(tmp_path / "g.txt", np.vstack([rows, rows[0] ^ rows[1]]), "%d")
    with pytest.warns(InputWarning, match="hurts list decoding"):
        code = load(tmp_path / "g.txt", read_as="generator")
    assert (code.E, code.K, span(code)) == (length + 1, len(rows), sorted(gf2.reduced(gf2.rows_of(rows)).values()))
    assert min(weights(code).weights.items()) == lightest


@pytest.mark.filterwarnings("error")
def test_extended_bch_subcodes(tmp_path):
    whole = design(64, method="ebch", distance=12)
    assert (whole.K, weights(whole).weights) == (36, {12: 30240})
    assert weights(design(64, 32, method="ebch", distance=12)).d_min == 12
    assert weights(design(E=60, K=28, method="ebch", distance=10, rate_matching="shorten")).d_min >= 10
    for name in ("h.alist", "h.mpec"):
        save(whole, tmp_path / name)
        assert load(tmp_path / name) == whole


@pytest.mark.parametrize("rule", ["5g", "puncture", "shorten"])
@pytest.mark.parametrize("sequence", ["5g", "ga", "bec"])
def test_a_design_knows_its_pattern(rule, sequence):
    for method, (sent, size) in zip(
        ORDER_METHODS * 2, [(100, 30), (100, 60), (70, 20), (33, 33), (3, 2), (127, 9)] * 2, strict=True
    ):
        code = design(E=sent, K=size, rate_matching=rule, sequence=sequence, method=method, pac="1011011")
        structure = code.structure
        assert (code.E, code.K, code.rate) == (sent, size, size / sent) and not structure.has_blind_bit
        if rule != "5g":
            assert code.transmitted == tuple(range(code.N))[slice(sent) if rule == "shorten" else slice(-sent, None)]
            assert np.count_nonzero(structure.shortened) == (code.N - sent) * (rule == "shorten")


def test_reliabilities_see_the_pattern():
    copies = np.array([0, 1, 2, 1, 1, 3, 1, 1])
    erased = np.arange(256)[:, None] >> np.arange(8) & 1
    chance = np.prod(np.where(erased, 0.4**copies, 1 - 0.4**copies), axis=1)
    while erased.shape[-1] > 1:
        a, b = np.split(erased, 2, axis=-1)
        erased = np.stack([a | b, a & b], axis=-2)
    ranking = reliability(8, sequence="bec", erasure=0.4, transmitted=np.repeat(range(8), copies))
    assert 10**ranking.metric == pytest.approx(chance @ erased.reshape(256, 8))
    twice = reliability(64, 32, sequence="ga", E=128, rate_matching="puncture")
    assert twice.metric == pytest.approx(reliability(64, 32, sequence="ga").metric, abs=1e-3)
    code = design(E=200, K=100, sequence="ga", design_snr=3, method="reliability", rate_matching="puncture")
    assert bounds(code, 3).points[0].sc == pytest.approx(simulate(code, 3, list=1, errors=2000).points[0].bler, rel=0.2)


@pytest.mark.parametrize("options", [{}, {"crc": "crc6"}, {"method": "reliability", "crc": "crc11"}])
def test_the_systematic_message_stands_at_the_information_positions(options):
    code = design(64, 24, systematic=True, **options)
    payload = np.random.default_rng(0).integers(2, size=24)
    v = encode(Code(64, range(64)), plain_encode(replace(code, systematic=False), payload))
    assert np.array_equal(encode(code, payload)[list(code.info)], v[list(code.info)])
    assert not encode(Code(64, range(64)), encode(code, payload))[list(code.frozen)].any()


def test_a_systematic_pac_code_shows_its_payload():
    code = design(E=50, K=20, pac="1011011", systematic=True)
    assert set(gf2.rows_of(np.eye(20))) <= set(gf2.rows_of(generator_matrix(code).T))


@pytest.mark.filterwarnings("ignore::polardesign.InputWarning")
@pytest.mark.parametrize("ending", ["json", "h", "mat"])
def test_whole_formats_keep_every_kind_of_code(tmp_path, ending):
    for trial, code in enumerate(codes(6, 4, 4 if ending == "mat" else 40)):
        save(code, tmp_path / f"a.{ending}", frozen=trial & 1, one_based=trial & 2, bit_reversed=trial & 4)
        assert load(tmp_path / f"a.{ending}") == code


def test_versions(tmp_path):
    assert design(64, 32, pac="1101", E=64).to_json()["version"] == 1
    stored = json.loads((ROOT / "tests/data/code-v2.json").read_text("utf-8"))
    code = load(ROOT / "tests/data/code-v2.json")
    assert code.to_json() == stored and (stored["version"], code.E, weights(code).d_min) == (2, 14, 3)
    run = tmp_path / "run.jsonl"
    run.write_bytes((ROOT / "tests/data/run-v2.jsonl").read_bytes())
    for curve in load_run(run):
        levels = [point.level for point in curve.points if point.method == "direct"]
        options = {
            "p" if curve.channel == "bsc" else "snr": levels,
            "channel": curve.channel,
            "modulation": curve.modulation,
        }
        extended, fresh = (
            simulate(curve.code, list=2, errors=150, seed=7, save=file, **options) for file in (run, None)
        )
        assert [*map(counts, extended.points)] == [*map(counts, fresh.points)] != []
    assert [point.method for point in load_run(run)[0].points] == ["direct", "rare"]


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("--N 8 --info 3,5,6,7 --dynamic 4=5", "looks forward"),
        ("--N 8 --info 3,5,6,7 --dynamic 5=3", "information bit"),
        ("--N 8 --info 3,5,6,7 --dynamic 4=3;4=2", "two equations"),
        ("--N 8 --info 3,5,6,7 --dynamic 9=3", "0 to 7"),
        ("--N 8 --info 3,5,6,7 --dynamic 4=3*2", "not an equation"),
        ("--N 8 --K 4 --dynamic 4=3 --pac 11", "--pac"),
        ("--N 8 --info 3,5,6,7 --transmitted 0-3", "loses 1 of the 4"),
        ("--E 20 --K 21", "below K"),
        ("--E 99999999 --K 21", "1048576"),
        ("--N 100 --K 50", "--E 100"),
        ("--N 64 --K 5 --rate-matching shorten", "--E"),
        ("--N 64 --K 40 --method ebch --distance 12", "36"),
        ("--N 64 --K 30 --method ebch", "--distance"),
        ("- --read-as generator", "line 2: row 2 of the matrix has 3 entries"),
    ],
)
def test_bad_codes_get_one_line(cli, line, said):
    outcome = cli(f"design {line}", stdin="1 0 1 1\n0 1 1\n")
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert said in outcome.err and ";" in outcome.err


def test_equations_from_a_file_and_written_out(cli, tmp_path):
    (tmp_path / "e.txt").write_text("# two of them\nu10 = u9\n12 = 7 + 9\n")
    assert cli("design --N 16 --info 7,9,11,13-15 --dynamic e.txt --json").json["dynamic"] == {"10": [9], "12": [7, 9]}
    assert cli("design --N 4 --info 1,3 --pac 11 --equations --json").json["dynamic"] == {"2": [1]}
