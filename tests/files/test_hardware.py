"""Packages, memory images and test vectors, through the tools that hardware people use."""

import re
import subprocess
import warnings

import numpy as np
import pytest
from other_decoders import marks_and_mismatches, random_bench
from support import ROOT, general_code, listings, need, needs_posix

from polardesign import Code, InputError, InputWarning, decode, design, encode, load, save, simulate, vectors
from polardesign._decoders.families import DecoderSettings
from polardesign._decoders.scl.ambiguity import ambiguous_frames

BENCH = listings(ROOT / "docs/hardware.md")["sc_bench.sv"]
CODES = {
    "downlink": design(nr="downlink", K=8, E=108, rnti=0x1234),
    "uplink with parity checks": design(nr="uplink", K=14, E=70),
    "systematic PAC": design(32, 12, pac="1011011", crc="crc6", systematic=True),
    "shortest": Code(2, [1]),
}
INFO = (7, 9, 10, 11, 12, 13, 14, 15)


def run(line, folder):
    return subprocess.run(line, shell=True, cwd=folder, capture_output=True, text=True)


def words(path):
    return np.array([[int(word, 16) for word in line.split()] for line in path.read_text("utf-8").splitlines()], object)


def bits(path, width):
    return (words(path) >> np.arange(width) & 1).astype(int)


def signed(path, width):
    return ((words(path) + (1 << width - 1)) % (1 << width) - (1 << width - 1)).astype(int)


@pytest.mark.parametrize("name", CODES)
def test_the_manuals_decoder_in_verilog_finds_no_mismatch(tmp_path, name):
    need("iverilog")
    vectors(CODES[name], tmp_path, 3, frames=20, failing=5, saturating=5, list=1, fixed="4,5,3", llr_step=1)
    (tmp_path / "sc_bench.sv").write_text(BENCH)
    result = run("iverilog -g2012 code.sv sc_bench.sv && vvp a.out", tmp_path)
    assert (result.returncode, result.stdout, result.stderr) == (0, "20 frames, 0 mismatches\n", "")


def test_that_bench_can_fail(tmp_path):
    need("iverilog")
    vectors(CODES["downlink"], tmp_path, 3, frames=40, list=1, fixed="4,5,3", llr_step=1)
    (tmp_path / "sc_bench.sv").write_text(BENCH.replace("? TIE_BITS[i] :", "? 1'b0 :"))
    result = run("iverilog -g2012 code.sv sc_bench.sv && vvp a.out", tmp_path)
    assert result.returncode and int(re.search(r"(\d+) mismatches", result.stdout)[1]) > 0


@pytest.mark.parametrize("code", [*CODES.values(), design(1024, 300, pac="1101")], ids=str)
def test_both_languages_see_the_same_constants(tmp_path, code):
    need("iverilog"), need("ghdl")
    save(code, tmp_path / "code.sv"), save(code, tmp_path / "code.vhd")
    (tmp_path / "show.sv").write_text(
        "module show; import polar_code::*; initial begin\n"
        'for (int i = 0; i < N; i++) if (INFO_MASK[i]) $display("%0d", i);\n'
        'for (int k = 0; k < E; k++) $display("%0d", TRANSMITTED[k*INDEX_BITS+:INDEX_BITS]); end endmodule'
    )
    (tmp_path / "show.vhd").write_text(
        "library ieee; use ieee.std_logic_1164.all; use work.polar_code.all; entity show is end;\n"
        "architecture a of show is begin process begin\n"
        "for i in 0 to N - 1 loop if INFO_MASK(i) = '1' then report integer'image(i); end if; end loop;\n"
        "for j in 0 to E - 1 loop report integer'image(TRANSMITTED(j)); end loop; wait; end process; end;"
    )
    for line in ("iverilog -g2012 code.sv show.sv && vvp a.out", "ghdl -a code.vhd show.vhd && ghdl --elab-run show"):
        result = run(line, tmp_path)
        printed = [int(line.split()[-1]) for line in result.stdout.splitlines()]
        assert printed == [*code.info, *(code.transmitted or range(code.N))] and not result.stderr


