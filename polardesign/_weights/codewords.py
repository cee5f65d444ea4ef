"""The light codewords themselves, for ``weights(words=True)``.

They are counted first, and the tree walk then visits them, one leading row at a time, so that they can be printed as
they are found.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate

import numpy as np

from polardesign._algebra.transform import polar_transform
from polardesign._base.errors import InputError
from polardesign._base.limits import MAX_WORD_BITS, MAX_WORDS
from polardesign._code.code import Code
from polardesign._results.spectrum import Spectrum
from polardesign._weights.threads import Effort
from polardesign._weights.tree_walk import words_led_by
from polardesign._weights.word_lists import unpacked

Word = tuple[int, ...]

_BITS_AT_ONCE = 1 << 22  # are unpacked, to a byte each


def most_words(code: Code) -> int:
    return min(MAX_WORDS, MAX_WORD_BITS // max(code.N, code.E))


def light_words(spectrum: Spectrum, limit: int, effort: Effort) -> Iterator[list[Word]]:
    """Batches of the codewords up to weight ``limit``, each as the ascending positions of its ones, as sent.

    ``spectrum`` must be exact that far, or until it has too many words. Then ``InputError`` is raised at once.
    """
    most, light = most_words(spectrum.code), {w: count for w, count in spectrum.weights.items() if w <= limit}
    if (count := sum(light.values())) > most:
        fitting = [weight for weight, total in zip(light, accumulate(light.values()), strict=True) if total <= most]
        remedy = f"ask for `max_weight={fitting[-1]}`" if fitting else "count them without `words`"
        reach = min(limit, spectrum.exact_up_to)
        raise InputError(
            f"there are {count} codewords up to weight {reach}, and `words` lists at most {most}; {remedy}"
        )
    return _batches(spectrum, limit, count, effort) if count else iter([])


def _batches(spectrum: Spectrum, limit: int, count: int, effort: Effort) -> Iterator[list[Word]]:
    code, found = spectrum.code.structure, 0
    step = max(1, _BITS_AT_ONCE // max(code.N, code.E))

    def show(*_: object) -> None:
        effort.progress("listing the codewords", found / count)

    for leader in np.flatnonzero(code.leading & (code.row_weights <= limit)).tolist():
        if found == count:
            break
        chunks = words_led_by(code, leader, limit, count - found, replace(effort, progress=show))
        found += len(chunks)
        show()
        for first in range(0, len(chunks), step):
            mother = unpacked(np.ascontiguousarray(polar_transform(chunks[first : first + step])), code.N)
            sent = code.as_sent(mother.T).T
            ends, positions = np.cumsum(sent.sum(axis=1, dtype=np.int64)).tolist(), np.nonzero(sent)[1].tolist()
            yield [tuple(positions[start:end]) for start, end in zip([0, *ends[:-1]], ends, strict=True)]
    assert found == count
