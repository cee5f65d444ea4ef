"""The options of a picture of curves, and drawing it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from polardesign._base.errors import InputError, log, warn_of_idle
from polardesign._report.layout import Layout

if TYPE_CHECKING:  # curves bring every decoder with them, which the command bounds would wait for and never use
    from polardesign._results.curves import Curve
    from polardesign._results.traces import Trace


@dataclass(frozen=True)
class AxesOptions:
    size: Annotated[str | None, Option("--size", metavar="W,H", help="The picture's size in inches.")] = None
    xlim: Annotated[str | None, Option("--xlim", metavar="LOW,HIGH", help="The limits of the x axis.")] = None
    ylim: Annotated[
        str | None, Option("--ylim", metavar="LOW,HIGH", help="The limits of the y axis, as in 1e-9,1.")
    ] = None
    xlabel: Annotated[str | None, Option("--xlabel", metavar="TEXT", help="The x axis's label.")] = None
    ylabel: Annotated[str | None, Option("--ylabel", metavar="TEXT", help="The y axis's label.")] = None
    title: Annotated[str | None, Option("--title", metavar="TEXT", help="The picture's title.")] = None

    @cached_property
    def layout(self) -> Layout:
        settings: dict[str, Any] = {name: getattr(self, name, None) for name in Layout.__dataclass_fields__}
        return Layout(**settings)

    def check(self, path: str | None, logarithmic: bool = True) -> None:
        given = [name for name, value in vars(self).items() if value and name != "layout"]
        if path is None and set(given) - {"bounds"}:
            raise InputError(
                f"`{given[-1]}` is for a picture; name one, as in --plot bler.pdf or, in plot, -o bler.pdf"
            )
        if path is None:
            warn_of_idle(dict.fromkeys(given, True), "without a picture; name one, or use the command bounds")
        if self.layout.ylim and min(self.layout.ylim) == 0 and logarithmic:
            raise InputError("a logarithmic axis cannot reach 0; give `ylim` as in 1e-9,1")


@dataclass(frozen=True)
class PictureOptions(AxesOptions):
    labels: Annotated[
        list[str] | None, Option("--label", metavar="TEXT", help="A curve's name in the legend; one for each.")
    ] = None
    one_axis: Annotated[bool, Option("--one-axis", help="Put every size of code on one axis.")] = False
    bounds: Annotated[bool, Option("--bounds", help="Add the meta-converse, the RCU bound and the estimates.")] = False

    def draw(self, path: str | None, drawables: Sequence["Curve | Trace"]) -> None:
        if path is None:
            return
        from polardesign._results.curves import Curve

        if not any(each.points if isinstance(each, Curve) else each.marks for each in drawables):
            log.info("no point was simulated, so %s was not drawn", path)
            return
        from polardesign._api.plot import bounds_along
        from polardesign._report.curve_plots import plot_curves

        plot_curves(path, drawables, bounds_along(drawables) if self.bounds else {}, self.layout)
