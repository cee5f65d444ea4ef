import numpy as np
import pytest
from scipy.special import logsumexp
from support import assert_twins_agree, every_payload, general_code, received

from polardesign import Code, InputError, decode, design, encode

pytestmark = pytest.mark.kernels


def exact_posterior(code, llr):
    """Each payload's probability, and each position's LLR."""
    words = encode(code, every_payload(code))
    logs = llr @ (1 - 2.0 * words).T / 2
    zero, one = (np.logaddexp.reduce(np.where(words == bit, logs[..., None], -np.inf), axis=1) for bit in (0, 1))
    return np.exp(logs - logsumexp(logs, axis=1, keepdims=True)), np.clip(zero - one, -1e100, 1e100)


@pytest.mark.parametrize("m", range(1, 6))
def test_a_full_list_gives_the_exact_posterior(m):
    random = np.random.default_rng(m)
    for number, code in enumerate(general_code(random, m, 6) for _ in range(10)):
        llr = random.normal(0.3, 2, (8, code.E)) * (300 if number == 0 else 1)
        chances, posterior = exact_posterior(code, llr)
        for result in assert_twins_agree(code, llr, 1 << len(code.info), soft=True, exact=number % 2):
            assert result.llr == pytest.approx(posterior, abs=1e-9)
            decided = result.bits @ (1 << np.arange(code.K))
            others = np.where(np.arange(1 << code.K) == decided[:, None], 0, chances).sum(axis=1)
            assert result.p_wrong == pytest.approx(others, rel=1e-9, abs=1e-300)


@pytest.mark.parametrize("options", [{"list": 1}, {"list": 3}, {"list": 8, "adaptive": True}], ids=str)
def test_twins_agree_on_short_lists_and_the_payloads_are_those_without_soft(options):
    code = design(E=50, K=20, pac="1101", crc="0x13")
    llr = received(code, 1000)[1]
    fast, plain = assert_twins_agree(code, llr, soft=True, **options)
    assert fast.llr == pytest.approx(plain.llr, abs=1e-9) and fast.p_wrong == pytest.approx(plain.p_wrong, rel=1e-9)
    assert np.array_equal(fast.bits, decode(code, llr, **options))


@pytest.mark.parametrize(
    ("code", "size"),
    [(design(128, 64, pac="1011011"), 4), (design(N=64, E=44, K=22, pac="1011011", crc="0x7"), 2)],
    ids=str,
)
def test_the_chance_of_error_is_calibrated(code, size):
    """In each decade, within 1.5 times, beside three deviations of the count. The benchmark has far more frames."""
    payloads, llr = received(code, 20_000, 2)
    result = decode(code, llr, size, soft=True)
    wrong = (result.bits != payloads).any(axis=1)
    for low in (1e-3, 1e-2, 1e-1):
        chosen = (low < result.p_wrong) & (result.p_wrong <= 10 * low)
        expected, seen = result.p_wrong[chosen].sum(), wrong[chosen].sum()
        assert expected > 1 and expected / 1.5 - 3 * expected**0.5 < seen < 1.5 * expected + 3 * expected**0.5


@pytest.mark.parametrize("options", [{"decoder": "scan", "exact": True}, {"decoder": "bp"}], ids=str)
@pytest.mark.parametrize("info", [range(1, 8), [7]], ids=["one parity check", "repetition"])
def test_iterative_decoders_are_exact_on_a_tree(options, info):
    """BP takes a frozen bit for an LLR of 19.3, which moves an LLR of 6 by under 1e-4."""
    code = Code(8, info)
    llr = np.random.default_rng(0).uniform(-0.75, 0.75, (20, 8))
    for result in assert_twins_agree(code, llr, soft=True, **options):
        assert result.llr == pytest.approx(exact_posterior(code, llr)[1], abs=1e-4) and result.p_wrong is None


@pytest.mark.parametrize("family", ["list", "scan", "bp"])
@pytest.mark.parametrize(
    "code", [design(nr="downlink", K=20, E=150, rnti=7), design(nr="uplink", K=361, E=1089)], ids=str
)
def test_soft_output_is_of_the_bits_as_sent(code, family):
    payloads, llr = received(code, 4, 6)
    fast, plain = assert_twins_agree(code, llr, decoder=family, soft=True, **{"list": 2} if family == "list" else {})
    assert fast.llr == pytest.approx(plain.llr) and (llr < 0).tolist() != encode(code, payloads).tolist()
    assert np.array_equal(fast.llr < 0, encode(code, payloads))


def test_the_command(cli):
    line, frame = "decode --N 8 --K 4 --soft", [-2, 1, -3, 2, -1, -2, 2, -3]
    expected, text = decode(design(8, 4), frame, soft=True), " ".join(map(str, frame))
    assert [*map(float, cli(f"{line} --status", stdin=text).out.split())] == [*expected.llr, 1, expected.p_wrong]
    document = cli(f"{line} --json", stdin=text).json
    assert (document["llr"], document["p_wrong"]) == ([expected.llr.tolist()], [expected.p_wrong])
    assert set(cli(f"{line} --decoder bp --json", stdin=text).json) == {"payloads", "passed", "work", "llr"}
    with pytest.raises(InputError, match="choose from list, scan, bp"):
        decode(design(8, 4), frame, decoder="osd", soft=True)
