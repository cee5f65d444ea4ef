"""The user's choices for a picture. No matplotlib is imported, so they are checked before a long simulation."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from polardesign._base.errors import InputError, quoted
from polardesign._base.limits import real_number

Pair = tuple[float, float] | None

# For each field that is a pair: an example for messages, and the range that matplotlib can draw
_PAIRS = {"size": ("6,4", (1, 50)), "xlim": ("1,4", (-1e9, 1e9)), "ylim": ("1e-9,1", (0, 1e9))}


@dataclass(frozen=True)
class Layout:
    """A picture's size in inches, limits and texts. Whatever is None is chosen from the data.

    A pair may be given as text, such as "6,4". Unless ``one_axis``, each size of code that has several curves gets
    its own panel.
    """

    size: Pair = None
    xlim: Pair = None
    ylim: Pair = None
    xlabel: str | None = None
    ylabel: str | None = None
    title: str | None = None
    labels: Sequence[str] | None = None
    one_axis: bool = False

    def __post_init__(self) -> None:
        for name, (example, span) in _PAIRS.items():
            if (given := getattr(self, name)) is not None:
                pair = _pair(given, name, example, span)
                if name != "size" and pair[0] == pair[1]:
                    raise InputError(f"`{name}` has no width; give two different ends, as in {example}")
                object.__setattr__(self, name, pair)

    def names(self, drawables: Sequence[object]) -> list[str] | None:
        """The user's label for each curve, if any."""
        labels = [self.labels] if isinstance(self.labels, str) else list(self.labels or [])
        if labels and len(labels) != len(drawables):
            raise InputError(f"there are {len(labels)} labels for {len(drawables)} curves; give one for each")
        return labels or None


def _pair(given: Any, name: str, example: str, span: tuple[float, float]) -> tuple[float, float]:
    parts = re.split("[,x:]", given) if isinstance(given, str) else given
    try:
        first, second = map(float, parts)
    except (TypeError, ValueError):
        raise InputError(f"`{name}` is {quoted(given)}; give two numbers, as in {example}") from None
    return real_number(first, f"`{name}`", *span), real_number(second, f"`{name}`", *span)
