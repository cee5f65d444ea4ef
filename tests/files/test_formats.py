import io
import itertools
import json
import logging
import os
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import loadmat, savemat

from polardesign import (
    Code,
    InputError,
    InputWarning,
    PolarDesignError,
    design,
    generator_matrix,
    load,
    load_run,
    parity_check_matrix,
    reliability,
    save,
)
from polardesign._algebra.monomials import bit_reversal

# Random and misread sets often lack the last row, and are rightly told that they send constant bits.
pytestmark = pytest.mark.filterwarnings("error", "ignore:.* constant.*which wastes energy")

CODE = Code(16, [7, 10, 11, 12, 13, 14, 15])
MASK = CODE.mask.astype(int).tolist()
ORDER = reliability(64).order
CONVENTIONS = [
    dict(zip(("frozen", "one_based", "bit_reversed"), values, strict=True))
    for values in itertools.product([False, True], repeat=3)
]


def lines(values):
    return "".join(f"{value}\n" for value in values)


TEXTS = {
    "json": json.dumps(CODE.to_json(), indent=1),
    "least json": '{"n": 16.0, "INFO": [15, 7, 10, 11, 12, 13, 14]}',
    "frozen json": '{"N": 16, "Frozen": [0, 1, 2, 3, 4, 5, 6, 8, 9]}',
    "enumerate": json.dumps({"code": CODE.to_json(), "weights": {"4": 10**2000}}),
    "list": "[7, 10, 11, 12, 13, 14, 15]",
    "spaces": "7 10 11 12\n13 14 15",
    "semicolons": "7;10;11;12;13;14;15;",
    "lines": lines(CODE.info),
    "ranges": "7, 10-12, 13 - 15",
    "matlab": "N = 16; K = 7; % a code\nI = [7 10:2:14 ...\n  11, 13:2:15]';",
    "both sets": "info = [8 11:16];\nfrozen = [1:7 9 10];",
    "c": "{7, 10, 11, 12, 13, 14, 15}",
    "repr": "info = np.array([ 7, 10, 11, 12, 13, 14, 15], dtype=np.int64)",
    "label": "Information set: 7 10 11\n12 13 14 15",
    "savetxt": lines(f"{index:.18e}" for index in CODE.info),
    "mask": " ".join(map(str, MASK)),
    "bit string": "".join(map(str, MASK)),
    "booleans": json.dumps(CODE.mask.tolist()),
    "header": "Index\n" + lines(CODE.info),
    "frozen header": "frozen\n" + lines(CODE.frozen),
    "title": "(16,7) polar code, März 2026\nindex;weight\n" + lines(f"{i};{1 << i.bit_count()}" for i in CODE.info),
    "sizes": "N=16 K=7 polar code\n" + lines(CODE.info),
    "pandas": ",info\n" + lines(f"{row},{index}" for row, index in enumerate(CODE.info)),
    "flags": '"Index","Is frozen"\n' + lines(f"{index},{not flag}" for index, flag in enumerate(MASK)),
}
MANGLINGS = {
    "clean": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "comments": lambda text: ("# 1 2 3\n\n" + text.replace("\n", "\n\n// 4\n") + "\n% 5\n").encode(),
}


@pytest.fixture
def file(tmp_path):
    def write(content, name="file.txt"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return write


@pytest.mark.parametrize("name", TEXTS)
def test_every_text_form_in_every_encoding(file, name):
    for mangle in MANGLINGS.values():
        assert load(file(mangle(TEXTS[name])), N=16) == CODE


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (lines(ORDER), ""),
        (lines(ORDER + 1), "counted from 1"),
        (lines(ORDER[::-1]), "most reliable first"),
        (f"Q = {(ORDER[::-1] + 1).tolist()};", "counted from 1"),
        (lines(f"{rank};{index}" for rank, index in enumerate(ORDER)), ""),
        ("rank;index\n" + lines(f"{rank};{index}" for rank, index in enumerate(ORDER)), ""),
        ("Index,Rank\n" + lines(f"{index},{rank}" for index, rank in enumerate(np.argsort(ORDER))), ""),
        ("64\nawgn\n0,794\n" + " ".join(map(str, ORDER[::-1])), ""),
    ],
)
def test_sequences(file, caplog, text, said):
    caplog.set_level(logging.INFO)
    for mangle in MANGLINGS.values():
        assert reliability(64, sequence=file(mangle(text))).order.tolist() == ORDER.tolist()
    assert said in caplog.text
    assert design(32, 12, sequence=file(text)) == design(32, 12)
    assert load(file(text), K=20, crc="crc6") == design(64, 20, method="reliability", crc="crc6")


