"""SC-flip, SCAN, BP, ensemble SC and ordered statistics: each kernel against its definition, and that against facts."""

import numpy as np
import pytest
from support import (
    SHAPES,
    assert_twins_agree,
    every_payload,
    general_code,
    generated_by,
    random_decreasing_code,
    received,
    reed_muller,
    reference,
)

from polardesign import Code, InputWarning, decode, design, encode, generator_matrix, load, simulate
from polardesign._algebra.automorphisms import Substitution, permutation_of, substitutions
from polardesign._algebra.transform import polar_transform
from polardesign._channels.awgn import Awgn
from polardesign._decoders.ensemble import members
from polardesign._decoders.families import FAMILIES
from polardesign._decoders.sc import run_sc
from polardesign._simulation.transmitter import Transmitter

pytestmark = [pytest.mark.kernels, pytest.mark.filterwarnings("ignore:only .* automorphisms")]

SYMMETRIC = Code(32, reed_muller(2, 5).info, crc="0x13")
OPTIONS = {
    "flip": {"flips": 5},
    "scan": {"iterations": 3},
    "bp": {"iterations": 6},
    "ensemble": {"ensemble": 4},
    "osd": {"order": 2},
}
CODES = [
    SYMMETRIC,
    Code(64, reed_muller(3, 6).info, crc="crc6", systematic=True, transmitted=[*range(1, 64), 5, 5, 9]),
    Code(32, reed_muller(2, 5).info, crc="0x13", crc_mask=5, crc_padding=2, interleaver=range(15, -1, -1)),
]


@pytest.mark.parametrize("family", OPTIONS)
def test_each_kernel_equals_its_definition_on_thousands_of_hard_frames(family):
    for code in CODES:
        llr = received(code, 400 if family == "osd" else 2000, 1)[1]
        for each in (llr, np.rint(llr / 2)):
            fast, _ = assert_twins_agree(code, each, decoder=family, **OPTIONS[family])
        assert family in ("ensemble", "scan") or len(set(fast.work)) > 2


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("family", OPTIONS)
def test_twins_agree_on_any_llrs(family, shape):
    llr = received(CODES[1], 40)[1]
    llr = SHAPES[shape](llr, np.random.default_rng(1).random(llr.shape) < 0.2)
    assert_twins_agree(CODES[1], llr, decoder=family, **OPTIONS[family])


@pytest.mark.parametrize("family", ["flip", "scan", "ensemble"])
def test_twins_agree_under_the_exact_rule(family):
    llr = received(SYMMETRIC, 1000, 1)[1]
    exact, _ = assert_twins_agree(SYMMETRIC, llr, decoder=family, exact=True)
    assert (exact.bits != decode(SYMMETRIC, llr, decoder=family)).any()


@pytest.mark.parametrize("m", range(1, 9))
def test_twins_agree_on_random_codes(m):
    random, tried = np.random.default_rng(m), set()
    for _ in range(12):
        code = general_code(random, m, min(70, 1 << m))
        plain = Code(code.N, code.info, crc=code.crc, systematic=code.systematic)
        for family, own in (("flip", code), ("osd", code), ("scan", plain), ("bp", plain)):
            if family != "flip" or code.crc:
                llr = np.rint(random.normal(0.5, 2, (3 if family == "osd" else 19, own.E)))
                assert_twins_agree(own, llr, decoder=family, **OPTIONS[family])
                tried.add(family)
    assert len(tried) >= 3 + (m > 2)


@pytest.mark.parametrize("family", OPTIONS)
def test_clean_frames_of_every_kind_of_code_come_back(family):
    codes = [*CODES, design(nr="downlink", K=20, E=100, rnti=9), design(nr="uplink", K=361, E=1089)]
    for code in codes[: 3 if family == "ensemble" else None]:
        payloads = received(code, 3)[0]
        result = decode(code, 5 - 10.0 * encode(code, payloads), decoder=family, details=True)
        assert np.array_equal(result.bits, payloads) and result.passed.all()
        assert (result.work == len(code.blocks) * {"ensemble": 8, "scan": 4}.get(family, 1)).all() or family == "bp"


@pytest.mark.parametrize("m", range(1, 6))
def test_ordered_statistics_of_full_order_is_maximum_likelihood(m):
    random = np.random.default_rng(m)
    for code in (general_code(random, m, 10) for _ in range(8)):
        llr, payloads = random.normal(0.3, 1, (50, code.E)), every_payload(code)
        likeliest = payloads[np.argmax(llr @ (1 - 2.0 * encode(code, payloads)).T, axis=1)]
        assert np.array_equal(decode(code, llr, decoder="osd", order=code.K), likeliest)


