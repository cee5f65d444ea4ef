"""Files as people have them: read whole, or refused with the reason."""

import io
import json
import re
import subprocess

import numpy as np
import openpyxl
import pandas
import pytest
from scipy import sparse
from scipy.io import savemat
from support import ROOT, need, reference

from polardesign import Code, InputError, InputWarning, design, generator_matrix, load, load_run, reliability, save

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
    "operator-a.v": "'FROZEN' is no plain constant",
    "count-a.vhd": "did not use 'FROZENBITS'",
    "stray-inf-a.mat": "did not use 'code.limit'",
    "named-frozen-a.h": "add --read-as info\n",
}


@pytest.mark.parametrize("case", reference("cases/expected")["cases"], ids=lambda case: case["file"] + case["options"])
def test_cases(cli, case):
    outcome = cli(f"design --json {case['options']}", ROOT / "tests/data/cases" / case["file"])
    assert outcome.status == 2 * ("refuse" in case)
    if "refuse" in case or "warn" in case:
        assert SAID[case["file"]] in outcome.err
    elif case["file"] == "radix16.coe":  # read rightly, but its set leaves some bits constant
        assert all("constant" in line for line in outcome.err.splitlines() if "warning" in line)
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


@pytest.mark.filterwarnings("error", "ignore:.* sent .* constant")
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


@pytest.mark.parametrize(
    "options",
    [
        {"N": 256, "K": 128, "pimax": 5},
        {"N": 64, "K": 28, "method": "mixed", "shift": 2},
        {"N": 64, "K": 28, "method": "ebch", "distance": 8},
        {"nr": "downlink", "K": 20, "E": 108, "rnti": 7},
        {"E": 50, "K": 20, "method": "auto", "design_list": 4},
        {"E": 50, "K": 20, "pac": "1101"},
    ],
)
@pytest.mark.filterwarnings("ignore:.*are constant")
def test_a_code_whose_integers_were_saved_as_floats_keeps_its_label(file, options):
    code = design(**options)
    loaded = load(file(json.dumps(json.loads(json.dumps(code.to_json()), parse_int=float))))
    assert loaded == code and loaded.profile == code.profile


def words(numbers, form, joint="\n"):
    return joint.join(format(number, form) for number in numbers)


def entries(numbers, form):
    return "".join(form.format(*entry) for entry in enumerate(numbers))


