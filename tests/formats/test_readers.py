"""Files as people have them: read whole, or refused with the reason."""

import io
import json
import subprocess

import numpy as np
import openpyxl
import pandas
import pytest
from scipy import sparse
from scipy.io import savemat
from support import ROOT, need, reference

from polardesign import Code, InputError, InputWarning, design, generator_matrix, load, reliability, save

CODE = design(32, 16)
INFO = list(CODE.info)
ORDER = reliability(32).order.tolist()
LISTED = ", ".join(map(str, INFO))
SAID = {
    "h_matrix.txt": "--read-as generator or --read-as parity-check",
    "two_masks.csv": "several rows",
    "unknown_key.json": "precoding_matrix",
    "reversed.mask": "--bit-reversed",
    "shorten_mother.txt": "rows 14-15 carry information",
    "msb_first.mask": "position 0 is written last, as in Verilog, add --read-as msb-first",
    "error_counts.txt": "a metric for each index",
}


@pytest.mark.parametrize("case", reference("cases/expected")["cases"], ids=lambda case: case["file"] + case["options"])
def test_cases(cli, case):
    outcome = cli(f"design --json {case['options']}", ROOT / "tests/data/cases" / case["file"])
    assert outcome.status == 2 * ("refuse" in case)
    if "refuse" in case or "warn" in case:
        assert SAID[case["file"]] in outcome.err
    elif case["file"] != "with_object.mat":
        assert "warning" not in outcome.err
    if "info" in case:
        assert (outcome.json["info"], outcome.json.get("dynamic")) == (case["info"], case.get("dynamic"))


@pytest.fixture
def file(tmp_path):
    def write(content):
        (tmp_path / "file").write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / "file"

    return write


