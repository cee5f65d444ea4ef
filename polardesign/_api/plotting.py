"""``plot``: error-rate curves on the caller's axes."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from polardesign._base.errors import InputError, warn, warn_of_idle
from polardesign._base.limits import one_of
from polardesign._bounds.bounding import bounds_from, spectrum_for_bounds
from polardesign._code.code import Code
from polardesign._formats.curve_json import curve_with_points
from polardesign._formats.json_text import fields_of
from polardesign._report.layout import Layout
from polardesign._results.bounds import Bounds
from polardesign._results.curves import Curve
from polardesign._results.false_alarms import FalseAlarms
from polardesign._results.traces import Trace

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BOUND_SECONDS = 10
_BOUND_POINTS = 40
_ROW_KEYS = {"K", "E", "scheme", "profile"}


def plot(
    curves: Any,
    ax: "Axes | None" = None,
    *,
    against: str = "snr",
    bounds: bool = False,
    size: tuple[float, float] | None = None,
    xlim: tuple[float, float] | None = None,
    ylim: tuple[float, float] | None = None,
    xlabel: str | None = None,
    ylabel: str | None = None,
    title: str | None = None,
    labels: Sequence[str] | None = None,
) -> "Axes":
    """Draw curves on ``ax``, or on a new pyplot figure of ``size`` inches, and return the axes.

    ``curves`` is a ``Curve``, a row of ``compare``, a file that the command ``plot`` reads, or a list of those.
    ``bounds`` adds the meta-converse, the random-coding union bound, the normal approximation and the union sums.
    With ``against="K"``, the rows of ``compare`` are drawn against the payload size, as that command draws them.
    """
    from polardesign._report.curve_plots import draw_curves

    if ax is not None and not hasattr(ax, "figure"):
        raise InputError("`ax` takes matplotlib axes; to write a file, use plot(...).figure.savefig(path)")
    layout = Layout(size, xlim, ylim, xlabel, ylabel, title, labels, one_axis=True)
    if one_of(against, "`against`", ("snr", "k")) == "k":
        warn_of_idle({"bounds": bounds, "labels": labels}, "on a picture against K")
        return _plot_against_size(curves, ax, layout)
    drawables = drawables_of(curves)
    if not any(each.points if isinstance(each, Curve) else each.marks for each in drawables):
        raise InputError("there is no simulated point to draw; give curves from simulate(), or compare() with `snr`")
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=layout.size or (5.6, 4.2 + 0.2 * len(drawables)), layout="constrained").add_subplot()
    draw_curves(ax, drawables, layout.names(drawables), bounds_along(drawables) if bounds else {}, layout)
    return ax


def _plot_against_size(rows: Any, axes: "Axes | None", layout: Layout) -> "Axes":
    from polardesign._report.sweep_plots import draw_sweep, sweep_size
    from polardesign._report.sweeps import sweep_of

    listed = [*rows] if isinstance(rows, Iterable) else []
    if not listed or not all(isinstance(row, Mapping) and row.keys() >= _ROW_KEYS for row in listed):
        raise InputError("a picture against K needs rows with their K; give the list that compare() returns")
    sweep = sweep_of(listed)
    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.figure(figsize=layout.size or sweep_size(sweep), layout="constrained").add_subplot()
    draw_sweep(axes, sweep, layout)
    return axes


def drawables_of(curves: Any) -> list[Curve | Trace]:
    if isinstance(curves, Curve | Trace):
        return [curves]
    if isinstance(curves, FalseAlarms):
        raise InputError("false alarms make no curve of errors; read their points")
    if isinstance(curves, Mapping):
        return [curve_with_points(fields_of(dict(curves), "a row"))]
    if isinstance(curves, str | os.PathLike):
        from polardesign._formats.curve_files import load_drawable

        return [*load_drawable(curves)]
    if not isinstance(curves, Iterable):
        raise InputError(
            f"a {type(curves).__name__} is not a curve; give what simulate() or compare() returns, or a file"
        )
    return [each for item in curves for each in drawables_of(item)]


def bounds_along(drawables: Sequence[Curve | Trace]) -> dict[Code, Bounds]:
    """Each code's bounds, over the span of the curves of its size."""
    curves = [each for each in drawables if isinstance(each, Curve) and each.points]
    covered = [curve for curve in curves if curve.channel == "awgn" and curve.modulation in ("bpsk", "qpsk")]
    if len(covered) < len(drawables):
        warn("bounds are drawn only for codes that were simulated on AWGN with BPSK or QPSK")
    known = {}
    for code in dict.fromkeys(curve.code for curve in covered):
        span = [
            point.level for each in covered if (each.code.E, each.code.K) == (code.E, code.K) for point in each.points
        ]
        snrs = np.unique(np.linspace(min(span), max(span), _BOUND_POINTS)).tolist()
        known[code] = bounds_from(spectrum_for_bounds(code, timeout=_BOUND_SECONDS), snrs, None, proves_sc=False)
    return known
