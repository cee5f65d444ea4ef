"""The tables of ``simulate(explain=True)``: how the errors divide into lost paths and wrong codewords."""

from collections import Counter

from polardesign._algebra.monomials import Monomial
from polardesign._report.labels import joined
from polardesign._report.table import Cell, Column, Table, number, tabulate
from polardesign._results.curves import Curve
from polardesign._results.points import Point
from polardesign._results.traces import AXIS_HEADINGS, axis_of

_MOST_LINES = 8  # of rows or distances; JSON and CSV have them all


def explained_points(curve: Curve) -> list[Point]:
    return [point for point in curve.points if isinstance(point, Point) and point.lost_by_row is not None]


def totals(curve: Curve) -> tuple[Counter[int], Counter[int]]:
    """The lost paths by row, and the wrong codewords by distance, summed over the curve's points."""
    lost, wrong = Counter[int](), Counter[int]()
    for point in explained_points(curve):
        lost.update(point.lost_by_row)
        wrong.update(point.wrong_by_distance)
    return lost, wrong


def explanation_tables(curve: Curve, label: str) -> list[Table]:
    """The causes at each point, and then the worst rows and the commonest distances. ``label`` may be empty."""
    points, (lost, wrong) = explained_points(curve), totals(curve)
    if not lost and not wrong:
        return [tabulate(joined("; ", label, "Why frames fail"), [], ["No frame failed."])] if points else []
    span, errors = ", over all points" if len(points) > 1 else "", lost.total() + wrong.total()
    tables = [
        tabulate(
            joined("; ", label, "Why frames fail"), _causes(curve, points), _advice(curve, points) + _tie_notes(points)
        )
    ]
    if lost:
        rows, rest = _commonest(lost)
        monomials = [Monomial(row, curve.code.m) for row in rows]
        columns = [
            Column(None, "row", [*rows]),
            Column(None, "monomial", [*map(str, monomials)], is_text=True),
            Column(None, "|λ|", [each.lambda_size() for each in monomials]),
            *_count_columns([lost[row] for row in rows], errors),
        ]
        tables.append(tabulate(f"Lost paths, by the row at which they left the list{span}", columns, rest))
    if wrong:
        distances, rest = _commonest(wrong)
        distances.sort()
        columns = [Column(None, "distance", [*distances]), *_count_columns([wrong[each] for each in distances], errors)]
        tables.append(tabulate(f"Wrong codewords, by their distance from the sent one{span}", columns, rest))
    return tables


def _causes(curve: Curve, points: list[Point]) -> list[Column]:
    lost, wrong = ([Counter(getattr(at, key)) for at in points] for key in ("lost_by_row", "wrong_by_distance"))

    def modes(counts: list[Counter[int]]) -> list[Cell]:
        return [each.most_common(1)[0][0] if each else None for each in counts]

    return [
        Column(None, AXIS_HEADINGS[axis_of(curve)], [number(getattr(at, axis_of(curve)), "g") for at in points]),
        Column(None, "errors", [point.block_errors for point in points]),
        Column(None, "lost paths", [each.total() for each in lost]),
        Column(None, "worst row", modes(lost)),
        Column(None, "wrong codewords", [each.total() for each in wrong]),
        Column(None, "commonest distance", modes(wrong)),
    ]


def _advice(curve: Curve, points: list[Point]) -> list[str]:
    """What to change, judged at the lowest error rate that has errors."""
    point = min((each for each in points if each.block_errors), key=lambda each: each.bler)
    where = f"At {AXIS_HEADINGS[axis_of(curve)]} = {getattr(point, axis_of(curve)):g}"
    if 2 * sum((point.lost_by_row or {}).values()) > point.block_errors:
        return [f"{where} most errors are lost paths: use a longer list, or more reliable rows at or before the worst."]
    remedy = "use a better precoder, a CRC or heavier rows" if curve.code.K < curve.code.E else "lower the rate"
    return [f"{where} at least half are wrong codewords: {remedy}."]


def _tie_notes(points: list[Point]) -> list[str]:
    has_ties = any(sum((point.wrong_by_distance or {}).values()) > point.ml_errors for point in points)
    return ["Beyond the ML errors, wrong codewords won by a tie or by the decoder's own metric."] if has_ties else []


def _commonest(counts: Counter[int]) -> tuple[list[int], list[str]]:
    """The keys with the highest counts, and a note on the others."""
    shown = sorted(counts, key=lambda key: (-counts[key], key))[:_MOST_LINES]
    rest = counts.total() - sum(counts[key] for key in shown)
    return shown, [f"Not shown: {rest} of these errors. JSON and CSV list all."] if rest else []


def _count_columns(counts: list[int], errors: int) -> list[Column]:
    shares = [number(count / errors, ".1%") for count in counts]
    return [Column(None, "errors", [*counts]), Column(None, "share of all", shares)]