@pytest.mark.filterwarnings("error", "ignore:.* constant.*which wastes energy")
@pytest.mark.parametrize("ending", ["sv", "vhd"])
def test_packages_come_back_whole(tmp_path, ending):
    random, path = np.random.default_rng(0), tmp_path / f"code.{ending}"
    for number, code in enumerate([*CODES.values(), *(general_code(random, 1 + k % 6) for k in range(60))]):
        save(code, path, bit_reversed=number % 2)
        assert load(path) == code


@pytest.mark.parametrize("ending", ["mem", "coe"])
@pytest.mark.parametrize("conventions", [{}, {"frozen": True}, {"bit_reversed": True}])
def test_memory_images_say_what_their_mask_means(tmp_path, ending, conventions):
    for code in (design(64, 20), Code(2, [1])):
        save(code, tmp_path / f"code.{ending}", **conventions)
        assert load(tmp_path / f"code.{ending}") == code
    with pytest.warns(InputWarning, match="holds only the information set"):
        save(CODES["systematic PAC"], tmp_path / f"code.{ending}")


def test_an_edited_package_is_refused_by_the_constant(tmp_path):
    save(design(16, 8), path := tmp_path / "code.sv")
    text = path.read_text("utf-8")
    for old, new, said in (
        ("K = 8", "K = 9", "its K disagrees"),
        ("int N = 16;", "", "N is missing"),
        ("AGE = 1", "AGE = 2", "upgrade"),
    ):
        path.write_text(text.replace(old, new))
        with pytest.raises(InputError, match=said):
            load(path)


FORMS = {
    "a.v": "module m #(parameter N = 2**4, parameter [N-1:0] FROZEN = 16'h017F) (input a); endmodule",
    "b.v": "localparam [0:15] INFO = 16'b0000_0001_0111_1111;  // it's 100% ascending",
    "c.vh": "`define N 16\n`define INFO_MASK {8'hFE, 8'h80}",
    "d.sv": "localparam bit frozen [16] = '{1, 1, 1, 1, 1, 1, 1, 1'b0, 1, 0, 0, 0, 0, 0, 0, 0};",
    "e.sv": "localparam bit INFO [15:0] = '{1, 1, 1, 1, 1, 1, 1, 0, 1, 0, 0, 0, 0, 0, 0, 0};",
    "f.v": "localparam N = 16, K = 4'd8;\nlocalparam [1:0] IDLE = 2'b01;\nlocalparam [15:0] PATTERN = 16'hFE80;",
    "g.vhd": 'constant N : integer := 16#10#; -- length\nconstant INFO : bit_vector(0 to N-1) := x"017F";',
    "h.vhd": "type t is array (0 to 7) of integer;\nconstant N : natural := 16;\nconstant info : t := " + f"{INFO};",
    "i.v": "module rom(input [3:0] a, output reg is_frozen); always @* case (a)\n"
    + "".join(f"4'd{row}: is_frozen <= 1'b0;\n" for row in INFO)
    + "default: is_frozen <= 1'b1; endcase endmodule",
    "j.mif": "DEPTH = 16; % rows %\nWIDTH = 1;\nCONTENT\nBEGIN\n[0..F] : 1; -- all\n[0..6] : 0;\n8 : 0;\nEND;",
    "k.coe": "; a mask\nMEMORY_INITIALIZATION_RADIX=16; hex\nMEMORY_INITIALIZATION_VECTOR=\nFE80;",
    "l.mem": "@0\n" + "\n".join(f"{row:02x}" for row in INFO),
    "m.mem": "0000000101111111 // as under any other ending",
    "n.m": f"the parameter set of the code\ninfo = {list(INFO)};",
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", FORMS)
def test_what_hardware_people_have(tmp_path, name):
    (tmp_path / name).write_text(FORMS[name])
    assert load(tmp_path / name, N=16).info == INFO


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("localparam [15:0] INFO = make_mask(8);", "no plain constant"),
        ("localparam [7:0] INFO = 16'hFE80;", "no plain constant"),
        ("localparam int INFO [0:3] = '{3, 5, 6};", "no plain constant"),
        ("module m(input a, output b); assign b = a;\nendmodule", "Verilog or VHDL with no code"),
        ("module m(input a);\nalways @* case (a) 0: q = 0; 2: q = 1; endcase\nendmodule", "address 1 has no word"),
        ("DEPTH=4;\nCONTENT BEGIN\n0 : 1;\nEND;", "address 1 has no word"),
        ("memory_initialization_radix=2;\nmemory_initialization_vector=0,1,2,1;", "radix 2"),
    ],
)
def test_what_cannot_be_read_whole_is_refused(tmp_path, text, said):
    (tmp_path / "file").write_text(text)
    with pytest.raises(InputError, match=said):
        load(tmp_path / "file")


