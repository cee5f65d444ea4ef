"""Draw simulated curves, with their bounds if asked."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from typer import Option

from polardesign._base.errors import log
from polardesign._bounds.bounding import bounds
from polardesign._results.values import Curve

_BOUND_SECONDS = 10
_BOUND_POINTS = 60
WithBounds = Annotated[bool, Option("--bounds", help="Add the normal approximation and union sums to the picture.")]


def draw_curves(path: str | None, curves: Sequence[Curve], with_bounds: bool) -> None:
    if path is None:
        return
    curves = [curve for curve in curves if curve.points]
    if not curves:
        log.info("no point was simulated, so %s was not drawn", path)
        return
    from polardesign._report.curve_plots import plot_curves

    spans: dict[tuple[int, int], list[float]] = {}
    for curve in curves:
        spans.setdefault((curve.code.N, curve.code.K), []).extend(point.ebn0_db for point in curve.points)
    known = {}
    for code in dict.fromkeys(curve.code for curve in curves if with_bounds):
        span = spans[code.N, code.K]
        known[code] = bounds(code, np.linspace(min(span), max(span), _BOUND_POINTS), timeout=_BOUND_SECONDS)
    plot_curves(path, curves, known)
