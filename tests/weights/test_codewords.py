import csv
import io
import json
import re

import numpy as np
import pytest
from support import every_payload, general_code

from polardesign import design, encode, parity_check_matrix, weights
from polardesign._weights.threads import OutOfTime


@pytest.mark.kernels
def test_the_words_are_those_of_brute_force():
    random = np.random.default_rng(0)
    for trial in range(300):
        code = general_code(random, 2 + trial % 5, 7)
        words = encode(code, every_payload(code))
        words = (words ^ words[0])[1:]
        limit = int(random.integers(1, code.E + 1)) if trial % 3 else None
        light = words[words.sum(axis=1) <= (limit or words.sum(axis=1).min())]
        found = weights(code, limit, words=True, jobs=1 + trial % 2).words
        assert sorted(found) == sorted(tuple(np.flatnonzero(word).tolist()) for word in light)


def test_a_long_list_is_whole_and_in_one_order():
    code = design(128, 64, pac="1011011")
    one, three = (weights(code, 18, words=True, jobs=jobs).words for jobs in (1, 3))
    assert one == three and len(set(one)) == 3120 + 2696
    checks = parity_check_matrix(code)
    assert not any((checks[:, word].sum(axis=1) % 2).any() for word in one)


def test_every_format_has_a_line_for_each_word(cli):
    line, expected = (
        "enumerate --N 16 --K 6 --pac 111 --max-weight 8 --words",
        weights(design(16, 6, pac="111"), 8, words=True),
    )
    as_json = cli(f"{line} --json")
    assert as_json.json == expected.to_json() and len(as_json.out.splitlines()) == len(expected.words) + 2
    assert [tuple(map(int, text.split())) for text in cli(line).out.splitlines()] == [*expected.words]
    rows = [*csv.DictReader(io.StringIO(cli(f"{line} --format csv").out))]
    assert [(int(row["weight"]), row["positions"]) for row in rows] == [
        (len(w), " ".join(map(str, w))) for w in expected.words
    ]
    assert cli(f"{line} -o words.json --plot weights.svg").out == ""
    assert cli("enumerate words.json --json").json["code"] == as_json.json["code"]
    assert cli("enumerate --N 16 --K 6 --max-weight 1 --words --json").json["words"] == []


def test_a_list_that_is_cut_short_says_so(cli, monkeypatch):
    def two_batches(*_):
        yield [(0, 1, 2, 3)]
        raise OutOfTime

    monkeypatch.setattr("polardesign._api.weights.light_words", two_batches)
    status, out, _ = cli("enumerate --N 8 --K 4 --words --json")
    assert (status, json.loads(out)["partial"], json.loads(out)["words"]) == (3, True, [[0, 1, 2, 3]])
    assert weights(design(8, 4), words=True).partial


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--N 128 --K 64 --max-weight 24", "there are 74173080 codewords up to weight 24.* 1000000"),
        ("--N 128 --K 64 --pac 1011011 --max-weight 60", "codewords up to weight 24.*--max-weight 22"),
        ("--N 8 --K 4 --format latex", "csv or json"),
        ("--N 8 --K 4 --average", "add --json"),
        ("--nr uplink --K 400 --E 1100", "one block"),
    ],
)
def test_refusals(cli, options, cause):
    status, out, err = cli(f"enumerate --words {options}")
    assert (status, out) == (2, "") and re.search(cause, err)
