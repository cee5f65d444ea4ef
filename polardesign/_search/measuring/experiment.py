"""What all the measurements of one search share, and the form in which they answer."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from polardesign._decoders.base import Decoder
from polardesign._search.budget import Budget
from polardesign._simulation.workers import Workers


@dataclass(frozen=True)
class Experiment:
    decoder: Decoder
    seed: int
    budget: Budget
    workers: Workers
    show_progress: Callable[[], None]


class Count(NamedTuple):
    """A measurement, as the plain count that would be as precise."""

    frames: float = 0.0
    errors: float = 0.0


class Evidence(NamedTuple):
    """What was measured of one code, by the two ways to fail.

    A wrong word is more likely than the sent one, so that no decoder would do better. Every other error is called a
    lost path, as it is in a list decoder.
    """

    lost_paths: Count = Count()
    wrong_words: Count = Count()