@pytest.mark.parametrize("conventions", CONVENTIONS, ids=lambda flags: "+".join(filter(flags.get, flags)))
@pytest.mark.parametrize("ending", ["json", "txt", "mask", "pc", "npy", "mat", "csv"])
def test_round_trips(cli, ending, conventions):
    flags = [f"--{name.replace('_', '-')}" for name in conventions if conventions[name]]
    for options in ["--N 64 --K 20 --shift 3", "--N 8 --K 8", "--N 4 --K 1", "--N 2 --K 1"][
        : 1 if ending == "mat" else 4
    ]:
        expected = cli(f"design {options} --json").json
        assert cli(f"design {options} -o code.{ending}", *flags).status == 0
        read = cli(f"design code.{ending} --N {expected['N']} --K {expected['K']} --json", *flags)
        assert read.json["info"] == expected["info"]
        # A shift freezes the last row, which leaves the last bits at 0.
        assert read.err.count("warning") == read.err.count("are constant") == ("--shift" in options)


def test_what_is_written_is_what_other_tools_expect(tmp_path):
    code = Code(8, [3, 4, 6, 7])
    for ending in ("txt", "mask", "pc", "npy", "mat"):
        save(code, tmp_path / f"a.{ending}")
    assert (tmp_path / "a.txt").read_text("utf-8") == "3 4 6 7\n"
    assert (tmp_path / "a.mask").read_text("utf-8") == "0 0 0 1 1 0 1 1\n"
    assert np.load(tmp_path / "a.npy").tolist() == [0, 1, 2, 5]
    assert loadmat(tmp_path / "a.mat")["info"].tolist() == [[3, 4, 6, 7]]
    length, channel, _, order = (tmp_path / "a.pc").read_text("utf-8").splitlines()
    assert (length, channel, order) == ("8", "awgn", "7 6 3 4 5 2 1 0")
    save(code, tmp_path / "a.txt", frozen=True, one_based=True, bit_reversed=True)
    assert (tmp_path / "a.txt").read_text("utf-8") == "1 3 5 6\n"


@pytest.mark.parametrize(
    ("matrix", "function"), [("generator", generator_matrix), ("parity-check", parity_check_matrix)]
)
def test_matrices(tmp_path, matrix, function):
    code = design(32, 10, pac="1101", crc="0x13")
    expected = function(code)
    save(code, tmp_path / "a.npy", matrix=matrix)
    save(code, tmp_path / "a.alist", matrix=matrix)
    assert np.array_equal(np.load(tmp_path / "a.npy"), expected)
    rows = [[int(item) for item in line.split()] for line in (tmp_path / "a.alist").read_text("utf-8").splitlines()]
    assert rows[0] == [32, len(expected)] and rows[2:4] == [
        expected.sum(axis=0).tolist(),
        expected.sum(axis=1).tolist(),
    ]
    for listed, vector in zip(rows[4:], [*expected.T, *expected], strict=True):
        assert [index - 1 for index in listed if index] == np.flatnonzero(vector).tolist()


def test_a_precoder_is_kept_or_its_loss_is_said(tmp_path):
    code = design(32, 10, pac="1101", crc="0x13")
    for ending in ("json", "mat"):
        save(code, tmp_path / f"a.{ending}", one_based=True, frozen=True)
        assert load(tmp_path / f"a.{ending}") == code
    assert load(tmp_path / "a.json", pac="none", crc="none") == Code(32, code.info)
    for ending in ("txt", "mask", "pc", "npy"):
        with pytest.warns(InputWarning, match="`pac=1101` `crc=0x13`"):
            save(code, tmp_path / f"a.{ending}")


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


def mat(**variables):
    stream = io.BytesIO()
    savemat(stream, variables)
    return stream.getvalue()