def test_a_literal_that_reads_backwards_is_offered_the_other_way(tmp_path):
    (path := tmp_path / "a.v").write_text("localparam [31:0] INFO = 32'h0003077F;")
    with pytest.warns(InputWarning, match="position 0 is written first in this literal, add `read_as='mask'`"):
        load(path)
    assert load(path, read_as="mask").info == (14, 15, 21, 22, 23, *range(25, 32))


def test_damaged_files_give_a_code_or_our_own_error(tmp_path):
    random = np.random.default_rng(0)
    for ending in ("sv", "vhd"):
        save(design(N=8, E=7, K=2, crc="0x3", pac="11"), tmp_path / f"own.{ending}")
    samples = [
        *FORMS.items(),
        *((f"own.{each}", (tmp_path / f"own.{each}").read_text("utf-8")) for each in ("sv", "vhd")),
    ]
    outcomes = set()
    for name, text in samples * 60:
        tokens = re.findall(r"\w+|\W", text)
        for _ in range(random.integers(1, 3)):
            tokens[random.integers(len(tokens))] = random.choice([*tokens, "", "-", "9" * 30, "99999999", "²"])
        (tmp_path / name).write_text("".join(tokens))
        try:
            with warnings.catch_warnings(action="ignore", category=InputWarning):
                outcomes.add(type(load(tmp_path / name, N=None if "own" in name else 16)))
        except InputError:
            outcomes.add(InputError)
    assert outcomes == {Code, InputError}


@pytest.mark.parametrize(
    "options", [{"list": 5}, {"list": 8, "adaptive": True}, {"list": 70, "fixed": "9,18,26"}], ids=str
)
def test_vectors_hold_what_decode_gives(tmp_path, options):
    code, options = design(N=32, E=37, K=9, crc="crc6"), {"fixed": "5,6,4", "llr_step": 0.5} | options
    vectors(code, tmp_path, 2, frames=30, failing=6, saturating=4, seed=7, **options)
    width, payloads = int(options["fixed"][0]), bits(tmp_path / "payloads.mem", code.K)
    llr, whole = signed(tmp_path / "llrs.mem", width), options | {"llr_step": 1}
    result, lengths = decode(code, llr, details=True, **whole), words(tmp_path / "paths.mem")[:, 0]
    assert np.array_equal(bits(tmp_path / "codewords.mem", code.E), encode(code, payloads))
    assert np.array_equal(bits(tmp_path / "decoded.mem", code.K), result.bits)
    assert np.array_equal(words(tmp_path / "passed.mem")[:, 0], result.passed)
    for frame, length, metrics in zip(llr, lengths, words(tmp_path / "metrics.mem"), strict=True):
        own = decode(code, frame, keep_list=True, **whole | {"list": length, "adaptive": False})
        assert np.array_equal(metrics[:length], own.metrics)
    is_wrong = (result.bits != payloads).any(axis=1)
    assert is_wrong[20:26].all() and np.mean(np.abs(llr[26:]) == (1 << width - 1) - 1) > 0.8
    assert is_wrong[:20].sum() == simulate(code, 2, max_frames=20, seed=7, **options).points[0].block_errors
    assert (len(set(lengths)) > 1) == ("adaptive" in options) and load(tmp_path / "code.sv") == code


