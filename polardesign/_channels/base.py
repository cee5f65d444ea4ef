"""What every channel is. A ``ChannelKind`` is an entry in the table, and gives a ``Channel`` at each SNR or p."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from polardesign._base.types import Array, Floats, Ints, Json
from polardesign._channels.modulation import Modulation
from polardesign._channels.noise import noise_deviation


class Channel(ABC):
    @abstractmethod
    def llrs(self, words: Array, key: int, frames: Ints) -> Floats:
        """The LLRs received for these words, [frame, E].

        All its randomness must come from the noise stream ``key``, by the numbers of the ``frames``. The counts then
        do not depend on how the frames are shared among threads.
        """

    def frames_drawn_together(self, length: int) -> int:
        """``llrs`` must be given whole groups of this many frames, if a frame's noise depends on the others."""
        return 1


class OperatingPoint(NamedTuple):
    """``level`` is the Eb/N0 in dB or, on a channel that takes one, the probability p."""

    level: float
    rate: float
    modulation: Modulation
    true_llrs: bool  # if not, the decoder ignores their scale

    @property
    def sigma(self) -> float:
        """The deviation of Gaussian noise on each axis, where the signal has unit energy."""
        return noise_deviation(self.level, self.rate * self.modulation.depth)


@dataclass(frozen=True)
class ChannelKind:
    """``name`` is its word for ``channel=``, and ``label`` names it in tables and legends."""

    name: str
    label: str
    at: Callable[[OperatingPoint], Channel] = field(compare=False)
    is_modulated: bool = True
    # A channel that is set by a probability has the highest one, and a function from an Es/N0, not in dB, to the p at
    # which it is no better than AWGN. ``compare`` chooses its points by that.
    highest_p: float | None = None
    p_like_awgn: Callable[[float], float] | None = field(default=None, compare=False)

    def to_json(self) -> Json:
        """All that decides its noise. A saved run's identity is made from this, so it must never change."""
        return {"channel": self.name}

    def with_answers(self, digest_of_answers: Callable[[], str]) -> Self:
        """As a saved run knows it. A user's channel is known by its answers too, and ours by their names alone."""
        return self
