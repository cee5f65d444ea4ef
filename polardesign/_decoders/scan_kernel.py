"""SCAN with inter-frame SIMD. ``scan`` is the definition; here its recursion is unrolled into a table of steps.

A node of 2^s positions has its LLRs in rows 2^s to 2^(s+1) − 1 of ``llr``, and its beliefs in the same rows of
``beliefs``. A right child's beliefs must last until the next iteration, so they have rows of their own after those.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from polardesign._base.types import Array
from polardesign._code.structure import Structure
from polardesign._decoders.iterative_kernel import Batch, fill_lanes, output_finished
from polardesign._decoders.sc_kernel import Rule, check_node, new_rows, transform_masks
from polardesign._jit.decorators import inlined, kernel
from polardesign._jit.lanes import LANES, below, blend, load, splat, store

_RATE_0, _RATE_1, _GO_LEFT, _GO_RIGHT, _GO_UP = range(5)


class Graph(NamedTuple):
    steps: Array  # [step]: what to do, the node's first position and size, its beliefs' row, its right child's
    llr: Array
    beliefs: Array


def new_graph(code: Structure) -> Graph:
    steps, rows = _steps_of(code)
    return Graph(steps, new_rows(2 * code.N), new_rows(rows))


@lru_cache(maxsize=32)
def _steps_of(code: Structure) -> tuple[Array, int]:
    """The steps of one iteration, and how many rows of beliefs they use."""
    steps, rows = [], 2 * code.N

    def visit(first: int, size: int, own: int) -> None:
        nonlocal rows
        free, half, right = code.free[first : first + size], size // 2, rows
        if free.all() or not free.any():
            steps.append((_RATE_1 if free[0] else _RATE_0, first, size, own, 0))
            return
        rows += half
        steps.append((_GO_LEFT, first, size, own, right))
        visit(first, half, half)
        steps.append((_GO_RIGHT, first, size, own, right))
        visit(first + half, half, right)
        steps.append((_GO_UP, first, size, own, right))

    visit(0, code.N, code.N)
    return np.array(steps, np.int64), rows


@kernel
def decode_frames(graph: Graph, batch: Batch, rule: Rule, known: float) -> None:
    """Decode every frame of the batch. ``known`` is the LLR of a frozen bit."""
    length = len(batch.u)
    while True:
        taken, fresh = fill_lanes(batch, graph.llr, length)
        if not taken:
            return
        for step in graph.steps:
            action, first, size, own, right = step[0], step[1], step[2], step[3], step[4]
            if action in (_RATE_0, _RATE_1):
                _decide_node(graph, batch.u, action == _RATE_1, first, size, own, known)
            else:
                _pass_messages(graph, rule, action, size // 2, own, right, fresh)
        for position in range(length):
            row = (length + position) * LANES
            batch.word[position] = below(load(graph.llr, row) + load(graph.beliefs, row), 0)
        output_finished(batch, False, graph.beliefs, length)


@inlined
def _decide_node(graph: Graph, u: Array, is_free: bool, first: int, size: int, own: int, known: float) -> None:
    """Set the beliefs and the bits of u of a rate-0 node or, if ``is_free``, of a rate-1 node."""
    for place in range(size):
        store(graph.beliefs, (own + place) * LANES, 0.0 if is_free else known)
        u[np.uint64(first + place)] = below(load(graph.llr, (size + place) * LANES), 0) if is_free else 0
    if is_free:
        transform_masks(u, first, size)


@inlined
def _pass_messages(graph: Graph, rule: Rule, action: int, half: int, own: int, right_row: int, fresh: int) -> None:
    """Compute the LLRs of a node's left child, those of its right child, or the node's own beliefs."""
    for place in range(half):
        child = (half + place) * LANES
        a, b = load(graph.llr, (2 * half + place) * LANES), load(graph.llr, (3 * half + place) * LANES)
        if action == _GO_LEFT:
            earlier = blend(fresh, splat(np.float64(0)), load(graph.beliefs, (right_row + place) * LANES))
            store(graph.llr, child, check_node(a, b + earlier, rule))
        elif action == _GO_RIGHT:
            store(graph.llr, child, b + check_node(load(graph.beliefs, child), a, rule))
        else:
            left, right = load(graph.beliefs, child), load(graph.beliefs, (right_row + place) * LANES)
            store(graph.beliefs, (own + place) * LANES, check_node(left, right + b, rule))
            store(graph.beliefs, (own + half + place) * LANES, right + check_node(left, a, rule))
