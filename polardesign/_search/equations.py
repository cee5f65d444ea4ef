"""Equations for a profile: random ones, and then the last few chosen to exclude the light words.

Free those few bits, and list the light words of that larger code. An equation excludes the words that break it, so the
best one makes the cheapest vector of survivors: a light word in a coset, which information sets find. Excluding
listed words is the idea of You, Wu, Liu, Deng and Zhang, Deterministic Polar Subcode Design via Exact Low-Weight
Spectrum Characterization.
"""

from dataclasses import replace

import numpy as np
from scipy.special import log_ndtr

from polardesign._base.types import Array, Ints
from polardesign._code.code import Code
from polardesign._search.mothers import checking_rows
from polardesign._spectrum.light_words import lightest_sum
from polardesign._spectrum.word_lists import light_words

REACHES = 3
"""Equations on every frozen row; only on those as heavy as the lightest free row, which keeps the code within a
Reed-Muller code and its gaps between weights; or, as in extended BCH codes, summing only those lightest rows too."""
_DENSE_EQUATIONS, _WINDOW = 64, 32
_SWEEPS = 2
_MOST_WORDS = 4000
_STEPS_A_BIT = 1024  # for each bit of the length, before each equation that is chosen doubles the work


def with_random_equations(
    code: Code, random: np.random.Generator, reach: int = 0, kept: dict[int, Ints] | None = None
) -> Code:
    """``reach`` is one of ``REACHES``. Early equations look back only a little way, which keeps a long code quick."""
    info, rows = np.array(code.info), np.flatnonzero(checking_rows(code))
    lightest = np.bitwise_count(info).min()
    rows, info = (
        rows[np.bitwise_count(rows) >= lightest * (reach > 0)],
        info[np.bitwise_count(info) <= (lightest if reach > 1 else code.m)],
    )
    equations = {}
    for left, row in zip(range(len(rows), 0, -1), rows.tolist(), strict=True):
        earlier = info[info < row][-(code.N if left <= _DENSE_EQUATIONS else _WINDOW) :]
        equations[row] = earlier[random.random(len(earlier)) < 0.5]
    return replace(code, pac=None, dynamic=equations | (kept or {}))  # type: ignore[arg-type]


def reach_of(code: Code) -> int:
    equations, lightest = code.structure.equations, np.bitwise_count(np.array(code.info)).min()
    if not equations or np.bitwise_count(np.array(list(equations))).min() < lightest:
        return 0
    return 1 + int(np.bitwise_count(np.concatenate(list(equations.values()))).max() == lightest)


def polished(code: Code, sigma: float, steps: int, random: np.random.Generator) -> tuple[Code, dict[int, int], int]:
    """The code with better equations, its exact counts, and the weight that they go up to."""
    chosen_count = min(5, max(2, (steps // (_STEPS_A_BIT * code.N)).bit_length()))
    structure, reach, ones = code.structure, reach_of(code), np.bitwise_count(np.arange(code.N))
    rows = np.flatnonzero(checking_rows(code) & (ones >= ones[code.mask].min() * (reach > 0)))[-chosen_count:]
    larger = replace(
        structure,
        free=structure.free | np.isin(np.arange(code.N), rows),
        K=code.K + len(rows),
        message_at=np.concatenate([rows, structure.message_at]),
        message_checks=np.concatenate([0 * rows, structure.message_checks]),
        equations={row: terms for row, terms in structure.equations.items() if row not in rows},
    )
    # A word that starts at a freed row breaks any equation there.
    u, weights, up_to = light_words(
        larger, structure.leading, steps, min(_MOST_WORDS << len(rows), (1 << 25) // code.N)
    )
    costs = np.exp(log_ndtr(-np.sqrt(weights) / sigma) - log_ndtr(-np.sqrt(weights.min(initial=code.E)) / sigma))
    equations = dict(structure.equations)

    def breaks(row: int, terms: Ints | None) -> Array:
        return np.asarray(u[:, row] ^ np.bitwise_xor.reduce(u[:, [] if terms is None else terms], axis=1))

    broken = {row: breaks(row, equations.get(row)) for row in rows.tolist()}
    for row in rows.tolist() * _SWEEPS:
        alive = ~np.any([each for other, each in broken.items() if other != row] or [0 * costs], axis=0)
        earlier = np.flatnonzero((code.mask & ((ones == ones[code.mask].min()) | (reach < 2)))[:row])
        if len(earlier) and costs[alive] @ (1 - broken[row][alive]) > 0:
            rounds = 1 + steps // (len(earlier) ** 2 * (2 + int(alive.sum()) // 64) // 2 + 2000)
            chosen = lightest_sum(u[alive][:, earlier].T, 1 - u[alive, row], costs[alive], rounds, random)
            if costs[alive] @ (trial := breaks(row, earlier[chosen > 0]))[alive] > costs[alive] @ broken[row][alive]:
                equations[row], broken[row] = earlier[chosen > 0], trial
    survivors = weights[~np.any(list(broken.values()) or [0 * costs], axis=0)]
    counts = dict(zip(*(each.tolist() for each in np.unique(survivors, return_counts=True)), strict=True))
    return replace(code, dynamic=equations), counts, up_to  # type: ignore[arg-type]
