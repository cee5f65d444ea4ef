"""Belief propagation for sixteen frames abreast, on likelihood ratios. ``_decoders.bp`` defines it.

Both directions' messages have a row for each position in each of m + 1 columns: column 0 is u, and column m the word.
"""

from typing import NamedTuple

import numpy as np

from polardesign._base.types import Array
from polardesign._decoders.iterative_kernel import Answers, Seats, dismiss_finished, seat_frames
from polardesign._decoders.steps_kernel import Message, new_rows
from polardesign._jit.decorators import inlined, kernel
from polardesign._jit.lanes import LANES, Lanes, below, blend, load, maximum, minimum, splat, store


class Graph(NamedTuple):
    m: int
    surest: float  # a check node cuts its inputs to this ratio
    free: Array
    first_to_word: Array  # a number for each row: what ``to_word`` holds before a frame's first iteration
    to_u: Array
    to_word: Array


def new_graph(free: Array, first_to_word: Array, surest: float) -> Graph:
    to_u, to_word = new_rows(first_to_word.size), new_rows(first_to_word.size)
    to_u[:], to_word[:] = 1, np.repeat(first_to_word, LANES)
    return Graph(len(first_to_word) - 1, surest, free.copy(), first_to_word.flatten(), to_u, to_word)


@kernel
def decode_frames(graph: Graph, seats: Seats, message: Message, limit: int, ratios: Array, answers: Answers) -> None:
    length = 1 << graph.m
    last_column = graph.m * length
    while True:
        taken, fresh = seat_frames(seats, ratios, graph.to_u, last_column)
        if not taken:
            return
        for stage in range(graph.m - 1, -1, -1):
            _sweep(graph, stage, True, fresh)
        for stage in range(graph.m):
            _sweep(graph, stage, False, 0)
        for position in range(length):
            row = (last_column + position) * LANES
            seats.u[position] = below(load(graph.to_u, position * LANES), 1) if graph.free[position] else 0
            seats.word[position] = below(load(graph.to_u, row) * load(graph.to_word, row), 1)
        dismiss_finished(seats, message, limit, True, graph.to_word, last_column, answers)


@inlined
def _sweep(graph: Graph, stage: int, toward_u: bool, fresh: int) -> None:
    """Every butterfly between columns ``stage`` and ``stage + 1``."""
    length, half = 1 << graph.m, 1 << stage
    for pair in range(length // 2):
        upper = stage * length + pair + (pair & -half)
        lower = upper + half
        x1, x2 = load(graph.to_u, (upper + length) * LANES), load(graph.to_u, (lower + length) * LANES)
        u1, u2 = load(graph.to_word, upper * LANES), load(graph.to_word, lower * LANES)
        if toward_u:
            u1 = blend(fresh, splat(graph.first_to_word[np.uint64(upper)]), u1)
            u2 = blend(fresh, splat(graph.first_to_word[np.uint64(lower)]), u2)
            store(graph.to_u, upper * LANES, _check_node(x1, x2 * u2, graph.surest))
            store(graph.to_u, lower * LANES, _check_node(u1, x1, graph.surest) * x2)
        else:
            store(graph.to_word, (upper + length) * LANES, _check_node(u1, x2 * u2, graph.surest))
            store(graph.to_word, (lower + length) * LANES, _check_node(u1, x1, graph.surest) * u2)


@inlined
def _check_node(a: Lanes, b: Lanes, surest: float) -> Lanes:
    a, b = maximum(minimum(a, surest), 1 / surest), maximum(minimum(b, surest), 1 / surest)
    return (a * b + 1.0) / (a + b)
