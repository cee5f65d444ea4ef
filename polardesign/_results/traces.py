"""Error rates as a plot draws them, whether they come from a ``Curve`` or from a table that another program made."""

from typing import NamedTuple

from polardesign._results.curves import Curve, medium_of
from polardesign._results.points import RarePoint

AXIS_HEADINGS = {"p": "p", "esn0_db": "Es/N0", "ebn0_db": "Eb/N0"}  # by the key of what a level measures


class Mark(NamedTuple):
    """One point of a plot. A ``bler`` of 0 means that no error was seen."""

    x: float
    bler: float
    ci95: tuple[float, float] | None = None
    estimate: bool = False
    unreliable: bool = False


class Trace(NamedTuple):
    """One line of a plot. ``axis`` is the key of what x measures. A ``reference`` was not measured by polardesign."""

    label: str
    axis: str
    marks: tuple[Mark, ...]
    reference: bool = False


def has_points(drawable: Curve | Trace) -> bool:
    return bool(drawable.marks if isinstance(drawable, Trace) else drawable.points)


def axis_of(drawable: Curve | Trace) -> str:
    """The key of what its x axis measures: "ebn0_db", "esn0_db" or "p"."""
    if isinstance(drawable, Trace):
        return drawable.axis
    if medium_of(drawable).takes_p:
        return "p"
    return "esn0_db" if drawable.esn0 else "ebn0_db"


def trace_of(curve: Curve, label: str) -> Trace:
    axis, marks = axis_of(curve), []
    for point in curve.points:
        is_unreliable = isinstance(point, RarePoint) and not point.reliable
        marks.append(Mark(getattr(point, axis), point.bler, point.ci95, isinstance(point, RarePoint), is_unreliable))
    return Trace(label, axis, tuple(marks))