def test_arrays_from_other_tools(file):
    for content in (npy(CODE.info), npy(CODE.frozen), npy(CODE.mask), npy(np.array([CODE.info], ">f4"))):
        assert load(file(content), N=16) == CODE
    assert load(file(mat(I=np.add(CODE.info, 1.0), snr=2.5)), N=16, one_based=True) == CODE
    assert load(file(mat(Frozen_bits=~CODE.mask))) == CODE


def test_a_mat_file_that_crashes_scipy_is_refused(file):
    content = bytearray(mat(info=np.array(CODE.info, float)))
    content[content.index(b"info") + 4] = 200  # the data's type
    with pytest.raises(InputError, match="damaged"):
        load(file(bytes(content)), N=16)


LONG = design(64, 30)


@pytest.mark.parametrize(
    ("indices", "flag"),
    [
        (LONG.frozen, "add `frozen`"),
        (bit_reversal(np.array(LONG.info), 6), "add `bit_reversed`"),
        (np.add(LONG.frozen, 1), "add `frozen` and add `one_based`"),
    ],
)
def test_what_looks_wrong_names_the_flag(file, indices, flag):
    with pytest.warns(InputWarning, match=flag):
        load(file(lines(indices)), N=64)


@pytest.mark.parametrize(
    ("order", "options"), [(bit_reversal(ORDER, 6), {"bit_reversed": True}), (np.argsort(ORDER), {"read_as": "ranks"})]
)
def test_a_sequence_that_looks_wrong_names_the_flag(file, order, options):
    with pytest.warns(InputWarning, match=next(iter(options))):
        reliability(64, sequence=file(lines(order)))
    assert reliability(64, sequence=file(lines(order)), **options).order.tolist() == ORDER.tolist()


def test_no_standard_design_draws_a_warning(file):
    for method, size in itertools.product(["wd", "reliability", "ecr", "rm-wd"], range(1, 129, 3)):
        code = design(128, size, method=method)
        assert load(file(lines(code.info)), N=128) == code


