"""The arithmetic of fixed-point list decoding: its widths, its quantiser, and the keywords that choose it.

LLRs saturate symmetrically, at ±(2^(bits − 1) − 1). Path metrics are unsigned. ``reference`` has the decoder's rules.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from polardesign._base.errors import InputError, quoted
from polardesign._base.number_lists import parse_points
from polardesign._base.types import Array, Floats
from polardesign._code.structure import Structure
from polardesign._decoders.receiving import finite, mother_llrs

Widths = str | Sequence[int]
Steps = float | str | Sequence[float | str]

DEFAULT_STEP = 0.5
MAX_WIDTH = 32  # the sum of such metrics over the longest code is still exact in a double
STEP_RANGE = 1e-6, 1e6
_EXAMPLE = "give the bits of a channel LLR, an inner LLR and a path metric, as in `fixed='6,8,10'`"


@dataclass(frozen=True)
class FixedPoint:
    """The widths in bits of a channel LLR, an inner LLR and a path metric, and the true LLR of one unit."""

    channel_bits: int
    inner_bits: int
    metric_bits: int
    step: float = DEFAULT_STEP

    def __post_init__(self) -> None:
        given = f"`fixed='{','.join(map(quoted, self.widths))}'`"
        if self.channel_bits < 2:
            raise InputError(f"{given} leaves a channel LLR no bit beside its sign; give it 2 or more")
        if self.inner_bits < self.channel_bits:
            raise InputError(
                f"{given} has inner LLRs narrower than the channel's; make the second width at least the first"
            )
        if self.metric_bits < 1:
            raise InputError(f"{given} leaves a path metric no bit; give it 1 or more")
        if max(self.widths) > MAX_WIDTH:
            raise InputError(f"{given} is wider than the decoder can hold; give {MAX_WIDTH} bits or fewer for each")

    @property
    def widths(self) -> tuple[int, int, int]:
        return self.channel_bits, self.inner_bits, self.metric_bits

    @property
    def channel_limit(self) -> int:
        return (1 << self.channel_bits - 1) - 1

    @property
    def inner_limit(self) -> int:
        return (1 << self.inner_bits - 1) - 1

    @property
    def metric_limit(self) -> int:
        return (1 << self.metric_bits) - 1

    def quantised(self, llr: Array) -> Floats:
        """Whole units, with halves rounded away from 0.

        >>> FixedPoint(3, 4, 4).quantised(np.array([0.24, 0.25, -0.75, 9.0])).tolist()
        [0.0, 1.0, -2.0, 3.0]
        """
        fraction, whole = np.modf(np.clip(finite(llr) / self.step, -self.channel_limit, self.channel_limit))
        return np.asarray(whole + np.trunc(2 * fraction))

    def mother_llrs(self, code: Structure, frames: Array) -> Floats:
        """The mother code's integer LLRs. Copies of a bit are quantised and then added; a shortened bit saturates."""
        return np.clip(mother_llrs(code, self.quantised(frames)), -self.inner_limit, self.inner_limit)

    def __str__(self) -> str:
        return f"fixed {self.channel_bits},{self.inner_bits},{self.metric_bits}, step {self.step:g}"


def limits_of(fixed: FixedPoint | None) -> tuple[float, float]:
    """The greatest inner LLR and the greatest path metric. Both are infinite in floating point."""
    return (np.inf, np.inf) if fixed is None else (fixed.inner_limit, fixed.metric_limit)


def chosen_arithmetics(fixed: Any, step: Any) -> list[FixedPoint | None]:
    """The arithmetics that ``fixed`` and ``llr_step`` choose, where None is floating point.

    One set of widths takes each step in turn. Several sets share one step, or are paired with as many steps.
    """
    if fixed is None:
        if step is not None:
            raise InputError("`llr_step` is the unit of fixed point; add `fixed`, as in `fixed='6,8,10'`")
        return [None]
    widths, steps = widths_of(fixed), [DEFAULT_STEP] if step is None else _steps(step)
    count = sum(each is not None for each in widths)
    if count == 0 and step is not None:
        raise InputError("`llr_step` is the unit of fixed point, and `fixed` is none; drop it")
    if count > 1 and len(steps) not in (1, count):
        raise InputError(f"there are {count} of `fixed` and {len(steps)} of `llr_step`; give one step, or one for each")
    are_paired = count > 1 and len(steps) == count
    own_steps = iter([[each] for each in steps] if are_paired else [steps] * count)
    arithmetics: list[FixedPoint | None] = []
    for each in widths:
        arithmetics += [None] if each is None else [FixedPoint(*each, value) for value in next(own_steps)]
    return arithmetics


def widths_of(fixed: Any) -> list[tuple[int, int, int] | None]:
    """The widths in ``fixed``, which is "6,8,10", (6, 8, 10), "none" for floating point, or a list of those."""
    if not isinstance(fixed, str | list | tuple | np.ndarray) or not len(fixed):
        raise InputError(f"`fixed` is {quoted(fixed)}; {_EXAMPLE}")
    return [*map(_three_widths, [fixed] if is_one_arithmetic(fixed) else fixed)]


def is_one_arithmetic(fixed: Any) -> bool:
    """Whether ``fixed`` is one set of widths, and not a list of sets."""
    return isinstance(fixed, str) or isinstance(fixed[0], Integral)


def _three_widths(given: Any) -> tuple[int, int, int] | None:
    numbers = given
    if given is None or (isinstance(given, str) and given.strip().lower() == "none"):
        return None
    if isinstance(given, str):
        numbers = [int(part) if re.fullmatch(r"\s*-?[0-9]{1,9}\s*", part) else part for part in given.split(",")]
    is_three = isinstance(numbers, list | tuple | np.ndarray) and len(numbers) == 3
    if not is_three or not all(isinstance(each, Integral) and not isinstance(each, bool) for each in numbers):
        raise InputError(f"`fixed` {quoted(given)} is not three whole numbers; {_EXAMPLE}")
    return int(numbers[0]), int(numbers[1]), int(numbers[2])


def asks_for_best(step: Any) -> bool:
    """Whether ``llr_step`` is "best", which ``compare`` answers by a search."""
    given = step if isinstance(step, list | tuple) else [step]
    return len(given) == 1 and isinstance(given[0], str) and given[0].strip().lower() == "best"


def _steps(given: Any) -> list[float]:
    if asks_for_best(given):
        raise InputError("`llr_step='best'` is found by compare, for its `target_bler`; use that, or give a number")
    items = [*given] if isinstance(given, list | tuple) or np.ndim(given) else [given]
    steps = [step for item in items for step in parse_points(item, "`llr_step`", STEP_RANGE, "0.5")]
    if not steps:
        raise InputError("`llr_step` is empty; give the true LLR of one unit, such as 0.5")
    return steps
