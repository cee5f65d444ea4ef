"""Successive cancellation (SC), and the steps that all decoders on its tree share.

A node of the tree gets the LLRs of its codeword, in two halves a and b. It decodes its left child from f(a, b), then
its right child from g(a, b, left), and returns the codeword (left ⊕ right, right). A leaf is one bit of u.

``run_sc`` is the SC that SC-flip and ensemble decoding are built from; ``sc_kernel`` is its compiled form. It is kept
apart from the list decoder with L = 1, which ``decode(list_size=1)`` runs, for two reasons:

- It decides a bit by the sign of its LLR, and a list decoder by comparing two path metrics. The two differ when the
  metric is so large that adding the LLR leaves it unchanged.
- Flips are ranked by the LLR of every leaf, and an ensemble's words by their metrics, so both must equal numpy's to the
  last bit. The list decoder's SC kernel, ``scl.kernels.sc``, owes its speed to single precision and to special nodes,
  whose leaves it never computes.
"""

from typing import NamedTuple

import numpy as np

from polardesign._algebra import gf2
from polardesign._algebra.transform import polar_transform
from polardesign._base.types import Array, Floats, Ints
from polardesign._code.structure import Structure


def check_node(a: Array, b: Array, exact: bool) -> Array:
    """The function f: the LLR of the sum of two bits, by the min-sum rule or exactly."""
    llr = np.copysign(np.minimum(np.abs(a), np.abs(b)), a * b)
    return np.asarray(llr + (_correction(a + b) - _correction(a - b)) if exact else llr)


def bit_node(a: Array, b: Array, left: Array) -> Array:
    """The function g: the LLR of a bit that is seen alone in ``b``, and added to the known bit ``left`` in ``a``."""
    return np.where(left, b - a, b + a)


def penalty(agreement: Array, exact: bool) -> Array:
    """What a decision adds to the path metric. ``agreement`` is its LLR, signed so that positive favours the decision.

    The exact value is ln(1 + e^−agreement). Min-sum takes |LLR| for a decision against the LLR, and 0 otherwise.
    """
    return np.asarray(np.maximum(-agreement, 0) + (_correction(agreement) if exact else 0))


def _correction(x: Array) -> Array:
    """ln(1 + e^−|x|), the term that the exact rule adds to min-sum."""
    return np.asarray(np.log1p(np.exp(-np.abs(x))))


def read_message(code: Structure, v: Array, words: Array) -> tuple[Array, Array]:
    """Each frame's payload, and whether it passes the CRC, from the decisions on v and on the codeword."""
    message = (words if code.systematic else v)[:, code.message_at].astype(np.uint8)
    return message[:, : code.K], syndromes_of(code, message) == 0


def syndromes_of(code: Structure, messages: Array) -> Ints:
    """The CRC syndrome of each message, which is 0 if it passes. A message's bits run along the last axis."""
    return np.asarray(np.bitwise_xor.reduce(messages * code.message_checks, axis=-1))


class Run(NamedTuple):
    """The result of SC, by frame. ``leaves`` holds the LLR of each bit of u, if ``keep_leaves`` asked for it."""

    bits: Array
    passed: Array
    metric: Floats
    leaves: Floats


def run_sc(
    code: Structure,
    llr: Floats,
    exact: bool,
    engine: str,
    *,
    flips: Ints | None = None,
    permutation: Ints | None = None,
    keep_leaves: bool = False,
) -> Run:
    """Decode the mother code's LLRs, [frame, N], by SC.

    With ``flips``, each frame's decision at the position ``flips[frame]`` is inverted. With a ``permutation``, which
    must be an automorphism of a code without a precoder, SC decodes ``llr[permutation]``, and its word is permuted
    back.
    """
    flips = np.full(len(llr), -1) if flips is None else np.ascontiguousarray(flips)
    if engine == "numpy":
        return _run_definition(code, llr, exact, flips, permutation)
    from polardesign._decoders.sc_kernel import run_kernel

    count = len(llr)
    leaves = np.empty((count if keep_leaves else 0, code.N))
    run = Run(np.empty((count, code.K), np.uint8), np.empty(count, bool), np.empty(count), leaves)
    run_kernel(code, llr, exact, flips, permutation, tuple(run))
    return run


def _run_definition(code: Structure, llr: Floats, exact: bool, flips: Ints, permutation: Ints | None) -> Run:
    """SC in numpy, on all the frames at once."""
    v, leaves, metric = np.zeros(llr.shape, bool), np.zeros(llr.shape), np.zeros(len(llr))
    delays = [delay for delay in range(1, code.taps.bit_length()) if code.taps >> delay & 1]

    def node(llr: Floats, first: int) -> Array:
        """Decide the bits from ``first`` on, and return their codeword."""
        half = llr.shape[1] // 2
        if half == 0:
            return leaf(llr[:, 0], first)[:, None]
        a, b = llr[:, :half], llr[:, half:]
        left = node(check_node(a, b, exact), first)
        right = node(bit_node(a, b, left), first + half)
        return np.hstack([left ^ right, right])

    def leaf(llr: Floats, position: int) -> Array:
        """Decide one bit of v, and return the bit of u that the precoder makes of it."""
        earlier = [*code.equations.get(position, ()), *(position - delay for delay in delays if delay <= position)]
        added = gf2.xor_of(v.T, np.array(earlier, np.int64))
        agreement = np.where(added, -llr, llr)  # positive when it favours v = 0
        if code.free[position]:
            v[:, position] = (agreement < 0) ^ (flips == position)
        metric[:] += penalty(np.where(v[:, position], -agreement, agreement), exact)
        leaves[:, position] = llr
        return np.asarray(v[:, position] ^ added)

    if permutation is None:
        return Run(*read_message(code, v, node(llr, 0)), metric, leaves)
    words = node(llr[:, permutation], 0)[:, np.argsort(permutation)]
    return Run(*read_message(code, polar_transform(words), words), metric, leaves)
