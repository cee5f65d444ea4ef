"""What ``sequence`` records in a ranking's ``search``."""

from collections.abc import Sequence
from typing import TypedDict

from polardesign._base.types import Json
from polardesign._results.searches import Limits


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
    """Of the designed order over one baseline, in dB, at the ``sizes`` where both were measured."""

    over: str
    is_start: bool
    sizes: int
    mean_db: float
    ci95: Sequence[float]
    least_db: float


class SequenceRecord(TypedDict, total=False):
    """A search that Ctrl-C or the time ended early lacks ``improved``, ``rows`` and ``gains``."""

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
