import numpy as np
import pytest
from support import KINDS, all_codewords, plain_encode, random_code

from polardesign import InputError, decode, design, encode, generator_matrix, parity_check_matrix


def rank(matrix):
    basis = []
    for row in matrix:
        word = int("".join(map(str, row)), 2)
        for other in basis:
            word = min(word, word ^ other)
        basis += [word] * (word > 0)
    return len(basis)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("m", [2, 5, 8])
def test_encoder_and_matrices_equal_the_definition(kind, m):
    random = np.random.default_rng(m)
    for _ in range(5):
        code = random_code(random, kind, m, 1 << m)
        payloads = random.integers(0, 2, (3, code.K))
        expected = np.array([plain_encode(code, payload) for payload in payloads])
        generator, checks = generator_matrix(code).astype(int), parity_check_matrix(code)
        assert np.array_equal(encode(code, payloads), expected)
        assert np.array_equal(encode(code, payloads[0].tolist()), expected[0])
        assert np.array_equal(payloads @ generator % 2, expected)
        assert not (generator @ checks.T % 2).any()
        assert rank(checks) == len(checks) == code.N - code.K


@pytest.mark.parametrize("kind", KINDS)
def test_a_full_list_is_maximum_likelihood(kind):
    random = np.random.default_rng(1)
    for m in (2, 3, 4, 5):
        code = random_code(random, kind, m, 5)
        llr = random.normal(0.3, 1, (40, code.N))
        best = (llr @ (1 - 2.0 * all_codewords(code)).T).argmax(axis=1)
        assert np.array_equal(decode(code, llr, list_size=1 << len(code.info)), best[:, None] >> np.arange(code.K) & 1)


@pytest.mark.parametrize("size", [1, 3, 8])
def test_a_clean_word_decodes_in_any_shape(size):
    code = design(64, 20, pac="1011011", crc="crc6")
    payloads = np.random.default_rng(2).integers(0, 2, (2, 3, 20))
    llr = np.where(encode(code, payloads), -np.inf, np.inf)
    assert np.array_equal(decode(code, llr, list_size=size), payloads)
    assert np.array_equal(decode(code, llr[0, 0], list_size=size, adaptive=True), payloads[0, 0])
    assert decode(code, np.zeros((0, 64)), list_size=size).shape == (0, 20)


def test_bad_frames_are_refused():
    code = design(8, 4)
    for bits in ([0, 1], [0, 1, 2, 0], "0101", [[0, 1, 0, 1], [0]], 1):
        with pytest.raises(InputError):
            encode(code, bits)
    for llr in ([1.0] * 7, [np.nan] * 8, [1j] * 8):
        with pytest.raises(InputError):
            decode(code, llr)
