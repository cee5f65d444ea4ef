"""The steps of Algorithm 2 for one code, which swaps information rows of the least weight for heavier frozen rows."""

from typing import NamedTuple

from polardesign._results.spectrum import Spectrum


class Candidate(NamedTuple):
    """A row that may be swapped, with its place in the order of reliability."""

    row: int
    rank: int  # 0 is the least reliable


class Swaps(NamedTuple):
    """The rows that may leave, ``lightest``, and those that may enter, ``heavier``, each in the order of swapping.

    ``spectra`` maps a number of swaps to the code's weights after them. Of a long run of swaps it skips the middle.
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
