"""What the two searches record: ``optimize`` in a code's ``design["search"]``, and ``sequence`` in a ranking's
``search``.

Users' files and scripts hold these keys, so they must not change.
"""

from collections.abc import Sequence
from typing import Any, NotRequired, TypedDict, cast

from polardesign._base.types import Json
from polardesign._code.code import Code
from polardesign._results.points import AnyPoint
from polardesign._results.spectrum import Spectrum


class Floor(TypedDict):
    """Where the error floor begins: from ``ebn0_db`` on, codewords of ``weight`` cause most of the errors.

    ``ebn0_db`` is None if that does not happen by ``looked_to_db``.
    """

    ebn0_db: float | None
    bler: float
    weight: NotRequired[int]
    at_or_below: NotRequired[bool]
    looked_to_db: NotRequired[float]


class Contender(TypedDict, total=False):
    """A search's winner or one of its baselines. It has the keys of a point or a spectrum; these are the ones read."""

    name: str
    pac: str | None
    crc: str | None
    allowed: bool  # of a baseline: whether it keeps the user's pins, and the distance
    gain: float | None  # of a baseline: how many times lower the winner's BLER is
    design_list: int  # of the code of "auto", as is the next
    design_bler: float
    ensemble: int  # under an ensemble decoder: how many automorphisms it has, up to those that were asked for

    method: str
    ebn0_db: float
    frames: int
    block_errors: int
    bler: float
    ci95: list[float]
    reliable: bool

    d_min: int | None
    A_dmin: int | None
    d_min_at_least: int
    d_min_at_most: int | None
    floor: Floor | None


class Limits(TypedDict):
    """The budget that the user gave a search."""

    time: float | None
    frames: int | None
    candidates: int | None


class Distance(TypedDict):
    """The minimum distance that was asked for, and what an exact count proves of the code that is returned."""

    asked: int
    d_min_at_least: int
    reached: bool


class SearchRecord(TypedDict, total=False):
    """The record of ``optimize``. A search that Ctrl-C ended lacks the later keys."""

    seed: int
    objective: str
    decoder: Json  # as in a curve; the next three repeat its keys
    list: int
    fixed: Sequence[int]
    llr_step: float
    distance: Distance
    target_bler: float | None
    ebn0_db: float
    budget: Limits
    frames: int
    candidates: int
    digest: str  # of the code that is returned, so that a changed code loses the record
    replaced: Json  # the parts of a code that was given which the returned code lacks, with their values there
    out_of_time: bool  # present if the time was too short for a search, so that its start is returned
    confirmed: bool
    improved: bool
    winner: Contender | None
    baselines: Sequence[Contender]
    auto: Contender | None  # the code of that method, if it was tried and may be returned


def search_record(code: Code) -> SearchRecord:
    return cast(SearchRecord, code.design["search"])


def contender(code: Code, measured: AnyPoint | Spectrum | None = None) -> Contender:
    """A code's entry in the record, with what was measured of it."""
    keys: dict[str, Any] = {"name": str(code), "pac": code.pac, "crc": code.crc}
    if isinstance(measured, Spectrum):
        keys |= measured.distance_json()
    elif measured is not None:
        keys |= without_timing(measured)
    return cast(Contender, keys)


def without_timing(point: AnyPoint) -> Json:
    """The point's JSON without what varies from run to run, so that a repeated search gives the same file."""
    return {key: value for key, value in point.to_json().items() if key not in ("seconds", "repeats")}


class Needed(TypedDict):
    """The Eb/N0 at which one code reaches the target, or None, with the keys of a row of ``compare``."""

    N: int
    K: int
    E: int
    scheme: str
    profile: str
    decoder: str
    target_bler: float
    ebn0_db: float | None
    level_ci95: Sequence[float] | None
    points: Sequence[Json]


class Gain(TypedDict):
    """The gain in dB of the designed order over one baseline, across the ``sizes`` at which both were measured."""

    over: str
    is_start: bool
    sizes: int
    mean_db: float
    ci95: Sequence[float]
    least_db: float


class SequenceRecord(TypedDict, total=False):
    """The record of ``sequence``. A search that ended early lacks ``improved``, ``rows`` and ``gains``."""

    pac: str | None
    crc: str | None
    decoder: Json
    target_bler: float
    K: Sequence[int]  # the least and the most
    start: str
    seed: int
    budget: Limits
    frames: int
    candidates: int
    fitted_K: Sequence[int]
    out_of_time: bool  # present if the time was too short to design an order and to measure it
    confirmed: bool
    improved: bool
    rows: Sequence[Needed]
    gains: Sequence[Gain]