def test_ordered_statistics_takes_a_matrix_in_any_order(tmp_path):
    code = design(64, 36, method="ebch", distance=12)
    np.save(tmp_path / "g.npy", generator_matrix(code)[:, np.random.default_rng(0).permutation(64)])
    with pytest.warns(InputWarning, match="`decoder='osd'`"):
        shuffled = load(tmp_path / "g.npy", read_as="generator")
    listed, osd = (curve.points[0] for curve in simulate(shuffled, 3, decoder="list,osd", order=3, errors=60))
    assert osd.ml_errors >= 54 and osd.ci95[1] < listed.ci95[0] / 3


def test_flip_is_sc_until_the_crc_fails_and_then_mends_single_errors():
    code = design(128, 64, crc="crc16", pac="1101")
    payloads, llr = received(code, 2000, 3)
    plain, unflipped, flipped = (
        decode(code, llr, details=True, **options)
        for options in ({"list": 1}, {"decoder": "flip", "flips": 0}, {"decoder": "flip", "flips": 80})
    )
    assert np.array_equal(plain.bits, unflipped.bits) and np.array_equal(flipped.work == 1, plain.passed)
    assert np.array_equal(flipped.bits[~flipped.passed], plain.bits[~flipped.passed])
    assert (flipped.work[~flipped.passed] == 81).all()
    assert np.array_equal(flipped.bits[flipped.passed], payloads[flipped.passed])
    assert np.count_nonzero(~flipped.passed) < np.count_nonzero(~plain.passed) / 2


def test_flip_tries_the_least_reliable_bits_one_by_one():
    """The paper's loop, a frame and an attempt at a time."""
    llr, structure = np.rint(received(SYMMETRIC, 150, 1)[1]), SYMMETRIC.structure
    result = decode(SYMMETRIC, llr, decoder="flip", flips=6, details=True)
    for frame, bits, work in zip(llr[:, None], result.bits, result.work, strict=True):
        runs = [run_sc(structure, frame, False, "fast", keep_leaves=True)]
        for position in sorted(SYMMETRIC.info, key=lambda position: abs(runs[0].leaves[0, position]))[:6]:
            if not runs[-1].passed[0]:
                runs.append(run_sc(structure, frame, False, "fast", flips=np.array([position])))
        assert work == len(runs) and np.array_equal(bits, runs[-1 if runs[-1].passed[0] else 0].bits[0])


def test_bp_equals_sum_product_on_llrs():
    """Message by message, as the textbooks write it, with Sionna's cut at 19.3."""
    code, iterations = design(16, 8, crc="0x13"), 3
    llr = received(code, 60, 0)[1]

    def box_plus(a, b):
        a, b = np.clip([a, b], -19.3, 19.3)
        return np.logaddexp(0, a + b) - np.logaddexp(a, b)

    left, right = np.zeros((2, 5, 16, len(llr)))
    left[4], right[0, list(code.frozen)] = llr.T, 19.3
    pairs = [(stage, i, i + (1 << stage)) for stage in range(4) for i in range(16) if not i >> stage & 1]
    for iteration in range(iterations + 1):
        for s, i, j in reversed(pairs) if iteration else ():
            left[s, i] = box_plus(left[s + 1, i], left[s + 1, j] + right[s, j])
            left[s, j] = box_plus(right[s, i], left[s + 1, i]) + left[s + 1, j]
        for s, i, j in pairs:
            right[s + 1, i] = box_plus(right[s, i], left[s + 1, j] + right[s, j])
            right[s + 1, j] = box_plus(right[s, i], left[s + 1, i]) + right[s, j]
    result = decode(code, llr, decoder="bp", iterations=iterations, soft=True)
    to_the_end = result.work == iterations
    assert 20 < to_the_end.sum() < 60
    assert result.llr[to_the_end] == pytest.approx((llr + right[4].T)[to_the_end], abs=1e-9)
    assert np.array_equal(result.bits[to_the_end], (left[0].T < 0)[to_the_end][:, code.info[: code.K]])