def test_vectors_of_two_blocks_repeat_by_their_seed(cli, tmp_path):
    line, code = (
        "vectors --nr uplink --K 361 --E 1101 --list 2 --snr 0.8 --frames 12",
        design(nr="uplink", K=361, E=1101),
    )
    assert [cli(f"{line} {more}").status for more in ("-o a", "-o b", "--seed 1 -o c")] == [0, 0, 0]
    first, again, other = ((tmp_path / each / "llrs.mem").read_text("utf-8") for each in "abc")
    assert first == again != other
    llr, verdicts = signed(tmp_path / "a/llrs.mem", 6), bits(tmp_path / "a/passed.mem", 2)
    for number, own in enumerate((llr[:, :550], llr[:, 550:1100])):
        block = load(tmp_path / f"a/block{number}.sv")
        assert block == code.blocks[number]
        assert np.array_equal(
            decode(block, own, 2, fixed="6,8,10", llr_step=1, details=True).passed, verdicts[:, number]
        )
    assert 0 < verdicts.sum() < verdicts.size and words(tmp_path / "a/metrics.mem").shape == (12, 4)
    assert "1101 words of 6 bits" in (tmp_path / "a/README.txt").read_text("utf-8")


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--snr 2", "name their folder"),
        ("-o bench", "add --snr"),
        ("--snr 1,2 -o bench", "give one"),
        ("--snr 2 --fixed none -o bench", "in fixed point"),
        ("--snr 2 --frames 3 --failing 2 --saturating 2 -o bench", "raise that to 4"),
        ("--snr 20 --failing 1 --max-frames 1000 -o bench", "only 0 of 1000 frames fail"),
        pytest.param("--snr 2 -o /dev/null/bench", "cannot write", marks=needs_posix),
    ],
)
def test_vectors_that_cannot_be_made(cli, tmp_path, options, said):
    outcome = cli(f"vectors --N 8 --K 4 --list 2 {options}")
    assert outcome.status == 2 and said in outcome.err and not [*tmp_path.glob("bench/*")]


@pytest.mark.parametrize("seed", range(4))
def test_other_correct_decoders_pass_every_unmarked_frame(tmp_path, seed):
    random = np.random.default_rng(seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        benches = [random_bench(random) for _ in range(6)]
        marked, ties, nodes = np.hstack(
            [marks_and_mismatches(tmp_path, code, frames=50, **own) for code, own in benches]
        )
    assert not ((ties | nodes) & ~marked).any() and ties.any() and nodes.any() and not marked.all()


def test_saturation_in_the_last_frozen_bits_is_marked():
    code, llr = Code(8, [1, 3, 5]), np.array([[-6.0, -4, -1, 3, 7, 1, 6, -7]])
    narrow, wide = (decode(code, llr, 4, fixed=widths, llr_step=1, details=True) for widths in ("4,4,10", "4,9,10"))
    decoder = DecoderSettings("list", 4, False, fixed="4,4,10", llr_step=1).one_decoder("")
    assert (narrow.bits != wide.bits).any()
    assert ambiguous_frames(code.structure, decoder, llr, narrow.bits, narrow.passed).all()


def test_ambiguous_frames_are_few_and_can_be_left_out(cli, tmp_path):
    line = "vectors --N 64 --K 32 --pac 1011011 --list 4 --snr 1 --frames 60 --failing 10 --saturating 10"
    assert "ambiguous.mem marks" in cli(f"{line} -o all").err and "left out" in cli(f"{line} --unambiguous -o some").err
    kept = words(tmp_path / "all/ambiguous.mem")[:, 0] == 0
    assert 30 < kept.sum() < 60 and f"FRAMES = {kept.sum()};" in (tmp_path / "some/parameters.svh").read_text("utf-8")
    assert f"0 to {kept[:40].sum() - 1} as they came" in (tmp_path / "some/README.txt").read_text("utf-8")
    for file in (tmp_path / "all").glob("*.mem"):
        assert np.array_equal(words(file)[kept], words(tmp_path / "some" / file.name))
    outcome = cli("vectors --N 8 --K 4 --channel bec --p 0.99 --frames 3 --unambiguous -o none")
    assert outcome.status == 2 and "every frame" in outcome.err and not [*tmp_path.glob("none/*")]


@pytest.mark.parametrize("code", [*CODES.values(), design(8192, 4096)], ids=[*CODES, "long"])
def test_verilator_has_no_warning(tmp_path, code):
    need("verilator")
    save(code, tmp_path / "code.sv")
    (tmp_path / "top.sv").write_text(
        "module top;\n  import polar_code::*;\n"
        '  initial $display("%0d", TRANSMITTED[(E-1)*INDEX_BITS+:INDEX_BITS]);\nendmodule\n'
    )
    done = run("verilator --lint-only -Wall code.sv top.sv", tmp_path)
    assert (done.returncode, done.stderr) == (0, "") and load(tmp_path / "code.sv") == code
    need("iverilog")
    assert (
        int(run("iverilog -g2012 code.sv top.sv && vvp a.out", tmp_path).stdout)
        == (code.transmitted or [code.N - 1])[-1]
    )
