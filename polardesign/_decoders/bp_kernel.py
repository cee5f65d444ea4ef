"""Belief propagation with inter-frame SIMD, on likelihood ratios. ``bp`` is the definition.

The messages of each direction have a row for each position in each of m + 1 columns. Column 0 is u, and column m is the
codeword. ``iterative_kernel`` moves the frames in and out of the lanes.
"""

from typing import NamedTuple

import numpy as np

from polardesign._base.types import Array
from polardesign._decoders.iterative_kernel import Batch, fill_lanes, output_finished
from polardesign._decoders.sc_kernel import new_rows
from polardesign._jit.decorators import inlined, kernel
from polardesign._jit.lanes import LANES, Lanes, below, blend, load, maximum, minimum, splat, store


class Graph(NamedTuple):
    m: int
    max_ratio: float  # a check node clips its inputs to this ratio
    free: Array
    first_to_word: Array  # a number for each row: what ``to_word`` holds before a frame's first iteration
    to_u: Array
    to_word: Array


def new_graph(free: Array, first_to_word: Array, max_ratio: float) -> Graph:
    to_u, to_word = new_rows(first_to_word.size), new_rows(first_to_word.size)
    to_u[:], to_word[:] = 1, np.repeat(first_to_word, LANES)
    return Graph(len(first_to_word) - 1, max_ratio, free.copy(), first_to_word.flatten(), to_u, to_word)


@kernel
def decode_frames(graph: Graph, batch: Batch) -> None:
    """Decode every frame of the batch, whose ``received`` holds likelihood ratios."""
    length = 1 << graph.m
    last_column = graph.m * length
    while True:
        taken, fresh = fill_lanes(batch, graph.to_u, last_column)
        if not taken:
            return
        for stage in range(graph.m - 1, -1, -1):
            _sweep(graph, stage, True, fresh)
        for stage in range(graph.m):
            _sweep(graph, stage, False, 0)
        for position in range(length):
            row = (last_column + position) * LANES
            batch.u[position] = below(load(graph.to_u, position * LANES), 1) if graph.free[position] else 0
            batch.word[position] = below(load(graph.to_u, row) * load(graph.to_word, row), 1)
        output_finished(batch, True, graph.to_word, last_column)


@inlined
def _sweep(graph: Graph, stage: int, toward_u: bool, fresh: int) -> None:
    """Pass messages through every butterfly between columns ``stage`` and ``stage + 1``."""
    length, half = 1 << graph.m, 1 << stage
    for pair in range(length // 2):
        upper = stage * length + pair + (pair & -half)
        lower = upper + half
        x1, x2 = load(graph.to_u, (upper + length) * LANES), load(graph.to_u, (lower + length) * LANES)
        u1, u2 = load(graph.to_word, upper * LANES), load(graph.to_word, lower * LANES)
        if toward_u:
            u1 = blend(fresh, splat(graph.first_to_word[np.uint64(upper)]), u1)
            u2 = blend(fresh, splat(graph.first_to_word[np.uint64(lower)]), u2)
            store(graph.to_u, upper * LANES, _check_node(x1, x2 * u2, graph.max_ratio))
            store(graph.to_u, lower * LANES, _check_node(u1, x1, graph.max_ratio) * x2)
        else:
            store(graph.to_word, (upper + length) * LANES, _check_node(u1, x2 * u2, graph.max_ratio))
            store(graph.to_word, (lower + length) * LANES, _check_node(u1, x1, graph.max_ratio) * u2)


@inlined
def _check_node(a: Lanes, b: Lanes, max_ratio: float) -> Lanes:
    a, b = maximum(minimum(a, max_ratio), 1 / max_ratio), maximum(minimum(b, max_ratio), 1 / max_ratio)
    return (a * b + 1.0) / (a + b)
