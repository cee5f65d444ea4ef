"""Reading weights, bounds, orders and comparisons back from their JSON, to be printed and drawn again."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import fields, replace
from fractions import Fraction
from typing import Any

from polardesign._base.errors import InputError
from polardesign._base.limits import MAX_E, SNR_RANGE_DB, real_number, whole_number
from polardesign._base.types import Json
from polardesign._channels.medium import Medium
from polardesign._code.code import Code, relabelled
from polardesign._design.orders.ranking import SEQUENCE_FORMAT, Ranking, checked_beta, listed_ranking
from polardesign._files.curve_json import curve_with_points
from polardesign._files.json_text import fields_of, whole_if_it_is
from polardesign._files.readers.code_json import code_of_json, sequence_of_json
from polardesign._results.bounds import BoundPoint, Bounds
from polardesign._results.comparison import Comparison, Row, Skipped
from polardesign._results.curves import DEFAULT_TARGET_BLER
from polardesign._results.false_alarms import FalseAlarmPoint
from polardesign._results.result_list import ResultList
from polardesign._results.spectrum import Spectrum

ROW_KEYS = {"K", "E", "scheme", "profile"}  # every row of compare has these
_NO_ROWS = Comparison((), DEFAULT_TARGET_BLER, against_paper=False, has_given_target=True)


@contextmanager
def damage_refused() -> Iterator[None]:
    """Turn the faults that an edited result causes in the block into one line."""
    try:
        yield
    except InputError:
        raise
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        cause = f"lacks the key {error}" if isinstance(error, KeyError) else "has a value of the wrong kind"
        raise InputError(f"a result {cause}; give it as polardesign made it") from None


def results_of(document: Any) -> list[Any] | None:
    """The results in a command's JSON. None if it holds error-rate curves alone, or is no result of ours."""
    if not isinstance(document, dict):
        return None
    with damage_refused():
        if isinstance(rows := document.get("rows", document.get("summary")), list):
            for row in rows:
                if "points" in row:  # a fault is found now, while its file can be named
                    curve_with_points(fields_of(row, "a row"))
            skipped = tuple(
                Skipped(each["K"], each["E"], _rate(each), each["reason"]) for each in document.get("skipped", ())
            )
            return ResultList(rows, replace(_NO_ROWS, skipped=skipped, is_against_k=document.get("against") == "K"))
        if isinstance(several := document.get("results"), list) and several and "weights" in several[0]:
            names = document.get("names", [None] * len(several))
            return [_spectrum_of(each | {"name": name}) for each, name in zip(several, names, strict=True)]
        if "weights" in document:
            return [_bounds_of(document) if "points" in document else _spectrum_of(document)]
        if document.get("format") == SEQUENCE_FORMAT:
            return [_ranking_of(document)]
        return [code_of_json(document)] if document.get("format") == "polardesign.code" else None


def _named_code(entry: Mapping[str, Any]) -> Code:
    code, name = code_of_json(entry["code"]), entry.get("name")
    return relabelled(code, code.design, name if isinstance(name, str) else None)


def _by_weight(entry: Json, key: str, kind: Any) -> dict[int, Any]:
    values = {whole_number(int(weight), "a weight", 0, MAX_E): kind(value) for weight, value in entry[key].items()}
    if min(values.values(), default=1) <= 0:
        raise InputError(f'"{key}" has a count that is not positive; give the result as polardesign made it')
    return dict(sorted(values.items()))


def _integer(value: Any) -> int:
    """A count or a weight. Another program may have saved it as a float, which is exact only below 2^53."""
    if isinstance(value, float) and value >= 2**53:
        raise InputError(f"the count {value:g} has been rounded; give the result as polardesign made it")
    return int(str(whole_if_it_is(value)))


def _distance_of(entry: Mapping[str, Any], code: Code) -> Spectrum:
    """What a row of ``compare`` knows of a code's weights."""
    known = entry["d_min"], entry["A_dmin"], entry.get("d_min_at_most")
    d_min, count, at_most = (None if each is None else _integer(each) for each in known)
    at_least = whole_number(_integer(entry["d_min_at_least"]), '"d_min_at_least"', 1, MAX_E + 1)
    weights, reach = ({d_min: _integer(count)}, d_min) if d_min else ({}, at_least - 1)
    return Spectrum(code, d_min, count, at_least, weights, reach, "", bool(entry["partial"]), None, at_most)


