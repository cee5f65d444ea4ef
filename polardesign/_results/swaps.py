"""Algorithm 2's steps for one code."""

from typing import NamedTuple

from polardesign._results.spectrum import Spectrum


class Candidate(NamedTuple):
    row: int
    rank: int  # 0 is the least reliable


class Swaps(NamedTuple):
    """``lightest`` and ``heavier`` are in the order in which they are swapped.

    ``spectra`` has the code after that many swaps. Of a long run of swaps it skips the middle.
    """

    m: int
    size: int  # rows that the algorithm chooses
    shift: int
    pimax: int
    lightest: list[Candidate]
    heavier: list[Candidate]
    spectra: dict[int, Spectrum]

    @property
    def pi(self) -> int:
        """The number of swaps."""
        return min(len(self.lightest), len(self.heavier), self.pimax)
