"""The C that ``codec`` writes, held to ``encode`` and to the definition of the list decoder."""

import json
import re
import subprocess

import numpy as np
import pytest
from compiled_codec import WARNINGS, Compiled, hard_frames, limit_of, random_code, random_decoder
from support import ROOT, need, needs_posix

from polardesign import Code, InputError, codec, decode, design, encode, vectors

pytestmark = [pytest.mark.filterwarnings("ignore::polardesign.InputWarning"), needs_posix]
FLAGS = " ".join(["-std=c99", *WARNINGS])
PAC = design(128, 64, pac="1011011")
UPLINK = design(nr="uplink", K=14, E=70)


@pytest.fixture(autouse=True)
def _compiler():
    need("gcc")


def run(line, folder):
    done = subprocess.run(line, shell=True, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0 and not done.stderr, done.stdout + done.stderr
    return done.stdout


def check_against_python(code, decoder, folder, random, frames, compiler=("gcc", "-O0")):
    compiled = Compiled(code, folder, compiler, **decoder)
    payloads, llr = hard_frames(random, code, frames, limit_of(decoder))
    if "fixed" not in decoder:  # Sums of these are exact in a float. The coarse ones tie, and the fine ones seldom do.
        steps = random.choice([4, 1, 1 / 64], (frames, 1))
        llr = np.rint(llr / steps) * steps
    expected, (bits, passed) = decode(code, llr, details=True, engine="numpy", **decoder), compiled.decode(llr)
    assert np.array_equal(bits, expected.bits) and np.array_equal(passed, expected.passed)
    assert np.array_equal(compiled.encode(255 * payloads), encode(code, payloads))
    assert compiled.stated_bytes - 16 < compiled.library.work_bytes() <= compiled.stated_bytes


@pytest.mark.parametrize("number", range(24))
def test_random_codes(tmp_path, number):
    random = np.random.default_rng(number)
    code = random_code(random, number)
    check_against_python(code, random_decoder(random, code, number % 2), tmp_path, random, 300)


@pytest.mark.parametrize(
    ("code", "decoder"),
    [
        (design(nr="uplink", K=361, E=1101), {"list": 2, "adaptive": True}),
        (design(32, 12, pac="1101"), {"list": 300}),
        (design(64, 30, crc="crc6", systematic=True), {"list": 5, "adaptive": True}),
        (Code(128, range(0, 128, 2), dynamic={row: range(0, row, 6) for row in range(1, 128, 2)}), {"list": 3}),
    ],
    ids=["two blocks", "a long list", "systematic", "64 equations"],
)
def test_rare_kinds(tmp_path, code, decoder):
    check_against_python(code, decoder, tmp_path, np.random.default_rng(0), 100)


def test_vectorised_by_clang(tmp_path):
    need("clang")
    compiler = "clang", "-O2", "-ffinite-math-only"  # -ffast-math would change the arithmetic of this whole process
    check_against_python(PAC, {"list": 8}, tmp_path, np.random.default_rng(0), 1000, compiler)


def test_nan_is_no_information_and_large_values_are_cut(tmp_path):
    random = np.random.default_rng(0)
    llr = np.rint(hard_frames(random, UPLINK, 50)[1])
    is_lost = random.random(llr.shape) < 0.1
    floating = Compiled(UPLINK, tmp_path / "a", list=4)
    assert np.array_equal(floating.decode(np.where(is_lost, np.nan, llr))[0], decode(UPLINK, llr * ~is_lost, 4))
    payloads = random.integers(2, size=(5, UPLINK.K))
    assert np.array_equal(floating.decode(np.where(encode(UPLINK, payloads), -np.inf, np.inf))[0], payloads)
    llr, decoder = np.clip(20 * llr, -128, 127), {"list": 4, "fixed": "6,7,7", "llr_step": 1}
    assert np.array_equal(Compiled(UPLINK, tmp_path / "b", **decoder).decode(llr)[0], decode(UPLINK, llr, **decoder))


RANDOM_BYTES = """#include <stdlib.h>
#include "polar.h"
int main(void) {
    for (int frame = 0; frame < 300; frame++) {
        polar_decoder *work = malloc(sizeof *work);
        polar_llr llr[POLAR_E];
        uint8_t payload[POLAR_K], sent[POLAR_E];
        for (size_t k = 0; k < sizeof llr; k++)
            ((uint8_t *)llr)[k] = frame % 3 ? rand() : "\\x00\\x7f\\x80\\xff"[rand() % (frame % 4 + 1)];
        polar_decode(work, llr, payload);
        polar_encode(payload, sent);
        free(work);
    }
}
"""


@pytest.mark.parametrize(
    ("code", "decoder"),
    [(UPLINK, {"list": 6}), (UPLINK, {"adaptive": True, "fixed": "32,32,32"}), (design(8, 4), {"fixed": "8,8,8"})],
    ids=["float", "wide", "narrow"],
)
def test_any_bytes_pass_the_sanitizers(tmp_path, code, decoder):
    codec(code, tmp_path, **decoder)
    (tmp_path / "random.c").write_text(RANDOM_BYTES)
    gcc = f"gcc {FLAGS} -fsanitize=address,undefined -fno-sanitize-recover=all"
    run(f"{gcc} -c polar.c && {gcc} polar.o random.c && ASAN_OPTIONS=detect_leaks=0 ./a.out", tmp_path)


def test_the_self_test_passes_and_can_fail(cli, tmp_path):
    outcome = cli("codec --nr downlink --K 20 --E 108 --list 8 --fixed 6,8,10 --name link -o out")
    folder, build = tmp_path / "out", f"gcc {FLAGS} link.c link_test.c && ./a.out"
    assert f"LINK_WORK_BYTES {outcome.out.split()[1]} " in (folder / "link.h").read_text("utf-8")
    assert run(build, folder) == "6 frames, 0 mismatches\n"
    (folder / "link.c").write_text((folder / "link.c").read_text("utf-8").replace("(a ^ b) < 0", "(a ^ b) > 0"))
    assert subprocess.run(build, shell=True, cwd=folder, capture_output=True).returncode == 1


def test_two_codecs_share_a_folder_and_a_program_in_cpp(tmp_path):
    need("g++")
    codec(PAC, tmp_path, name="data", list=2)
    codec(UPLINK, tmp_path, name="control", fixed="5,6,6")
    (tmp_path / "main.cpp").write_text(
        '#include "data.h"\n#include "control.h"\n'
        "data_decoder a; control_decoder b; data_llr x[DATA_E]; control_llr y[CONTROL_E]; uint8_t bits[DATA_K];\n"
        "int main() { return data_decode(&a, x, bits) + control_decode(&b, y, bits) != 2; }\n"
    )
    run(f"gcc -c data.c control.c && g++ {' '.join(WARNINGS)} main.cpp data.o control.o && ./a.out", tmp_path)
    assert "data_decode" in (tmp_path / "README.txt").read_text("utf-8")
    assert "control_decode" in (tmp_path / "control_README.txt").read_text("utf-8")


def test_only_a_codecs_own_sources_are_replaced(tmp_path):
    for length in range(1, 111, 5):  # the title wraps at each of its words
        codec(Code(2, [1], name="x" * length), tmp_path, list=1)
    (tmp_path / "main.c").write_text("int main;")
    with pytest.raises(InputError, match="would be lost"):
        codec(PAC, tmp_path, name="main")
    assert [path.read_text("utf-8") for path in tmp_path.glob("main*")] == ["int main;"]


def test_vectors_keep_the_readme_of_a_codec(tmp_path):
    codec(design(8, 4), tmp_path, name="link", list=1)
    readme = (tmp_path / "README.txt").read_text("utf-8")
    vectors(design(8, 4), tmp_path, 2.0, frames=1, list=1)
    assert (tmp_path / "link_README.txt").read_text("utf-8") == readme != (tmp_path / "README.txt").read_text("utf-8")


def test_fixed_point_on_a_cortex_m4_needs_no_floats_and_no_memory_of_its_own(tmp_path):
    need("arm-none-eabi-gcc")
    codec(PAC, tmp_path, list=8, fixed="6,8,10")
    run(f"arm-none-eabi-gcc {FLAGS} -mcpu=cortex-m4 -mthumb -Os -c polar.c", tmp_path)
    symbols = {tuple(line.split()[-2:]) for line in run("arm-none-eabi-nm polar.o", tmp_path).splitlines()}
    expected = {("T", "polar_encode"), ("T", "polar_decode"), ("U", "memcpy"), ("U", "memset")}
    assert ("T", "polar_decode") in symbols and {each for each in symbols if each[0] not in "tr"} <= expected


def test_a_codes_name_stays_in_its_comment(cli, tmp_path):
    record = Code(8, [3, 5, 6, 7]).to_json() | {"name": "*/ oops /* ??/ \\ é polar_x /* @frames */"}
    (tmp_path / "code.json").write_text(json.dumps(record))
    assert cli("codec code.json --name link -o .").status == 0
    assert "oops" in (tmp_path / "link.c").read_text("utf-8").partition("*/")[0]
    run(f"gcc {FLAGS} link.c link_test.c && ./a.out", tmp_path)


def test_no_name_can_clash_with_the_sources_own(tmp_path):
    codec(PAC, tmp_path, fixed="6,8,10")
    sources = [*tmp_path.glob("*.[ch]"), *(ROOT / "polardesign/_files/codec").glob("*.[ch]")]
    words = {word for path in sources for word in re.findall(r"\w+", path.read_text("utf-8"))}
    endings = tuple(word[5:] for word in words if word.lower().startswith("polar_"))
    assert not [word for word in words if word.endswith(endings) and not word.lower().startswith("polar_")]


@pytest.mark.parametrize(
    "name", ["", "2nd", "a-b", "../a", "a\n", "int", "é", "string", "signal", "a" * 49, 7], ids=repr
)
def test_bad_names(tmp_path, name):
    with pytest.raises(InputError, match="`name`"):
        codec(PAC, tmp_path / "out", name=name)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("", "name their folder"),
        ("--adaptive -o out", "needs a CRC"),
        ("--fixed 4,4,4 --fixed 5,5,5 -o out", "one decoder"),
        ("--llr-step 1 -o out", "add --fixed"),
        ("-o /dev/null/out", "cannot write"),
    ],
)
def test_codecs_that_cannot_be_written(cli, options, said):
    outcome = cli(f"codec --N 8 --K 4 {options}")
    assert outcome.status == 2 and said in outcome.err


def test_a_code_that_is_too_long(tmp_path):
    with pytest.raises(InputError, match="a codec stops at N = 32768"):
        codec(Code(65536, [65535]), tmp_path)
