"""The recurrence value ← value × factor + term along the rows, from 0, for many similar sets of rows at once.

A stretch of rows maps a value to value × product + sum. So a stretch in which all the sets agree is worked out once,
and only the few rows in which they differ are worked out for each set.
"""

import numpy as np

from polardesign._base.types import Array, Floats, Ints

MOST = 1e100  # values are cut off here, so that a product of two is finite


class Recurrence:
    """Several variants of the recurrence, solved for each set.

    ``roles`` is [row, set], and says which entry of ``factors`` and ``terms``, [role, row, variant], applies.
    """

    def __init__(self, factors: Floats, terms: Floats, roles: Array) -> None:
        rows, differs = np.arange(len(roles)), (roles != roles[:, :1]).any(axis=1)
        varying, self._stretches = rows[differs], np.append(0, np.cumsum(differs))

        # Entry i is the map from the start of its stretch to just before row i.
        starts_stretch = np.append(True, differs)[:, None]
        factor, term = (
            np.vstack([table[0, :1], table[roles[:, 0], rows]]) * ~starts_stretch for table in (factors, terms)
        )
        self._products, self._sums = _solved(factor, starts_stretch * np.ones_like(term)), _solved(factor, term)

        own_factors, own_terms = (table[roles[varying], varying[:, None]] for table in (factors, terms))
        products, sums = self._products[varying, None], self._sums[varying, None]
        values = _solved(own_factors * products, own_factors * sums + own_terms)
        self._starts = np.vstack([np.zeros((1, *values.shape[1:])), values])

    def before(self, rows: Ints, sets: Ints) -> Floats:
        """[pair, variant]: the values just before each of ``rows``, in the set beside it. Row N is the end."""
        starts = self._starts[self._stretches[rows], sets]
        return np.asarray(np.minimum(starts * self._products[rows] + self._sums[rows], MOST))


def _solved(factors: Floats, terms: Floats) -> Floats:
    """The value after each step, along the first axis. Each pass doubles the steps that an entry has taken in."""
    factors, values, span = np.minimum(factors, MOST), np.minimum(terms, MOST), 1
    while span < len(values) and factors[span:].any():
        np.minimum(values[:-span] * factors[span:] + values[span:], MOST, out=values[span:])
        np.minimum(factors[:-span] * factors[span:], MOST, out=factors[span:])
        span *= 2
    return values
