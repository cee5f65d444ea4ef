"""The options that ``optimize`` and ``sequence`` share."""

from typing import Any

from polardesign._base.errors import InputError, warn_of_idle
from polardesign._base.limits import MAX_FRAMES, MAX_SECONDS, count_of, real_number, whole_number
from polardesign._base.types import Json
from polardesign._decoders.base import Decoder
from polardesign._decoders.families import chosen_decoders
from polardesign._search.budget import Budget

DEFAULT_SECONDS = 60.0


def one_decoder(choice: Any, exact: bool, settings: Json) -> Decoder:
    chosen, *others = chosen_decoders("list" if choice is None else choice, exact, settings)
    if others:
        raise InputError("a search designs for one decoder; give one `decoder`, `list`, `fixed` and `llr_step`")
    return chosen


def budget_of(seconds: float | None, frames: int | None, candidates: int | None, scheduler: str | None) -> Budget:
    """Its time runs from this call."""
    if seconds is None and frames is None and candidates is None:
        seconds = DEFAULT_SECONDS
    return Budget(
        None if seconds is None else real_number(seconds, "`time`", 0, MAX_SECONDS, closed=False),
        None if frames is None else count_of(frames, "`frames`", 1, MAX_FRAMES),
        None if candidates is None else whole_number(candidates, "`candidates`", 1, MAX_FRAMES),
        is_on_cluster=scheduler is not None,
    )


def check_workers(jobs: int | None, scheduler: str | None) -> None:
    if scheduler is not None:
        warn_of_idle({"jobs": jobs}, "beside `scheduler`, whose workers have their own threads; drop it")
