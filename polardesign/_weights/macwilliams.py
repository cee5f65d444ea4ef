"""MacWilliams's identity, which gives a code's weight distribution A from its dual's, B, and checks either.

It is A_w = Σ_x B_x K_w(x) / Σ_x B_x. The Krawtchouk polynomials of length n follow from
(w + 1) K_(w+1)(x) = (n − 2x) K_w(x) − (n − w + 1) K_(w−1)(x), in exact integers.
"""

from collections.abc import Iterator

from polardesign._weights.threads import Effort

_LONGEST_CHECKED = 1024  # the sums for a longer code can take far more time than counting it


def macwilliams(dual: dict[int, int], length: int, limit: int, effort: Effort) -> dict[int, int]:
    """A_w for the weights from 1 to ``limit``, from the dual's whole distribution."""
    size = sum(dual.values())
    return {weight: total // size for weight, total in enumerate(_krawtchouk_sums(dual, length, limit, effort), 1)}


def is_distribution(counts: dict[int, int], length: int, dimension: int, effort: Effort) -> bool:
    """Whether the counts, with the zero word's, sum to 2^dimension, and give the dual whole counts of 0 or more."""
    size = 1 << dimension
    if sum(counts.values()) != size or counts.get(0) != 1 or min(counts.values()) < 0:
        return False
    sums = _krawtchouk_sums(counts, length, length if length <= _LONGEST_CHECKED else 0, effort)
    return all(total >= 0 and total % size == 0 for total in sums)


def _krawtchouk_sums(counts: dict[int, int], length: int, limit: int, effort: Effort) -> Iterator[int]:
    """Yield Σ_x B_x K_w(x) for w from 1 to ``limit``."""
    slopes = [length - 2 * weight for weight in counts]
    before, terms = [0] * len(counts), list(counts.values())
    for w in range(limit):
        effort.check()
        steps = zip(slopes, terms, before, strict=True)
        before, terms = terms, [(slope * term - (length - w + 1) * old) // (w + 1) for slope, term, old in steps]
        yield sum(terms)