@pytest.mark.parametrize("m", range(2, 6))
def test_the_substitutions_are_exactly_those_that_keep_the_code(m):
    random = np.random.default_rng(m)
    steps = [
        Substitution(i, j, swap)
        for i in range(m)
        for j in range(m)
        for swap in (False, True)
        if i < j or (i > j and not swap)
    ]
    for mask in [random_decreasing_code(random, m, m // 2).mask, *(random.random((10, 1 << m)) < 0.8)]:
        words = polar_transform(np.eye(1 << m, dtype=bool)[mask])
        keep = [step for step in steps if not polar_transform(words[:, permutation_of([step], m)])[:, ~mask].any()]
        assert sorted(substitutions(mask)) == sorted(keep)


def test_an_ensemble_has_only_members_that_sc_tells_apart():
    assert len(members(generated_by(27, 7).structure, 256)) == 256
    code = design(32, 12)
    with pytest.warns(InputWarning, match="only 3 automorphisms"):
        curve = simulate(code, 1, decoder="ensemble", errors=5)
    assert (curve.decoder, curve.points[0].mean_work) == ("ensemble SC, M = 3", 3)
    random, steps = np.random.default_rng(0), substitutions(code.mask)
    llr = random.normal(size=(100, 32))
    drawn = [permutation_of([steps[k] for k in random.integers(len(steps), size=40)], 5) for _ in range(50)]
    answers = [
        {run_sc(code.structure, llr, False, "numpy", permutation=each).bits.tobytes() for each in permutations}
        for permutations in (drawn, members(code.structure, 8))
    ]
    assert answers[0] == answers[1]


@pytest.mark.parametrize("known", reference("decoders")["published"][:5], ids=lambda known: known["options"][-36:])
def test_the_first_published_point_of_each_curve(cli, known):
    """Within four standard deviations of the two counts. ``benchmarks/published_decoders.py`` has all the points."""
    theirs = known["points"][0]
    options = known["options"].replace("SNR", str(theirs["ebn0_db"])).replace("--sequence tv", "--sequence ga")
    options = options.replace("INFO", ",".join(map(str, generated_by(27, 7).info)))
    (ours,) = cli(f"simulate {options} --snr {theirs['ebn0_db']} --errors 500 --json").json["results"][0]["points"]
    deviation = (1 / 500 + 1 / theirs["block_errors"]) ** 0.5
    assert abs(np.log(ours["bler"] * theirs["frames"] / theirs["block_errors"])) < 4 * deviation


@pytest.mark.parametrize(
    "code",
    [design(E=1, K=1), design(E=33, K=16, pac="1101"), *CODES[1:], design(nr="uplink", K=361, E=1089)],
    ids=str,
)
def test_the_fast_engine_sends_the_same_frames(code):
    """The LLRs are below 20, and each takes some tens of roundings of 1e-16."""
    frames = np.append(np.arange(1000), 10**14 - 1)
    fast, plain = (Transmitter(code, Awgn(0.8), 2**63 - 5, is_fast) for is_fast in (True, False))
    payloads = plain.payloads(frames)
    words = plain.words(payloads)
    assert np.array_equal(fast.payloads(frames), payloads) and np.array_equal(fast.words(payloads), words)
    assert np.abs(fast.llrs(words, frames) - plain.llrs(words, frames)).max() < 1e-13


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("--pac 1101 --decoder bp", "has taps"),
        ("--dynamic 8=7 --decoder scan", "has equations"),
        ("--pac 1101 --decoder ensemble", "has taps"),
        ("--decoder flip", "needs a CRC"),
        ("--N 64 --K 32 --decoder ensemble", "no affine automorphism"),
        ("--decoder bp --iterations 1001", "from 1 to 1000"),
        ("--decoder scan --iterations 0", "from 1 to 1000"),
        ("--crc 0x7 --decoder flip --flips 1025", "from 0 to 1024"),
        ("--decoder ensemble --ensemble 257", "from 1 to 256"),
        ("--decoder osd --order 27", "from 0 to 26"),
        ("--N 128 --K 64 --decoder osd --order 7", "use --order 6 or less"),
        ("--N 8192 --decoder osd", "stops at N = 4096"),
        ("--flips 4", "is for --decoder flip"),
        ("--decoder osd --iterations 4", "is for --decoder scan or --decoder bp"),
        ("--decoder bp --list 8", "is for --decoder list"),
        ("--decoder list,turbo", "choose from list, fano, flip, scan, bp, ensemble, osd"),
    ],
)
def test_a_refusal_is_one_line_with_the_reason(cli, line, said):
    sizes = " ".join(f"{flag} {value}" for flag, value in (("--N", 16), ("--K", 5)) if flag not in line)
    outcome = cli(f"simulate {sizes} --snr 1 {line}")
    assert (outcome.status, outcome.err.count("\n")) == (2, 1) and said in outcome.err, outcome.err


@pytest.mark.parametrize("engine", ["fast", "numpy"])
@pytest.mark.parametrize("family", FAMILIES)
def test_every_family_decodes_from_the_command_and_takes_an_empty_batch(cli, family, engine):
    """The command first decodes no frames, to refuse bad options before it waits for input."""
    code, payload = design(16, 7, method="reliability", crc="0x13"), [1, 0, 1, 1, 0, 0, 1]
    assert decode(code, np.zeros((0, 16)), decoder=family, engine=engine).shape == (0, 7)
    llr = " ".join(str(4 - 8 * int(bit)) for bit in encode(code, payload))
    line = f"decode --N 16 --K 7 --method reliability --crc 0x13 --decoder {family} --engine {engine} --json"
    assert cli(line, stdin=llr).json["payloads"] == [payload]
