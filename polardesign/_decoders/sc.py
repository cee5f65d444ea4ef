"""The steps that decoders on the polar tree share, by the min-sum rule or exactly."""

from typing import NamedTuple

import numpy as np

from polardesign._algebra import gf2
from polardesign._algebra.transform import polar_transform
from polardesign._base.types import Array, Floats, Ints
from polardesign._code.structure import Structure


def check_node(a: Array, b: Array, exact: bool) -> Array:
    """The LLR of a sum of two bits."""
    llr = np.copysign(np.minimum(np.abs(a), np.abs(b)), a * b)
    return np.asarray(llr + (_correction(a + b) - _correction(a - b)) if exact else llr)


def penalty(agreement: Array, exact: bool) -> Array:
    """What a bit adds to the metric, when its LLR favours it by ``agreement``."""
    return np.asarray(np.maximum(-agreement, 0) + (_correction(agreement) if exact else 0))


def _correction(x: Array) -> Array:
    return np.asarray(np.log1p(np.exp(-np.abs(x))))


# From a decoder's decisions to its payloads.
def read_message(code: Structure, v: Array, words: Array) -> tuple[Array, Array]:
    """Each frame's payload, and whether it passes the CRC."""
    message = (words if code.systematic else v)[:, code.message_at].astype(np.uint8)
    return message[:, : code.K], syndromes_of(code, message) == 0


def syndromes_of(code: Structure, messages: Array) -> Ints:
    """A message, the payload and its CRC, runs along the last axis."""
    return np.asarray(np.bitwise_xor.reduce(messages * code.message_checks, axis=-1))


# Successive cancellation as a part of other decoders: with one decision flipped, or on permuted positions.
class Run(NamedTuple):
    """By frame. ``leaves`` holds the LLR that each bit was decided by, if it was asked for."""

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
    """Each frame goes against its LLR at the position ``flips[frame]``.

    With a ``permutation``, which must map a code without taps or equations onto itself, SC sees ``llr[permutation]``.
    """
    flips = np.full(len(llr), -1) if flips is None else np.ascontiguousarray(flips)
    if engine == "numpy":
        return _run(code, llr, exact, flips, permutation)
    from polardesign._decoders import sc_kernel as sc
    from polardesign._decoders import steps_kernel as abreast

    count, order = len(llr), np.zeros(0, np.int64) if permutation is None else permutation
    leaves = np.empty((count * keep_leaves, code.N))
    runs = sc.Runs(np.empty((count, code.K), np.uint8), np.empty(count, bool), np.empty(count), leaves)
    setting = sc.own_tree(code.m), sc.bits_of(code), abreast.message_of(code), abreast.new_rule(exact)
    sc.decode_frames(*setting, llr, flips, order, runs)
    return Run(*runs)


def _run(code: Structure, llr: Floats, exact: bool, flips: Ints, permutation: Ints | None) -> Run:
    v, leaves, metric = np.zeros(llr.shape, bool), np.zeros(llr.shape), np.zeros(len(llr))
    delays = [delay for delay in range(1, code.taps.bit_length()) if code.taps >> delay & 1]

    def node(llr: Floats, first: int) -> Array:
        """Decide the bits from ``first`` on, and return their codeword."""
        half = llr.shape[1] // 2
        if half == 0:
            return leaf(llr[:, 0], first)[:, None]
        a, b = llr[:, :half], llr[:, half:]
        left = node(check_node(a, b, exact), first)
        right = node(np.where(left, b - a, b + a), first + half)
        return np.hstack([left ^ right, right])

    def leaf(llr: Floats, position: int) -> Array:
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
