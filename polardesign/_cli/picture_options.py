"""The options that lay out a picture of error-rate curves, and the call that draws it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from polardesign._base.errors import InputError, log, warn_of_idle
from polardesign._cli.flags import option, switch
from polardesign._report.layout import Layout

if TYPE_CHECKING:  # importing curves imports every decoder, which would slow the start of the command bounds
    from polardesign._results.curves import Curve
    from polardesign._results.traces import Trace

_LABELS = option("TEXT", "A curve's name in the legend; one for each.")


@dataclass(frozen=True)
class AxesOptions:
    """The size, the limits and the titles of a picture."""

    size: str | None = option("W,H", "The picture's size in inches.")
    xlim: str | None = option("LOW,HIGH", "The limits of the x axis.")
    ylim: str | None = option("LOW,HIGH", "The limits of the y axis, as in 1e-9,1.")
    xlabel: str | None = option("TEXT", "The x axis's label.")
    ylabel: str | None = option("TEXT", "The y axis's label.")
    title: str | None = option("TEXT", "The picture's title.")

    @cached_property
    def layout(self) -> Layout:
        settings: dict[str, Any] = {name: getattr(self, name, None) for name in Layout.__dataclass_fields__}
        return Layout(**settings)

    def check(self, path: str | None, logarithmic: bool = True) -> None:
        """Check the options before the work starts. ``path`` names the picture, and is None if none is drawn."""
        given = [name for name, value in vars(self).items() if value and name != "layout"]
        if path is None and set(given) - {"bounds"}:
            remedy = "name one, as in --plot bler.pdf or, in plot, -o bler.pdf"
            raise InputError(f"`{given[-1]}` is for a picture; {remedy}")
        if path is None:
            warn_of_idle(dict.fromkeys(given, True), "without a picture; name one, or use the command bounds")
        if self.layout.ylim and min(self.layout.ylim) == 0 and logarithmic:
            raise InputError("a logarithmic axis cannot reach 0; give `ylim` as in 1e-9,1")


@dataclass(frozen=True)
class PictureOptions(AxesOptions):
    """The axes, and the options of a picture of several simulated curves."""

    labels: list[str] | None = _LABELS
    one_axis: bool = switch("Put every size of code on one axis.")
    bounds: bool = switch("Add the limits for the size, and the code's own bounds or estimates.")

    def draw(self, path: str | None, drawables: Sequence["Curve | Trace"]) -> None:
        """Draw the curves, if ``path`` names a picture."""
        if path is None:
            return
        from polardesign._results.traces import has_points

        if not any(map(has_points, drawables)):
            log.info("no point was simulated, so %s was not drawn", path)
            return
        from polardesign._api.plot import bounds_along
        from polardesign._report.curve_plots import plot_curves

        plot_curves(path, drawables, bounds_along(drawables) if self.bounds else {}, self.layout)
