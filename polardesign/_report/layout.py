"""How a picture of curves is laid out, checked before anything is drawn or simulated."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from polardesign._base.errors import InputError, quoted
from polardesign._base.limits import real_number

Pair = tuple[float, float] | None


@dataclass(frozen=True)
class Layout:
    """``size`` is in inches. Unless ``one_axis``, each size of code that has several curves gets its own panel."""

    size: Pair = None
    xlim: Pair = None
    ylim: Pair = None
    xlabel: str | None = None
    ylabel: str | None = None
    title: str | None = None
    labels: Sequence[str] | None = None
    one_axis: bool = False

    def __post_init__(self) -> None:
        for name, example, span in (
            ("size", "6,4", (1, 50)),
            ("xlim", "1,4", (-1e9, 1e9)),
            ("ylim", "1e-9,1", (0, 1e9)),
        ):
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
    try:
        first, second = map(
            float, given.replace("x", ",").replace(":", ",").split(",") if isinstance(given, str) else given
        )
    except (TypeError, ValueError):
        raise InputError(f"`{name}` is {quoted(given)}; give two numbers, as in {example}") from None
    return real_number(first, f"`{name}`", *span), real_number(second, f"`{name}`", *span)