@pytest.mark.parametrize(
    ("content", "length", "said"),
    [
        ("7 10 11", None, "`N`"),
        ("8 11 16", 16, "`one_based`"),
        ("0 1", None, "`read_as='mask'` or `read_as='indices'`"),
        (lines(ORDER), None, "`K`"),
        ("0,7\n1,10\n2,11", 16, "header"),
        ("l0 11 12 13\n14 15", 16, "line 1"),
        ("1O\n11\n12", 16, "line 1"),
        ("10\n#N/A\n12", 16, "line 2"),
        ("NaN\n11\n12", 16, "line 1"),
        ("10\n11\nTotal 21", 16, "line 3"),
        ("I = [7 10]+1;", 16, "[+]1"),
        ("7.5 10", 16, "7.5"),
        ("511; 1,023", 1024, "thousands"),
        ("Date: 3 12\n7 10 11", 16, "several lists"),
        ("a = [7 10];\nb = [11 12];", 16, "several lists"),
        ("index,value\n0,0.25\n1,0.5", 2, "0.25"),
        ("index,info\nnumber,flag\n0,0\n1,1", 2, "flag"),
        ("1 0 1", None, "mask"),
        ('{"N": 16, "K": 3, "info": [7]}', None, "K = 3"),
        ('{"N": 16, "info": [7], "INFO": [15]}', None, "twice"),
        ('{"N": 16, "info": [7]}', 32, "`N`"),
        ('{"format": "polardesign.code", "version": 3}', None, "polardesign.code version 3"),
        ("[" * 100_000, None, "nested"),
        ("1-99999999999", 16, "largest N"),
        ("1-1000000 " * 5000, 16, "largest N"),
        ("1 " * 4_000_000, 16, "far more"),
        ("1-1000000\n" * 5000, 16, "largest N"),
        (npy(np.array([{}], object)), 16, "unpickled"),
        (npy(np.eye(4)), 4, "matrix"),
        (npy(np.arange(3)).replace(b"(3,), }" + b" " * 12, b"(9999999999999,), }"), 16, "damaged"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_refusals(file, content, length, said):
    with pytest.raises(InputError, match=said):
        load(file(content), N=length)


def test_a_sequence_with_no_clear_direction_is_refused(file):
    path = file("1 0 2 4 3 5 7 6")
    with pytest.raises(InputError, match="worst-first'` or `read_as='best-first"):
        reliability(8, sequence=path)
    assert reliability(8, sequence=path, read_as="worst-first").order[0] == 1


def test_a_huge_file_is_refused(file):
    os.truncate(file(""), 1 << 31)
    with pytest.raises(InputError, match="MiB"):
        load(file("", "other").with_name("file.txt"))


def test_a_failed_write_leaves_the_old_file(file, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    path = file("old", "code.json")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(PolarDesignError, match="No space"):
        save(CODE, path)
    assert path.read_text("utf-8") == "old" and os.listdir(path.parent) == ["code.json"]


WORDS = ["N", "K", "info", "frozen", "index", "rank", "awgn", "pac", "crc", "code", "design", "format", "version"]
WORDS += ["points", "results", "type", "name", "one_based", "polardesign.code", "polardesign.run"]
values = st.recursive(
    st.none() | st.booleans() | st.integers(-2, 17) | st.floats() | st.sampled_from(WORDS),
    lambda inner: st.lists(inner, max_size=5) | st.dictionaries(st.sampled_from(WORDS), inner),
)
tokens = st.sampled_from(
    [
        *WORDS,
        *["0", "1", "2", "3", "4", "8", "1e999", "٣", "²", "-", ":", ",", ";", "=", "[", "]", "{", "}", '"', "#", "."],
        " ",
        "\n",
        "\n",
        "\t",
    ]
)
samples = st.sampled_from([*map(str.encode, TEXTS.values()), npy(CODE.info)])
contents = st.one_of(
    st.binary(),
    st.text().map(str.encode),
    st.lists(tokens, max_size=30).map(lambda parts: "".join(parts).encode()),
    values.map(lambda value: json.dumps(value).encode()),
    st.builds(
        lambda key, value, base: json.dumps(base | {key: value}).encode(),
        st.sampled_from(WORDS),
        values,
        st.sampled_from([CODE.to_json(), {"N": 16, "info": [7, 15]}]),
    ),
    st.builds(
        lambda old, at, new: old[: at % len(old)] + new + old[at % len(old) + 1 :],
        samples,
        st.integers(0, 999),
        st.binary(max_size=2) | tokens.map(str.encode),
    ),
)


@settings(max_examples=1000)
@given(contents, st.sampled_from([None, 2, 16]), st.sampled_from(CONVENTIONS))
def test_any_content_gives_a_result_or_our_own_error(tmp_path_factory, content, length, conventions):
    path = tmp_path_factory.getbasetemp() / "fuzzed"
    path.write_bytes(content)
    readers = (lambda: load(path, N=length, **conventions), lambda: design(2, 1, sequence=path), lambda: load_run(path))
    for read in readers:
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            try:
                assert isinstance(read(), Code | list)
            except InputError as error:
                assert ";" in str(error)


def test_save_writes_what_the_ending_says_or_refuses(tmp_path):
    code = design(16, 8)
    save(code, tmp_path / "code.csv")
    assert (tmp_path / "code.csv").read_text("utf-8").startswith("index,info") and load(tmp_path / "code.csv") == code
    for result, path in [(code, tmp_path / "code.png"), ([{"N": 16}], tmp_path / "rows.json"), (code, np.ones(2))]:
        with pytest.raises(InputError):
            save(result, path)
    assert len(list(tmp_path.iterdir())) == 1


@pytest.mark.parametrize("first", [0, 1])
def test_a_sequence_file_keeps_what_stands_beside_it_and_counts_it_from_the_same_start(tmp_path, first):
    def loaded(**beside):
        sequence = [first + row for row in (0, 1, 2, 4, 3, 5, 6, 7)]
        (path := tmp_path / "order.json").write_text(json.dumps({"sequence": sequence, "K": 4, **beside}))
        return load(path)

    info, sent = (3, 5, 6, 7), (1, 2, 3, 4, 5, 6)
    assert loaded(systematic=True) == Code(8, info, systematic=True)
    assert loaded(dynamic={4 + first: [3 + first]}) == Code(8, info, dynamic={4: [3]})
    assert loaded(transmitted=[first + position for position in sent]) == Code(8, info, transmitted=sent)
