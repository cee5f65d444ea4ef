"""A code's lightest words themselves, within a limit on steps, so that the list is the same every time."""

from contextlib import suppress

import numpy as np

from polardesign._algebra.transform import polar_transform
from polardesign._base.types import Array, Ints, Mask
from polardesign._code.code import Code
from polardesign._code.structure import Structure
from polardesign._spectrum.light_words import light_codeword
from polardesign._spectrum.threads import Effort, OutOfTime
from polardesign._spectrum.tree_walk import next_open_weight, walk_from

_STEPS = 12_000_000
_STEPS_A_WALK = 20_000  # what setting one up costs
_MOST_BITS = 1 << 22
_ENOUGH_WORDS = 2048
_SEARCHES = 6


def light_words(code: Structure, leaders: Mask, steps: int, room: int, first_room: int = 0) -> tuple[Array, Ints, int]:
    """The u and the weight of every word that starts at one of ``leaders``, up to the weight that comes third.

    That is the highest at which they fit in ``room``. The lightest may take ``first_room``, and then only be a part.
    """
    u, up_to = np.zeros((0, code.N), np.uint8), max(1, int(code.row_weights[leaders].min())) - 1
    with suppress(OutOfTime):
        while len(u) <= room // 3 and up_to < code.E and steps > 0:
            weight = next_open_weight(code, up_to + (up_to // 24 if not code.keeps_weights else 0))
            kept = room if len(u) else max(room, first_room)
            found = walk_from(code, leaders, weight, Effort(step_limit=steps), keep=kept + 1)
            if len(found.words) > kept:
                u = u if len(u) or not first_room else found.words
                break
            u, up_to, steps = found.words, weight, steps - found.steps - _STEPS_A_WALK
    return u, polar_transform(u.T, 0).T @ code.copies, up_to


def known_light_words(code: Code) -> Array:
    """Mother words: every one up to the highest weight that is cheap to list, or those that a search finds."""
    room = max(16, _MOST_BITS // code.N)
    u, _, _ = light_words(code.structure, code.structure.leading, _STEPS, min(room, _ENOUGH_WORDS), room)
    if len(u):
        return polar_transform(u)
    return np.unique([light_codeword(code, _STEPS // _SEARCHES, seed) for seed in range(_SEARCHES)], axis=0)