MASK = CODE.mask.astype(int)
BITS, FROZEN_BITS = words(MASK, "d", ""), words(1 - MASK, "d", "")
ASSIGNED = entries(MASK, "assign info[{}] = 1'b{};\n")
NAMED = {
    "bits.hex": words(MASK, "d"),
    "bytes.hex": words(np.packbits(MASK), "02X"),
    "indices.hex": words(INFO, "02X"),
    "addressed.hex": "@0\n" + words(INFO, "x"),
    "binary.mem": words(INFO, "05b"),
    "joined.vhd": f'constant INFO : bit_vector := "{BITS[:8]}" & x"{int(BITS[8:], 2):06X}";',
    "subtypes.vhd": "subtype a is std_logic_vector(31 downto 0);\nsubtype B is a;\n"
    f'constant INFO : b -- note: position 0 is last\n := "{BITS[::-1]}";',
    "own type.vhd": f'type t is array (natural range <>) of bit;\nconstant INFO : t := "{BITS}";',
    "typedefs.sv": f"localparam N = 32;\ntypedef bit [0:N-1] a;\ntypedef a b;\nlocalparam p::b INFO = 32'b{BITS};",
    "descending.sv": f"typedef logic [31:0] t;\nlocalparam t FROZEN = 32'b{FROZEN_BITS[::-1]};",
    "array type.sv": f"typedef bit t [31:0];\nlocalparam t INFO = '{{{words(MASK[::-1], 'd', ', ')}}};",
    "counts.v": f"localparam N = 32, K = N/2;\nlocalparam [7:0] NUM_FROZEN = 8'h10;\nlocalparam [0:31] P = 32'b{BITS};",
    "assigned.v": f"module m(output [31:0] info);\n{ASSIGNED}endmodule",
    "initial.v": "module m(input c, output reg [4:0] q); reg [4:0] info [0:15];\ninitial begin\n"
    + entries(INFO, "info[{}] = 5'd{};\n")
    + "end\nalways @(posedge c) if (c) q <= info[q];\nendmodule",
    "comments.mif": "DEPTH = 32; % rows % CONTENT % of\nthe ROM % BEGIN -- here\n"
    + entries(MASK, "{:X} : {};")
    + "END;",
    "comments.coe": "memory_initialization_radix=10;\nmemory_initialization_vector=\n; low\n"
    f"{words(INFO[:5], 'd', ',')},\n; high\n{words(INFO[5:], 'd', ',')};",
    "counts.m": f"info = [{LISTED}];\nnum_frozen = 32 - 16;",
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", NAMED)
def test_words_types_and_roms(tmp_path, name):
    (tmp_path / name).write_text(NAMED[name])
    assert load(tmp_path / name, N=32) == CODE


SEQUENCES = {
    "hex.txt": words(ORDER, "x", " "),
    "prefixed.hex": words(ORDER, "#04x", ",\n"),
    "decimal.hex": words(ORDER, "d"),
    "padded.mem": words(ORDER, "02d"),
    "binary.dat": words(np.add(ORDER, 1), "06b"),
    "hex.h": f"const uint8_t order[32] = {{{words(ORDER, '#04x', ', ')}}};",
    "header.txt": "32 16\n0.5\n" + words(ORDER, "d"),
    "length.txt": words([32, *ORDER[::-1]], "d"),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SEQUENCES)
def test_a_whole_permutation_shows_its_radix_and_its_header(tmp_path, name):
    (tmp_path / name).write_text(SEQUENCES[name])
    assert reliability(32, sequence=tmp_path / name).order.tolist() == ORDER
    assert load(tmp_path / name, K=9).info == tuple(sorted(ORDER[-9:]))


def test_a_set_that_ends_in_a_permutation_keeps_its_first_index(file):
    assert load(file(words([8, 0, 1, 2, 4, 3, 5, 6, 7], "d")), N=16, frozen=True).info == tuple(range(9, 16))


@pytest.mark.parametrize(
    ("content", "said"),
    [
        *((f"localparam FROZEN = 32'b{FROZEN_BITS} {sign} 32'h7FFFFFFF;", "'FROZEN' is no plain") for sign in "&|^+"),
        (f"localparam A = 32'b{BITS};\nlocalparam FROZEN_SET = ~A;", "'FROZEN_SET' is no plain"),
        ("localparam INFO = {8'h01 & 8'h0F, 8'h7F};", "'INFO' is no plain"),
        ("localparam [15:0] TABLE = {2{8'h17}};", "'TABLE' is no plain"),
        (f'constant INFO : bit_vector := not "{BITS}";', "'INFO' is no plain"),
        (f"""constant INFO : bit_vector(other'range) := "{BITS}";""", "range is not in this file"),
        (f"localparam [0:31] INFO = 32'b{BITS};\nlocalparam E = $bits(x);", "'E' is no plain"),
        (f"localparam [0:31] INFO = 32'b{BITS};\nlocalparam bit CRC [2:0] = '{{1, 0, 1}};", "highest power"),
        (f"module m(output [63:0] info);\n{ASSIGNED}endmodule", "address 32 has no word"),
        (ASSIGNED.replace("1'b1", "a & b", 1), "'info' is not set by one assign"),
        (ASSIGNED + "always @* if (a) info[3] = 1;", "'info' is not set by one assign"),
        (f"32 16\n{LISTED}", "line 1: its first number looks like the code's length"),
        (words([32, 16, *INFO], "d"), "write N = 32"),
        (words([*ORDER, 0], "d"), "line 33: index 0 is repeated"),
        (saved(lambda stream: np.savez(stream, a=[7, np.nan], snr=[1, 2])), "a: .* not a finite number"),
        (saved(lambda stream: np.savez(stream, info=INFO, N=np.inf)), "N: .* not a finite number"),
        (saved(lambda stream: np.savez(stream, a=np.array({}))), "never unpickled"),
    ],
    ids=lambda value: repr(value)[-30:],
)
def test_the_refusal_names_the_true_cause(file, content, said):
    with pytest.raises(InputError, match=said):
        load(file(content))


@pytest.mark.parametrize(
    "content",
    [
        saved(lambda stream: np.savez(stream, N=32, info=INFO, stray=[0.1, np.nan])),
        saved(lambda stream: np.savez(stream, N=32, info=INFO, stray=np.zeros((2, 2, 2)))),
        saved(lambda stream: np.savez(stream, N=32, rows=INFO, stray=np.inf)),
        saved(lambda stream: np.savez(stream, N=32, info=INFO, stray=np.array({}))),
        json.dumps({"N": 32, "info": INFO, "stray": np.inf}),
        f"localparam STRAY = $clog2(32);\nlocalparam [0:31] INFO = 32'b{BITS};",
    ],
    ids=["NaN", "three dimensions", "infinity", "object", "JSON", "Verilog"],
)
def test_a_value_that_is_not_needed_need_not_be_readable(file, content):
    with pytest.warns(InputWarning, match="(?i)did not use 'stray'"):
        assert load(file(content)) == CODE


@pytest.mark.parametrize(
    ("name", "content", "options", "place"),
    [
        ("a.h", f"bool frozen[] = {{{words(MASK, 'd', ', ')}}};", "", 0),
        ("a.h", f"int K = 16;\nbool info[] = {{{words(1 - MASK, 'd', ', ')}}};", "--frozen", 0),
        ("a.m", f"frozen = [{LISTED}];", "--N 32", 0),
        ("a.json", json.dumps({"N": 32, "info": list(CODE.frozen)}), "", 0),
        ("a.csv", "index,frozen\n" + entries(MASK, "{},{}\n"), "", 0),
        ("a.v", f"localparam [0:31] FROZEN = 32'b{BITS};", "", 0),
        ("a.sv", f"localparam mask_t INFO = 32'b{BITS};", "", 0),
        ("a.vhd", f'constant INFO : mask_t := "{BITS[::-1]}";', "", 1),
        ("a.hex", words(INFO, "02X"), "", 0),
        ("a.txt", words(INFO, "05b"), "--N 32", -1),
    ],
)
def test_the_advice_leads_to_the_code(cli, tmp_path, name, content, options, place):
    (tmp_path / name).write_text(content)
    advice = re.findall(r"--read-as [\w-]+", cli(f"design {name} {options}").err)[place]
    outcome = cli(f"design {name} --N 32 {advice} --json")
    assert outcome.json["info"] == INFO and "warning" not in outcome.err


def test_a_stated_size_shows_that_the_name_is_wrong(file):
    path = file(f"K = 7;\nfrozen = {design(16, 7).mask.astype(int).tolist()};")
    with pytest.raises(InputError, match=r"it says K = 7, but .* add `read_as='info'`"):
        load(path)
    assert load(path, read_as="info") == design(16, 7)


@pytest.mark.filterwarnings("error")
def test_a_mask_of_shortened_positions_is_checked(file):
    code = "N = 8;\nbit_reversed = 0;\ninfo = [3 5];\ntransmitted = [0:5];\npolar_shortened_mask = "
    assert load(file(code + "[0 0 0 0 0 0 1 1];")) == Code(8, [3, 5], transmitted=range(6))
    with pytest.raises(InputError, match="shortened_mask disagrees"):
        load(file(code + "[0 0 0 0 0 1 1 1];"))


def test_a_mask_is_found_among_many_constants(file):
    path = file(entries(range(4000), "constant C{} : integer := {};\n") + f'constant INFO : bit_vector := "{BITS}";')
    assert load(path) == CODE


@pytest.mark.parametrize("given", [np.array(INFO), INFO, None, 7, b"a.json", "a\0b", CODE], ids=lambda x: repr(x)[:9])
def test_what_is_not_a_path_is_refused(given):
    for read in (load, load_run) if isinstance(given, str | bytes) else (load_run,):  # load takes values too
        with pytest.raises(InputError, match="is not the name of a file"):
            read(given)


@pytest.mark.parametrize(
    "crc",
    ["z^4+z+1", "Z^4 + Z + 1", "1+p+p**4", "z4+z+1", "[1 0 0 1 1]", "[4,1,0]", (1, 0, 0, 1, 1), np.array([4.0, 1, 0])],
    ids=str,
)
def test_matlabs_spellings_of_a_crc(crc):
    assert design(32, 8, crc=crc).crc == "0x13"


@pytest.mark.parametrize("crc", ["z^4+y+1", "a", "x13", "[0 0 1 1]", "[10011]", "[1 0]", "[4 1]", "[1 4 0]", "[]"])
def test_a_crc_that_could_be_misread_is_refused(crc):
    with pytest.raises(InputError, match="is not a polynomial"):
        design(32, 8, crc=crc)


@pytest.mark.parametrize(
    "name, text, line",
    [
        ("a.h", "#define N 8\nint info[] = {\n#if HALF\n3, 5,\n#else\n4,\n#endif\n6, 7};", 3),
        (
            "a.h",
            "#ifndef G\n#define G\n#define N 8\n#if 0\n#define CRC 0x7\n#endif\nint info[] = {3,5,6,7};\n#endif",
            4,
        ),
        ("a.h", "#ifndef N\n#define N 8\n#else\n#define CRC 0x7\n#endif\nint info[] = {3, 5, 6, 7};", 3),
        ("a.v", "localparam [7:0] INFO = 8'hE8;\n`ifdef CHECKED\nlocalparam CRC = 7;\n`endif", 2),
    ],
)
def test_numbers_under_a_preprocessors_conditional_are_refused(tmp_path, name, text, line):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=f"line {line}: .* depend on the preprocessor"):
        load(tmp_path / name)


def test_guards_and_conditionals_without_numbers_are_read(tmp_path):
    text = "#ifndef G\n#define G\n#ifdef _MSC_VER\n#pragma once\n#endif\n#define N 8\nint info[] = {3,5,6,7};\n#endif\n"
    (tmp_path / "a.h").write_text(text)
    assert load(tmp_path / "a.h") == Code(8, [3, 5, 6, 7])


def test_a_c_array_that_ends_before_its_values_is_refused(file):
    with pytest.raises(InputError, match="declared with 32 entries, and 0 are given"):
        load(file("const uint8_t order[32] = "))
