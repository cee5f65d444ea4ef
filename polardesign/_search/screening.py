"""Give a candidate the best of several precoders by exact counts, before any frame is simulated."""

from typing import NamedTuple

import numpy as np

from polardesign._code.code import Code
from polardesign._search.equations import polished
from polardesign._spectrum.lightest import lightest_words
from polardesign._spectrum.threads import Effort, OutOfTime
from polardesign._spectrum.word_lists import light_words

_COUNT_STEPS = 1_000_000
_MOST_WORDS = 4096


class Screened(NamedTuple):
    """``counts`` is complete up to the weight ``up_to``."""

    code: Code
    counts: dict[int, int]
    up_to: int


def screen(codes: list[Code], sigma: float, steps: int, seed: int) -> list[Screened]:
    """With ``steps`` to spend on each, codes that have equations get better ones."""
    random = np.random.default_rng(seed)
    return [
        _counted(Screened(*polished(code, sigma, steps, random)) if steps and code.dynamic else Screened(code, {}, 0))
        for code in codes
    ]


def _counted(known: Screened) -> Screened:
    """At least the lightest rows' weight, where that is cheap."""
    structure = known.code.structure
    if known.up_to >= structure.w_min:
        return known
    if not structure.keeps_weights:
        _, weights, up_to = light_words(structure, structure.leading, _COUNT_STEPS // 4, _MOST_WORDS)
        return Screened(
            known.code, {weight: count for weight, count in enumerate(np.bincount(weights).tolist()) if count}, up_to
        )
    try:
        count = sum(lightest_words(known.code, Effort(step_limit=_COUNT_STEPS)).values())
    except OutOfTime:
        return known
    return Screened(known.code, {structure.w_min: count} if count else {}, structure.w_min)
