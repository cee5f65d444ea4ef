"""Reading curves and points back from their JSON, in a saved run or in a command's output. Every number is checked."""

import re
from dataclasses import replace

from polardesign._base.errors import InputError
from polardesign._base.limits import MAX_FRAMES, MAX_SEED, real_number, whole_number
from polardesign._base.types import Json
from polardesign._channels.medium import Medium
from polardesign._code.code import relabelled
from polardesign._decoders.families import decoder_of_json
from polardesign._files.json_text import fields_of
from polardesign._files.readers.code_json import code_of_json
from polardesign._results.curves import Curve, blank_curve, empty_point, medium_of
from polardesign._results.points import CAUSES, AnyPoint, RarePoint


def curve_of(fields: Json) -> Curve:
    """The curve that ``Curve.setup_json`` wrote, without points."""
    if fields.get("channel") == "noise":
        raise InputError("it holds false alarms, which make no curve of errors; read its JSON as it is")
    code, name = code_of_json(fields.get("code")), fields.get("name")
    return blank_curve(
        relabelled(code, code.design, name if isinstance(name, str) else None),
        decoder_of_json(fields),
        Medium.of_json(fields),
        str(fields.get("engine")),
        whole_number(fields.get("seed"), '"seed"', 0, MAX_SEED),
    )


def curve_with_points(fields: Json) -> Curve:
    """The curve that ``Curve.to_json`` wrote."""
    if not isinstance(fields.get("points"), list):
        raise InputError("it holds no simulated points; run compare with `snr`, or simulate")
    curve = curve_of(fields)
    return replace(curve, points=tuple(point_of(fields_of(point, "a point"), curve) for point in fields["points"]))


def point_of(fields: Json, curve: Curve) -> AnyPoint:
    """A point of this curve, whether counted or estimated."""

    def count(key: str, low: int, high: int) -> int:
        return whole_number(fields.get(key), f'"{key}"', low, high)

    key = "p" if medium_of(curve).takes_p else "ebn0_db"
    point = empty_point(curve, real_number(fields.get(key), f'"{key}"', *((0, 1) if key == "p" else (-200, 200))))
    seconds = real_number(fields.get("seconds"), '"seconds"', 0, 1e15)
    if fields.get("method") == "rare":
        return _estimate_of(fields, point.level, curve.code.K, seconds, point.esn0_db)
    frames = count("frames", 0, MAX_FRAMES)
    errors = count("block_errors", 0, frames)
    most = {"undetected_errors": errors, "abandoned": errors, "visits": 1 << 100, "work": 1 << 100}
    optional: Json = {key: None if fields.get(key) is None else count(key, 0, high) for key, high in most.items()}
    if any(fields.get(key) is not None for key in CAUSES):
        optional |= _causes_of(fields, curve, errors)
    return replace(
        point,
        frames=frames,
        block_errors=errors,
        bit_errors=count("bit_errors", errors, errors * curve.code.K),
        ml_errors=count("ml_errors", 0, errors),
        seconds=seconds,
        **optional,
    )


def _causes_of(fields: Json, curve: Curve, errors: int) -> Json:
    causes: Json = {}
    for key, highest in zip(CAUSES, (curve.code.N - 1, curve.code.E), strict=True):
        causes[key] = {}
        for place, count in fields_of(fields.get(key), f'"{key}"').items():
            number = whole_number(
                int(place) if re.fullmatch("[0-9]{1,9}", place) else place, f'a key of "{key}"', 0, highest
            )
            causes[key][number] = whole_number(count, f'a count in "{key}"', 1, errors)
    if sum(sum(each.values()) for each in causes.values()) != errors:
        raise InputError(
            '"lost_by_row" and "wrong_by_distance" do not add up to "block_errors"; restore or delete both'
        )
    return causes


def _estimate_of(fields: Json, ebn0_db: float, size: int, seconds: float, esn0_db: float | None) -> RarePoint:
    def rates(key: str) -> tuple[float, ...]:
        values = fields.get(key) if isinstance(fields.get(key), list) else [fields.get(key)]
        return tuple(real_number(value, f'"{key}"', 0, 1e3) for value in values or [])

    if len(rates("ci95")) != 2 or len(rates("bler")) != 1 or len(rates("proven_floor")) != 1:
        raise InputError("an estimate's rate or interval is damaged; delete that line")
    shares = fields_of(fields.get("causes"), '"causes"')
    causes = {name: real_number(share, '"causes"', 0, 1) for name, share in shares.items()}
    (low, high), effort = rates("ci95"), whole_number(fields.get("effort"), '"effort"', 0, 100)
    collapsed = whole_number(fields.get("collapsed"), '"collapsed"', 0, MAX_FRAMES)
    bler, floor, reliable = rates("bler")[0], rates("proven_floor")[0], fields.get("reliable") is True
    return RarePoint(
        ebn0_db, size, bler, (low, high), reliable, causes, floor, rates("repeats"), effort, seconds, esn0_db, collapsed
    )
