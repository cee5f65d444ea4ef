"""What every channel is. A ``ChannelKind`` is an entry in the table, and gives a ``Channel`` at each SNR or p."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from polardesign._base.types import Array, Floats, Ints, Json
from polardesign._channels.modulation import Modulation
from polardesign._channels.noise import noise_deviation


class Channel(ABC):
    """A channel at one SNR or p."""

    @abstractmethod
    def llrs(self, words: Array, key: int, frames: Ints) -> Floats:
        """The LLRs received for these words, [frame, E].

        All its randomness must come from the noise stream ``key``, by the numbers of the ``frames``. The counts then
        do not depend on how the frames are shared among threads.
        """

    def frames_drawn_together(self, length: int) -> int:
        """If frames share random draws, the size of the groups that ``llrs`` must be given whole."""
        return 1


class OperatingPoint(NamedTuple):
    """What a ``Channel`` is made from. ``level`` is the Eb/N0 in dB or, on a channel that takes one, the chance p."""

    level: float
    rate: float
    modulation: Modulation
    true_llrs: bool  # False if the decoder ignores the scale of its LLRs, so that any multiple will do

    @property
    def sigma(self) -> float:
        """The deviation of Gaussian noise on each axis, where the signal has unit energy."""
        return noise_deviation(self.level, self.rate * self.modulation.depth)


@dataclass(frozen=True)
class ChannelKind:
    """An entry in the table of channels. ``at`` makes its ``Channel`` at an operating point.

    ``name`` is its word for ``channel=``, and ``label`` names it in tables and legends. It ``is_modulated`` if it
    carries symbols, and not bits. A channel that is set by a probability gives ``highest_p``, and ``p_like_awgn``: a
    function from an Es/N0, not in dB, to the p at which it is no better than AWGN. ``compare`` chooses its points by
    that.
    """

    name: str
    label: str
    at: Callable[[OperatingPoint], Channel] = field(compare=False)
    is_modulated: bool = True
    highest_p: float | None = None
    p_like_awgn: Callable[[float], float] | None = field(default=None, compare=False)

    def to_json(self) -> Json:
        """All that decides its noise. A saved run's identity is made from this, so it must never change."""
        return {"channel": self.name}

    def with_answers(self, digest_of_answers: Callable[[], str]) -> Self:
        """The kind as a saved run identifies it: ours by name alone, and a user's by its answers too."""
        return self
