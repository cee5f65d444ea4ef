"""The fast decoders against their numpy twins, and the commands around them."""

import itertools
import subprocess

import numpy as np
import pytest
from scipy.special import logsumexp
from support import ENVIRONMENT, PROGRAM, SHAPES, assert_twins_agree, every_payload, general_code, received

from polardesign import Code, InputError, decode, design, encode, simulate
from polardesign._decoders.scl.fast import InterFrameDecoder

pytestmark = pytest.mark.kernels

CODES = [
    design(128, 64),
    design(128, 60, pac="1011011", crc="crc6"),
    design(64, 32, method="ebch", distance=10),
    design(E=100, K=40, crc="crc11", systematic=True),
    design(nr="downlink", K=30, E=150, rnti=77),
    design(1024, 600, crc="0x13"),
]
TIE_HEAVY = {
    "small integers": lambda llr: np.rint(llr / 2),
    "erasures": lambda llr: np.where(np.abs(llr) > 2.2, np.sign(llr), 0),
    "infinities": lambda llr: np.where(np.abs(llr) > 2.5, np.inf * llr, np.sign(llr)),
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("code", CODES, ids=str)
def test_the_fast_decoder_gives_numpys_answers_ties_included(code, shape):
    llr = received(code, 5000 // code.N)[1]
    llr = SHAPES[shape](llr, np.random.default_rng(1).random(llr.shape) < 0.2)
    for size in (1, 3, 8):
        assert_twins_agree(code, llr, size, adaptive=size == 8 and bool(code.crc))


@pytest.mark.parametrize("shape", TIE_HEAVY)
@pytest.mark.parametrize(("code", "size"), [(design(64, 12), 4), (design(64, 14, crc="0x7"), 3)], ids=str)
def test_a_tie_at_the_end_of_the_list_never_drops_a_better_path(code, size, shape):
    """Such a fault shows in about one frame in a thousand."""
    assert_twins_agree(code, TIE_HEAVY[shape](received(code, 10_000, 0)[1]), size)


@pytest.mark.parametrize(
    "code", [design(64, 26, crc="crc6"), design(E=50, K=20, crc="0x13", rate_matching="shorten")], ids=str
)
@pytest.mark.parametrize("adaptive", [False, True])
def test_llrs_beyond_single_precision_keep_their_order_beside_small_ones(code, adaptive):
    """Such a fault shows in about one frame in a thousand, when only a path of huge metric passes the CRC."""
    random = np.random.default_rng(0)
    llr = random.normal(size=(6000, code.E)) * 10 ** random.uniform(-5, 30, (6000, code.E))
    assert_twins_agree(code, llr, 4, adaptive=adaptive)


def _code_of_special_nodes(random, m):
    """Nodes of every size and kind, side by side in any order."""

    def free_bits(size):
        if size > 32 or (size > 1 and random.random() < 0.4):
            return free_bits(size // 2) + free_bits(size // 2)
        frozen = random.choice([0, 1, size - 1, size])
        return [False] * frozen + [True] * (size - frozen)

    info = np.flatnonzero([*free_bits(1 << m)[:-5], *[True] * 5])
    equations = {bit: np.flatnonzero(random.random(bit) < 0.3) for bit in np.setdiff1d(np.arange(1 << m), info)}
    precoder = [{}, {"pac": "1011011"}, {"pac": "1" + "01" * 30}, {"dynamic": equations}][random.integers(4)]
    return Code(1 << m, info, crc=random.choice([None, "0x13"]), **precoder)


@pytest.mark.parametrize(("size", "frames"), [(1, 1000), (2, 500), (7, 150), (40, 30), (130, 10)])
def test_deciding_a_special_node_at_once_keeps_the_list_that_its_bits_would(size, frames):
    """These codes are so bad that the output depends on every pruning. The stable list decoder is not called."""
    random, ambiguous = np.random.default_rng(size), 0
    for code in (_code_of_special_nodes(random, 7) for _ in range(12)):
        llr = received(code, frames, 3)[1]
        lanes, plain = (
            InterFrameDecoder.of_llrs(code.structure, llr),
            decode(code, llr, size, engine="numpy", keep_list=True),
        )
        lanes.run_sc() if size == 1 else lanes.run_list(np.arange(frames), size)
        sure = ~lanes.results.ambiguous
        assert np.array_equal(lanes.payloads()[sure], plain.bits[sure])
        assert np.array_equal(lanes.results.passed[sure], plain.passed[sure])
        ambiguous += np.count_nonzero(~sure)
    assert ambiguous <= 12 * frames / 10


@pytest.mark.parametrize("dtype", [np.float32, np.float64, ">f4"])
@pytest.mark.parametrize("sent", [3, 16, 21, 64])
def test_nan_is_found_in_any_place_and_then_forgotten(sent, dtype):
    code, llr = design(E=sent, K=2), np.full((18, sent), -1, dtype)
    clean = decode(code, llr)
    for frame, position in itertools.product((0, 15, 16, 17), range(sent)):
        llr[frame, position] = np.nan
        with pytest.raises(InputError, match="NaN"):
            decode(code, llr)
        assert np.array_equal(decode(code, llr[:frame]), clean[:frame])
        llr[frame, position] = -1


def test_both_engines_count_the_same_erasures():
    options = {"channel": "bec", "p": 0.69, "list": 4, "errors": 10**6, "max_frames": 20_000}
    assert simulate(design(128, 24), **options).points[0].block_errors == 334  # the numpy engine's count


@pytest.mark.parametrize("m", range(1, 8))
def test_twins_agree_on_random_codes(m):
    random = np.random.default_rng(m)
    for code in (general_code(random, m) for _ in range(6)):
        llr = random.normal(0.5, 1.5, (12, code.E))
        assert_twins_agree(code, np.rint(llr), int(random.integers(1, 7)))
        assert_twins_agree(code, 3 * llr[:2], decoder="fano", max_visits=2 * code.N + 20, exact=m % 2)


def test_a_mistyped_keyword_blames_decode():
    with pytest.raises(TypeError, match=r"decode\(\) got an unexpected keyword argument 'iteration'"):
        decode(CODES[0], np.ones(128), decoder="bp", iteration=3)


@pytest.mark.parametrize("setting", ["max_visits", "flips", "iterations", "ensemble", "order", "llr_step"])
def test_one_frame_does_not_skip_the_check_of_a_stray_setting(setting):
    with pytest.raises(InputError, match=setting):
        decode(CODES[0], np.ones(128), **{setting: 1})


def test_threads_and_layout_change_nothing():
    code, llr = CODES[1], received(CODES[1], 3000)[1]
    expected = decode(code, llr, 4, jobs=1)
    assert np.array_equal(decode(code, np.asfortranarray(llr), list=4, jobs=3), expected)
    assert np.array_equal([decode(code, frame, 4) for frame in llr[:50]], expected[:50])


@pytest.mark.parametrize("exact", [False, True])
def test_the_final_list(exact):
    code = design(16, 3, crc="0x7", pac="111")
    llr = received(code, 20)[1]
    fast, plain = assert_twins_agree(code, llr, 64, keep_list=True, exact=exact)
    assert fast.candidates.shape == (20, 32, 3) and np.array_equal(fast.candidates, plain.candidates)
    assert (np.diff(fast.metrics) >= 0).all() and (fast.candidates_passed.sum(axis=1) == 8).all()
    against = -llr[:, None] * (1 - 2.0 * encode(code, fast.candidates))
    metrics = (np.logaddexp(0, against) if exact else np.maximum(against, 0)).sum(axis=-1)
    assert fast.metrics[fast.candidates_passed] == pytest.approx(metrics[fast.candidates_passed])


def test_exact_sc_takes_each_bit_by_its_posterior():
    assert [decode(Code(4, [1, 3]), [1, -0.6, 1, 5], 1, exact=exact).tolist() for exact in (False, True)] == [
        [0, 0],
        [1, 0],
    ]
    code, every_u = Code(8, [3, 5, 6, 7]), every_payload(Code(8, range(8)))
    for llr in received(code, 40, 0)[1]:
        scores, alive = (1 - 2.0 * encode(Code(8, range(8)), every_u)) @ llr / 2, np.ones(256, bool)
        for row in range(8):
            zero, one = (logsumexp(scores[alive & (every_u[:, row] == bit)]) for bit in (0, 1))
            alive &= every_u[:, row] == (row in code.info and one > zero)
        assert decode(code, llr, 1, exact=True).tolist() == every_u[alive][0, list(code.info)].tolist()


def test_fano_nears_a_long_list_and_counts_what_it_gives_up():
    code = design(64, 32, method="rm-polar", pac="1011011")
    fano, listed = (
        simulate(code, 2.5, errors=200, **options).points[0] for options in ({"decoder": "fano"}, {"list": 128})
    )
    assert fano.bler < 1.4 * listed.bler and fano.abandoned == 0 and fano.visits > 64 * fano.frames
    fast, plain = (
        simulate(code, 2, decoder="fano", max_visits=70, max_frames=20, engine=each).points[0]
        for each in ("fast", "numpy")
    )
    assert fast.counts_json() | {"seconds": 0} == plain.counts_json() | {"seconds": 0}
    assert 0 < fast.abandoned <= fast.block_errors and fast.visits <= 70 * fast.frames
    assert decode(code, np.full(64, np.inf), decoder="fano", details=True).visits == 64


def test_nan_is_refused_on_every_path():
    for code, options in ((CODES[0], {}), (CODES[0], {"exact": True}), (CODES[3], {}), (CODES[0], {"decoder": "fano"})):
        with pytest.raises(InputError, match="NaN"):
            decode(code, np.append(np.ones(code.E - 1), np.nan), **options)


def test_encode_and_decode_commands(cli, tmp_path):
    options = "--nr uplink --K 20 --E 50"
    vectors = cli(f"encode {options} --random 4 --json").json
    assert encode(design(nr="uplink", K=20, E=50), vectors["payloads"]).tolist() == vectors["codewords"]
    words = cli(f"encode {options} --random 4 --payloads sent.txt").out
    assert cli(f"encode {options} --input sent.txt").out == words
    assert cli(f"encode {options} -o words.npy", stdin=(tmp_path / "sent.txt").read_text("utf-8")).status == 0
    np.save("llr.npy", 3 - 6.0 * np.load("words.npy"))
    np.savetxt("llr.csv", np.load("llr.npy"), delimiter=",", header="a comment", newline="\r\n")
    for name in ("llr.npy", "llr.csv"):
        assert cli(f"decode {options} --input {name}").out == (tmp_path / "sent.txt").read_text("utf-8")
    listed = cli(f"decode {options} --input llr.npy --list 2 --keep-list --json").json
    assert listed["passed"] == [True] * 4 and [each[0] for each in listed["candidates"]] == vectors["payloads"]
    failed = cli(f"decode {options} --list 1 --status", stdin="1 -2 " * 25)
    assert failed.out.endswith(" 0\n") and "1 of 1 frames failed" in failed.err


@pytest.mark.parametrize(
    ("command", "frames", "said"),
    [
        ("encode", "0101\n011\n", "line 2"),
        ("encode", "0 1 2 1", "0 and 1"),
        ("decode", "1 " * 7 + "nan", "NaN"),
        ("decode", "1 x", "'x'"),
        ("decode", "", "no frame"),
    ],
)
def test_bad_frames_name_their_line(cli, command, frames, said):
    outcome = cli(f"{command} --N 8 --K 4", stdin=frames)
    assert (outcome.status, outcome.out) == (2, "") and said in outcome.err


def test_a_test_bench_gets_each_answer_before_its_next_frame():
    line = [*PROGRAM, "encode", "--N", "4", "--info", "1,3"]
    with subprocess.Popen(line, env=ENVIRONMENT, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:
        for payload, word in ((b"10\n", b"1100\n"), (b"0 1\n", b"1111\n")):
            process.stdin.write(payload)
            assert process.stdout.readline() == word


@pytest.mark.parametrize("dtype", [np.float32, np.float64, np.int8])
@pytest.mark.parametrize("code", CODES, ids=str)
def test_frames_decoded_one_a_call_equal_the_batch_and_keep_their_results(code, dtype):
    """A lone frame is decoded in memory that the next one reuses."""
    llr, options = received(code, 40, 1)[1].astype(dtype), {"adaptive": bool(code.crc)}
    batch = decode(code, llr, 4, details=True, engine="numpy", **options)
    alone = [decode(code, frame, 4, details=True, **options) for frame in llr]
    assert [bool(each.passed) for each in alone] == batch.passed.tolist()
    assert np.array_equal([each.bits for each in alone], batch.bits)
    assert np.array_equal([decode(code, frame, 4, **options) for frame in llr], batch.bits)