def _spectrum_of(entry: Json) -> Spectrum:
    code = _named_code(entry)
    spectrum = replace(
        _distance_of(entry, code),
        weights=_by_weight(entry, "weights", _integer),
        exact_up_to=whole_number(_integer(entry["exact_up_to"]), '"exact_up_to"', 0, code.E),
        method=str(entry["method"]),
        breakdown={int(row): _integer(count) for row, count in entry["breakdown"].items()}
        if "breakdown" in entry
        else None,
        words=tuple(map(tuple, entry["words"])) if "words" in entry else None,
    )
    if "average" not in entry:
        return spectrum
    means = _by_weight(entry, "average_fractions", lambda text: Fraction(*map(int, text.split("/"))))
    reach = whole_number(_integer(entry["average_up_to"]), '"average_up_to"', 0, code.E)
    return replace(spectrum, average=means, average_up_to=reach)


def _bounds_of(entry: Json) -> Bounds:
    def point(values: Json) -> BoundPoint:
        given = {each.name: values[each.name] for each in fields(BoundPoint) if each.name in values}
        numbers: Json = {key: value and real_number(value, f'"{key}"', -1e308, 1e308) for key, value in given.items()}
        return BoundPoint(**numbers | {"ebn0_db": real_number(values["ebn0_db"], '"ebn0_db"', *SNR_RANGE_DB)})

    if not entry["points"]:
        raise InputError("its bounds have no point; give the result as polardesign made it")
    return Bounds(_spectrum_of(entry), tuple(map(point, entry["points"])))


def _ranking_of(entry: Json) -> Ranking:
    order = sequence_of_json(entry).numbers
    if sorted(order.tolist()) != list(range(len(order))):
        raise InputError('its "order" does not list each row once; give the result as polardesign made it')
    ranking = listed_ranking(str(entry.get("name")), order, len(order))
    parameters = {"beta": checked_beta(entry["beta"])} if "beta" in entry else {}
    return replace(ranking, parameters=parameters, search=entry.get("search"))


def _rate(entry: Mapping[str, Any]) -> Fraction | None:
    return Fraction(*map(int, entry["rate"].split("/"))) if entry.get("rate") else None


def setting_of(rows: Sequence[Any]) -> Comparison:
    """The comparison that these rows, or entries of a summary, came from, without its rows."""
    setting = getattr(rows, "setting", None)
    return setting if isinstance(setting, Comparison) else _NO_ROWS


def comparisons_of(entries: Sequence[Mapping[str, Any]]) -> list[Comparison]:
    """The comparisons of these rows, which may have been picked, renamed, or joined from several.

    There is one for each channel and target BLER, since no gain can be taken from one to another.
    """
    kinds: dict[object, list[Mapping[str, Any]]] = {}
    with damage_refused():
        for entry in entries:
            kind = (Medium.of_json(dict(entry)), entry["target_bler"]) if "points" in entry else None
            kinds.setdefault(kind, []).append(entry)
    first, *others = [_comparison_of(own, setting_of(entries)) for own in kinds.values() or [[]]]
    return [first, *(replace(each, skipped=()) for each in others)]


def _comparison_of(entries: Sequence[Mapping[str, Any]], setting: Comparison) -> Comparison:
    rows: list[Row] = []
    with damage_refused():
        for entry, before in zip(entries, [{}, *entries], strict=False):
            # A code has one spectrum under all its decoders.
            is_same_code = all(entry.get(key) == before.get(key) for key in ("code", "name", "rate"))
            is_same_code &= any(entry.get(key) != before.get(key) for key in ("decoder", "fixed"))
            spectrum = rows[-1].spectrum if is_same_code else _distance_of(entry, _named_code(entry))
            curve = curve_with_points(fields_of(dict(entry), "a row")) if "points" in entry else None
            paper = (entry["paper"]["d_min"], entry["paper"]["A_dmin"]) if "paper" in entry else None
            rows.append(Row(spectrum, curve, paper, _rate(entry), _false_alarm_of(entry)))
    target = next((entry["target_bler"] for entry in entries if "points" in entry), DEFAULT_TARGET_BLER)
    return replace(
        setting,
        rows=tuple(rows),
        target_bler=real_number(target, '"target_bler"', 0, 1),
        against_paper=any(row.paper for row in rows),
        has_best_steps={bool(entry.get("best_step")) for entry in entries if "loss_db" in entry} == {True},
    )


def _false_alarm_of(entry: Mapping[str, Any]) -> FalseAlarmPoint | None:
    """A row keeps only the rate, its interval, and whether it was counted."""
    if "false_alarm" not in entry:
        return None
    (low, high), method = entry["false_alarm_ci95"], entry["false_alarm_method"]
    return FalseAlarmPoint(None, entry["false_alarm"], (low, high), method, 0, 0 if method == "direct" else None, 0.0)