def saved(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


def sheet(*sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        page = book.create_sheet()
        for row in rows:
            page.append(row)
    return saved(book.save)


def cell(content):
    array = np.empty(1, object)
    array[0] = content
    return array


WRAPPED = "\n".join(" ".join(map(str, row)) for row in CODE.mask.astype(int).reshape(4, 8))
CONTINUED = LISTED.replace(", 22", ", ...\n22")
FORMS = {
    "c": f"#define N 32\n/* two\nlines */\nconst unsigned info[] =\n{{ {LISTED.replace(',', 'u,')}, }};",
    "c++": f"constexpr int N = 32;\nstd::vector<int> info_bits{{{LISTED}}};",
    "matlab": f"clear all;\nn = 5; N = 2^n;\ncode.info = [{CONTINUED}];\ndisp(code.info)",
    "python": f"import numpy as np\ninfo = np.array([{LISTED}])\nprint(info)",
    "numpy print": str(CODE.mask.astype(int)).replace(" 0 0 0 1 0 1 1 1 0", "\n 0 0 0 1 0 1 1 1 0"),
    "numpy bools": repr(CODE.mask),
    "torch": f"tensor([{LISTED}],\n       device='cuda:0', dtype=torch.int32)",
    "series": str(pandas.Series(INFO, name="info")),
    "frame": str(pandas.DataFrame({"info": INFO})),
    "index": repr(pandas.Index(INFO)),
    "latex": rf"$\mathcal{{I}} = \left\{{{LISTED}\right\}}$",
    "hex": "0x" + np.packbits(CODE.mask).tobytes().hex(),
    "wrapped mask": WRAPPED,
    "npz": saved(lambda stream: np.savez(stream, N=32, info=INFO, frozen=CODE.frozen)),
    "xlsx": sheet([["A polar code"], [], ["index", "frozen"], *([row, row not in INFO] for row in range(32))]),
    "mat 4": saved(lambda stream: savemat(stream, {"info": np.array(INFO, float)}, format="4")),
    "mat cell": saved(lambda stream: savemat(stream, {"s": {"info": cell(INFO)}})),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", FORMS)
def test_what_people_have(file, form):
    assert load(file(FORMS[form]), N=32) == CODE


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "content",
    [
        "W(Q) Q W(Q) Q\n" + "\n".join(f"{rank} {ORDER[rank]} {rank + 16} {ORDER[rank + 16]}" for rank in range(16)),
        f"function Q = order(N)\nQ = {[index + 1 for index in ORDER]};\nQ = Q(Q <= N);\nend",
        "32\nunkn\n0\n" + " ".join(map(str, ORDER[::-1])),
        "\n".join(f"{0.5**rank:.4e}" for rank in np.argsort(ORDER)),
        "index,mean llr\n" + "\n".join(f"{index},{rank * 1.5}" for index, rank in enumerate(np.argsort(ORDER))),
    ],
    ids=["side by side", "script", "pc", "error rates", "table of a metric"],
)
def test_sequences(file, content):
    assert reliability(32, sequence=file(content)).order.tolist() == ORDER


@pytest.mark.filterwarnings("error")
def test_matrices_in_every_format(file):
    code = design(16, 6, method="ebch", distance=6)
    rows = generator_matrix(code)
    contents = [
        "\n".join("".join(map(str, row)) for row in rows),
        "\n".join(",".join(map(str, row)) for row in rows),
        f"G = [{'; '.join(' '.join(map(str, row)) for row in rows)}];",
        str(rows),
        json.dumps(rows.tolist()),
        saved(lambda stream: np.save(stream, rows)),
        saved(lambda stream: savemat(stream, {"G": sparse.csc_matrix(rows.astype(float))})),
    ]
    for content in contents:
        assert load(file(content), read_as="generator") == code
        with pytest.raises(InputError, match="several rows"):
            load(file(content))


def test_a_pac_in_a_cell_is_kept(file):
    assert load(file(saved(lambda stream: savemat(stream, {"info": INFO, "N": 32, "pac": cell("1011")})))).pac == "1011"
    two = np.array(["1011", "11"], object)
    with pytest.raises(InputError, match="pac"):
        load(file(saved(lambda stream: savemat(stream, {"info": INFO, "N": 32, "pac": two}))))


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (f"info = [{LISTED}];\ninfo(1) = 3;", "line 2.*may change"),
        (f"info = [{LISTED}]\ninfo.append(3)", "line 2.*may change"),
        (f"info = [{LISTED}]; info = info - 1;", "line 1.*may change"),
        (f"A = [{LISTED}];\n\ninfo = setdiff(0:31, B);", "line 3.*may change"),
        (f"int info[17] = {{{LISTED}}};", "declared with 17"),
        ("array([7, 11, ..., 30, 31])", "leaves numbers out"),
        (r"\{7, 11, \ldots, 31\}", "leaves numbers out"),
        ("info = [7, 11,\n13", "line 1.*never closed"),
        ("7 11\n\n13 40", "line 3: index 40"),
        ("7 11\n13 7", "line 2: index 7 is repeated"),
        ("the best rows are 7 11 13\n14 15", "line 1"),
        ("[7 11]\n[13 14]", "several rows"),
        ("uint8_t mask[] = {0x01, 0x7F, 0x7F, 0xFF};", "'indices'.*'hex'"),
        ("1024 1020 0 2 0 0\nTrofimiuk32_342 Trofimiuk32_342\n1 0", "Trofimiuk32_342"),
        ("4 2 0 2 0 0\nA A\n1 0\n", "check that the file is whole"),
        ("4 1\n1 4\n1 1 1 1\n4\n1\n1\n1\n1\n1 2 3 3\n", "different matrices"),
        (sheet([[7, 11]], [[13, 14]]), "several sheets"),
        (sheet([[7], ["=A1+4"], [13]]), "line 2: a formula"),
        (saved(lambda stream: [np.save(stream, INFO) for _ in range(2)]), "more follows"),
        ('{"N": 32, "E": 30, "info": [31]}', "E = 30"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_nothing_is_dropped_or_merged(file, content, said):
    with pytest.raises(InputError, match=said):
        load(file(content), N=32)


@pytest.mark.parametrize(
    "content", [json.dumps(CODE.to_json() | {"taps": "1011"}), f"N = 32;\ninfo = [{LISTED}];\ntaps = [1 0 1 1];"]
)
def test_what_is_not_used_is_named(file, content):
    with pytest.warns(InputWarning, match="'taps'"):
        assert load(file(content)) == CODE


def test_wrapped_masks_need_their_length(file):
    with pytest.raises(InputError, match="`N=32` if they are one mask"):
        load(file(WRAPPED))
    assert load(file(f"[{WRAPPED}]")) == CODE


def test_a_sequence_with_a_slip_is_not_taken_for_a_metric(file):
    with pytest.raises(InputError, match="not a sequence"):
        reliability(32, sequence=file(str([*ORDER[:-2], 7, 31])))


@pytest.mark.filterwarnings("error")
def test_mpec_keeps_a_pattern_and_hex_any_mask(tmp_path):
    for rule in ("puncture", "shorten"):
        save(code := design(E=25, K=9, rate_matching=rule), tmp_path / "a.mpec")
        assert load(tmp_path / "a.mpec") == code
    for size in range(1, 33):
        save(design(32, size), tmp_path / "a.txt", "hex")
        assert load(tmp_path / "a.txt") == design(32, size)


def test_the_c_header_compiles(tmp_path):
    need("cc")
    save(design(nr="uplink", K=14, E=50), tmp_path / "code.h")
    (tmp_path / "a.c").write_text('#include "code.h"\nint main(void) { return POLAR_E + polar_frozen_mask[0]; }\n')
    assert subprocess.run("cc -std=c99 a.c && ./a.out", shell=True, cwd=tmp_path).returncode == 51


@pytest.mark.parametrize(
    "options", [{}, {"sequence": "ga", "crc": "crc6"}, {"method": "mixed", "shift": 2}, {"E": 50, "pac": "1101"}]
)
def test_an_edited_code_loses_its_label(file, options):
    code = design(64, 28, **options)
    assert load(file(json.dumps(code.to_json()))).profile == code.profile
    edited = Code(64, [row for row in range(64) if row in code.info[1:] or row == code.info[0] - 1], crc=code.crc)
    assert load(file(json.dumps(edited.to_json() | {"design": dict(code.design)}))).profile == "custom"
