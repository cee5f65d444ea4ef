"""The options of the commands that simulate, and their pictures."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Annotated, Any

import numpy as np
from typer import BadParameter, Option

from polardesign._bounds import bounds
from polardesign._codec.decoder import DEFAULT_LIST
from polardesign._errors import log, quoted
from polardesign._results import Curve
from polardesign._simulation.simulating import DEFAULT_ERRORS, DEFAULT_MAX_FRAMES

_BOUND_SECONDS = 10
_BOUND_POINTS = 60


def count(text: str | int) -> int:
    """A whole number, which may be written as 1e7."""
    with suppress(ValueError):
        if float(text).is_integer():
            return int(float(text))
    raise BadParameter(f"{quoted(text)} is not a whole number")


Snr = Annotated[str | None, Option("--snr", metavar="DB", help="Eb/N0 in dB: 1,2,3 or start:step:stop, stop included.")]
ListSize = Annotated[int, Option("--list", "-L", metavar="L", help="The list size; 1 is SC.")]
Seed = Annotated[int, Option("--seed", metavar="NUMBER", help="The same seed gives the same counts.")]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Send the work to this dask scheduler.")
]
WithBounds = Annotated[bool, Option("--bounds", help="Add the normal approximation and union sums to the picture.")]


@dataclass(frozen=True)
class SimulationOptions:
    snr: Snr = None
    list_size: ListSize = DEFAULT_LIST
    errors: Annotated[
        int, Option("--errors", metavar="COUNT", parser=count, help="End a point at this many block errors.")
    ] = DEFAULT_ERRORS
    max_frames: Annotated[
        int, Option("--max-frames", metavar="COUNT", parser=count, help="End a point at this many frames.")
    ] = DEFAULT_MAX_FRAMES
    stop_bler: Annotated[
        float | None, Option("--stop-bler", metavar="RATE", help="End a curve after its first point below this BLER.")
    ] = None
    adaptive: Annotated[bool, Option("--adaptive", help="SC first, then double the list while the CRC fails.")] = False
    engine: Annotated[str, Option("--engine", metavar="fast|numpy", help="numpy is the slow reference.")] = "fast"
    seed: Seed = 0
    scheduler: Scheduler = None
    save: Annotated[
        str | None, Option("--save", metavar="FILE", help="Record the run as it goes; the same command resumes it.")
    ] = None

    def arguments(self) -> dict[str, Any]:
        return asdict(self) | {"snr": self.snr or ""}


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
