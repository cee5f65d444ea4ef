"""SCAN for sixteen frames abreast. ``_decoders.scan`` defines it; here its recursion is unrolled into steps.

A node of 2^s positions has its LLRs in rows 2^s to 2^(s+1) − 1 of ``llr``, and its beliefs in the same rows of
``beliefs``. A right child's beliefs must last until the next iteration, so they have rows of their own after those.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from polardesign._base.types import Array
from polardesign._code.structure import Structure
from polardesign._decoders.iterative_kernel import Answers, Seats, dismiss_finished, seat_frames
from polardesign._decoders.steps_kernel import Message, Rule, check_node, new_rows, transform_masks
from polardesign._jit.decorators import inlined, kernel
from polardesign._jit.lanes import LANES, below, blend, load, splat, store

_FROZEN, _FREE, _GO_LEFT, _GO_RIGHT, _GO_UP = range(5)


class Graph(NamedTuple):
    steps: Array  # [step]: what to do, the node's first position and size, its beliefs' row, its right child's
    llr: Array
    beliefs: Array


def new_graph(code: Structure) -> Graph:
    steps, rows = _steps_of(code)
    return Graph(steps, new_rows(2 * code.N), new_rows(rows))


@lru_cache(maxsize=32)
def _steps_of(code: Structure) -> tuple[Array, int]:
    steps, rows = [], 2 * code.N

    def visit(first: int, size: int, own: int) -> None:
        nonlocal rows
        free, half, right = code.free[first : first + size], size // 2, rows
        if free.all() or not free.any():
            steps.append((_FREE if free[0] else _FROZEN, first, size, own, 0))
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
def decode_frames(
    graph: Graph, seats: Seats, message: Message, rule: Rule, known: float, limit: int, llr: Array, answers: Answers
) -> None:
    """``known`` is the belief in a frozen bit."""
    length = len(seats.u)
    while True:
        taken, fresh = seat_frames(seats, llr, graph.llr, length)
        if not taken:
            return
        for step in graph.steps:
            action, first, size, own, right = step[0], step[1], step[2], step[3], step[4]
            if action in (_FROZEN, _FREE):
                _settle(graph, seats.u, action == _FREE, first, size, own, known)
            else:
                _pass_messages(graph, rule, action, size // 2, own, right, fresh)
        for position in range(length):
            row = (length + position) * LANES
            seats.word[position] = below(load(graph.llr, row) + load(graph.beliefs, row), 0)
        dismiss_finished(seats, message, limit, False, graph.beliefs, length, answers)


@inlined
def _settle(graph: Graph, u: Array, is_free: bool, first: int, size: int, own: int, known: float) -> None:
    for place in range(size):
        store(graph.beliefs, (own + place) * LANES, 0.0 if is_free else known)
        u[np.uint64(first + place)] = below(load(graph.llr, (size + place) * LANES), 0) if is_free else 0
    if is_free:
        transform_masks(u, first, size)


@inlined
def _pass_messages(graph: Graph, rule: Rule, action: int, half: int, own: int, right_row: int, fresh: int) -> None:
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
