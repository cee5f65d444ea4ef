"""Error rates as they are drawn, with or without the code that they came from."""

from typing import NamedTuple

from polardesign._results.curves import Curve, medium_of
from polardesign._results.points import RarePoint


class Mark(NamedTuple):
    """A ``bler`` of 0 means that no error was seen."""

    x: float
    bler: float
    ci95: tuple[float, float] | None = None
    estimate: bool = False
    unreliable: bool = False


class Trace(NamedTuple):
    """``axis`` is the key of what x measures. A ``reference`` was not measured by polardesign."""

    label: str
    axis: str
    marks: tuple[Mark, ...]
    reference: bool = False


def axis_of(drawable: Curve | Trace) -> str:
    if isinstance(drawable, Trace):
        return drawable.axis
    return "p" if medium_of(drawable).takes_p else "esn0_db" if drawable.esn0 else "ebn0_db"


def trace_of(curve: Curve, label: str) -> Trace:
    marks = (
        Mark(
            getattr(point, axis_of(curve)),
            point.bler,
            point.ci95,
            rare := isinstance(point, RarePoint),
            rare and not getattr(point, "reliable", True),
        )
        for point in curve.points
    )
    return Trace(label, axis_of(curve), tuple(marks))
