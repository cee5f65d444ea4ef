"""``plot``: any result on the caller's matplotlib axes."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from polardesign._api.calls import public_call
from polardesign._api.design_tables import ranking_behind
from polardesign._api.weights import weights
from polardesign._base.errors import InputError, warn, warn_of_idle
from polardesign._base.limits import SNR_RANGE_DB, one_of
from polardesign._base.types import PathName
from polardesign._code.blocks import one_block_only
from polardesign._code.code import Code
from polardesign._design.orders.ranking import DEFAULT_BETA, Ranking
from polardesign._files.curve_json import curve_with_points
from polardesign._files.json_text import fields_of
from polardesign._files.result_json import ROW_KEYS, damage_refused, setting_of
from polardesign._report.layout import Layout
from polardesign._report.sweeps import are_by_rate, sweep_of
from polardesign._results.bounds import Bounds
from polardesign._results.comparison import row_for_lines
from polardesign._results.curves import Curve, medium_of
from polardesign._results.false_alarms import FalseAlarms
from polardesign._results.result_list import ResultList
from polardesign._results.spectrum import Spectrum
from polardesign._results.traces import Trace, axis_of, has_points
from polardesign._weights.bounds.union_and_sc import bounds_from
from polardesign._weights.whole import quickest_method

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Plottable = Curve | Bounds | Spectrum | Code | Ranking | Mapping[str, Any] | PathName
Drawing = Callable[["Axes"], None]

_BOUND_SECONDS = 10  # for counting each code's weights, so that a picture never takes long
_BOUND_POINTS = 40  # on each bound's line, enough for it to look smooth
_LONE_POINT_MARGIN_DB = 0.25  # on either side of a single SNR, since a line through one point cannot be seen


@public_call
def plot(
    curves: _Plottable | Iterable[_Plottable | Iterable[_Plottable]],
    ax: "Axes | None" = None,
    *,
    against: str | None = None,
    bounds: bool = False,
    size: tuple[float, float] | None = None,
    xlim: tuple[float, float] | None = None,
    ylim: tuple[float, float] | None = None,
    xlabel: str | None = None,
    ylabel: str | None = None,
    title: str | None = None,
    labels: Sequence[str] | None = None,
) -> "Axes":
    """Draw a result with matplotlib.

    Parameters
    ----------
    curves : a result, a path, or a list of those
        What to draw: curves from ``simulate``, rows from ``compare``, or what ``bounds`` returns, alone or beside
        curves. The results of ``weights``, a code and an order need axes of their own. A file may be one that `save`
        or a command wrote as JSON, a saved run, or another program's error rates.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on, which keep what they hold. By default a new pyplot figure is made.
    against : {"snr", "K"}, optional
        The x axis. With "K", the rows of ``compare`` are drawn against the payload size, as that command draws them.
        The default is "K" for rows that have a ``rate`` or no curve, and for a file that was drawn so by its command.
    bounds : bool, default False
        Add the meta-converse, the random-coding union bound and the normal approximation for each size of code, and
        each curve's union sum, or under SC its Gaussian approximation. A code whose whole weight distribution is quick
        to count also gets its tangential sphere bound. Only for AWGN with BPSK or QPSK.
    size : tuple of float, optional
        The width and height of a new figure, in inches. By default it grows to fit its legend.
    xlim, ylim : tuple of float, optional
        The limits of each axis. By default they fit the data.
    xlabel, ylabel : str, optional
        The label of each axis, in place of the name of its quantity.
    title : str, optional
        The title, in place of the decoder and channel that the curves share.
    labels : sequence of str, optional
        A name in the legend for each curve, in place of the name of its code.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. ``axes.figure.savefig(path)`` writes them with fonts that publishers accept, and
        as pgfplots if the path ends in .tex.

    Examples
    --------
    >>> import polardesign as pd
    >>> from matplotlib.figure import Figure
    >>> curve = pd.simulate(pd.design(32, 16), [1, 2], list=1, errors=20)
    >>> axes = pd.plot(curve, Figure().add_subplot(), labels=["mine"])
    >>> axes.get_ylabel()
    'block error rate'
    """
    if ax is not None and not hasattr(ax, "figure"):
        raise InputError("`ax` takes matplotlib axes; to write a file, use plot(...).figure.savefig(path)")
    layout = Layout(size, xlim, ylim, xlabel, ylabel, title, labels, one_axis=True)
    draw = drawing_of(results_in(curves), against, bounds, layout)
    from polardesign._report.figures import save_as_we_do

    if ax is None:
        ax = _on_a_new_figure(draw, layout)
    else:
        draw(ax)
    save_as_we_do(ax.figure.figure, layout.size)
    return ax


def results_in(given: object) -> ResultList[Any]:
    """The results in lists within lists, and in files. Their ``setting`` is that of the first file of ``compare``."""
    results = ResultList[Any]()
    for item in _flattened(given):
        if isinstance(item, str | os.PathLike):
            from polardesign._files.curve_files import load_drawable

            held = load_drawable(item)
            results.setting = results.setting or getattr(held, "setting", None)
            results.extend(held)
        else:
            results.append(item)
    return results


def is_drawn_against_k(items: ResultList[Any], against: str | None) -> bool:
    """Unless the user says, a file is drawn as its command drew it, and so are rows that have rates or no curves."""
    if against is not None:
        return one_of(against, "`against`", ("snr", "k")) == "k"
    if not items or not all(isinstance(each, Mapping) for each in items):
        return False
    are_counts = all("d_min" in each and "points" not in each for each in items)
    return are_counts or are_by_rate(items) or setting_of(items).is_against_k


def drawing_of(items: ResultList[Any], against: str | None, bounds: bool, layout: Layout) -> Drawing:
    """The function that draws these results on one axes."""
    if any(isinstance(each, Mapping) and "mean_gain_db" in each for each in items):
        raise InputError("a summary has no rows to draw; compare again without `summary`")
    if len(items) == 1 and isinstance(items[0], Ranking) and (rows := (items[0].search or {}).get("rows")):
        items, against = ResultList(rows), "K"
    if any(isinstance(each, Code | Ranking) for each in items):
        warn_of_idle({"bounds": bounds, "labels": layout.labels, "against": against}, "on a picture of rows")
        return _rows_drawing(items, layout)
    if is_drawn_against_k(items, against):
        warn_of_idle({"bounds": bounds, "labels": layout.labels}, "on a picture against K")
        return _sweep_drawing(items, layout)
    if any(isinstance(each, Spectrum) for each in items):
        warn_of_idle({"bounds": bounds}, "on a picture of weights")
        return _spectra_drawing(items, layout)
    return _rates_drawing(items, bounds, layout)


def _flattened(given: object) -> list[object]:
    """The items of lists within lists. A path, a row and a ``Trace`` can be iterated, but each is one item."""
    if isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping | Trace):
        return [each for item in given for each in _flattened(item)]
    return [given]


def _on_a_new_figure(draw: Drawing, layout: Layout) -> "Axes":
    from matplotlib import pyplot

    from polardesign._report.figures import PANEL_SIZE, make_room_for_legends, our_style

    with our_style():
        figure = pyplot.figure(figsize=layout.size or PANEL_SIZE, layout="constrained")
        draw(axes := figure.add_subplot())
        if not layout.size:
            make_room_for_legends(figure)
    return axes


def _sweep_drawing(items: list[object], layout: Layout) -> Drawing:
    from polardesign._report.sweep_plots import draw_sweep

    rows = [dict(each) for each in items if isinstance(each, Mapping) and each.keys() >= ROW_KEYS]
    if not rows or len(rows) < len(items):
        raise InputError("a picture against K needs rows with their K; give what compare returns, or its JSON")
    with damage_refused():
        sweep = sweep_of([*map(row_for_lines, rows)])
    return lambda axes: draw_sweep(axes, sweep, layout)


def _rows_drawing(items: list[Any], layout: Layout) -> Drawing:
    """The picture of ``design`` for a code, or that of ``reliability`` for an order."""
    from polardesign._report.structure_plots import draw_overlap, draw_swaps

    if len(items) > 1:
        raise InputError("a code or an order needs axes of its own; draw each alone, or simulate the codes first")
    (item,) = items
    if isinstance(item, Code) and len(item.blocks) > 1:
        raise one_block_only("a picture of rows")

    def draw(axes: "Axes") -> None:
        if isinstance(item, Code):
            draw_swaps(axes, item, ranking_behind(item))
        else:
            draw_overlap(axes, item, item.parameters.get("beta", DEFAULT_BETA))
        names = "xlim", "ylim", "xlabel", "ylabel", "title"
        axes.set(**{name: value for name in names if (value := getattr(layout, name))})

    return draw


def _spectra_drawing(items: list[object], layout: Layout) -> Drawing:
    from polardesign._report.spectrum_plots import draw_spectra

    spectra = [each for each in items if isinstance(each, Spectrum)]
    if len(spectra) < len(items):
        raise InputError("weights and error rates cannot share an axis; draw each kind on its own")
    return lambda axes: draw_spectra(axes, spectra, layout)


def _rates_drawing(items: list[object], adds_bounds: bool, layout: Layout) -> Drawing:
    from polardesign._report.curve_plots import draw_bounds, draw_curves

    given_bounds = [each for each in items if isinstance(each, Bounds)]
    drawables = drawables_of([each for each in items if not isinstance(each, Bounds)])
    if given_bounds and not drawables:
        return lambda axes: draw_bounds(axes, given_bounds, layout)
    if not any(map(has_points, drawables)):
        raise InputError("there is no simulated point to draw; give curves from simulate(), or compare() with `snr`")
    if given_bounds and any(axis_of(each) != "ebn0_db" for each in drawables):
        raise InputError("bounds are drawn against Eb/N0, and these curves are not; draw each kind on its own")

    def draw(axes: "Axes") -> None:
        draw_curves(axes, drawables, bounds_along(drawables) if adds_bounds else {}, layout)
        if given_bounds:
            draw_bounds(axes, given_bounds, replace(layout, labels=None))

    return draw


def drawables_of(given: object) -> list[Curve | Trace]:
    """The curves that these results and rows of ``compare`` hold."""
    return [drawable for item in _flattened(given) for drawable in _drawables_in(item)]


def _drawables_in(item: object) -> Sequence[Curve | Trace]:
    if isinstance(item, Curve | Trace):
        return [item]
    if isinstance(item, Mapping):
        return [curve_with_points(fields_of(dict(item), "a row"))]
    if isinstance(item, FalseAlarms):
        raise InputError("false alarms make no curve of errors; read their points")
    raise InputError(f"a {type(item).__name__} is not a curve; give what simulate() or compare() returns, or a file")


def bounds_along(drawables: Sequence[Curve | Trace]) -> dict[Code, Bounds]:
    """Each code's bounds, at the SNRs of all the curves of its size and at enough others between them."""
    curves = [each for each in drawables if isinstance(each, Curve) and each.points]
    covered = [curve for curve in curves if medium_of(curve).is_binary_awgn]
    if len(covered) < len(drawables):
        warn("bounds are drawn only for codes that were simulated on AWGN with BPSK or QPSK")
    known = {}
    for code in dict.fromkeys(curve.code for curve in covered):
        peers = [each for each in covered if (each.code.E, each.code.K) == (code.E, code.K)]
        span = [point.level for each in peers for point in each.points]
        margin = _LONE_POINT_MARGIN_DB if min(span) == max(span) else 0
        ends = np.clip([min(span) - margin, max(span) + margin], *SNR_RANGE_DB)
        snrs = np.union1d(np.linspace(ends[0], ends[1], _BOUND_POINTS), span).tolist()
        known[code] = bounds_from(_spectrum_for_picture(code), snrs, None, proves_sc=False)
    return known


def _spectrum_for_picture(code: Code) -> Spectrum:
    """The whole distribution if that is quick, and otherwise the lowest weights."""
    methods = [quickest_method(block, block.E) for block in code.blocks]
    is_quick = all(method and method.seconds < _BOUND_SECONDS for method in methods)
    return weights(code, all=True) if is_quick else weights(code, timeout=_BOUND_SECONDS)
