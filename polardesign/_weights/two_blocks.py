"""The weights of two blocks sent one after the other: the product of their enumerators."""

from collections import Counter

from polardesign._code.code import Code
from polardesign._results.spectrum import Spectrum


def joined_spectrum(code: Code, first: Spectrum, second: Spectrum) -> Spectrum:
    both = first, second
    up_to = min((each.exact_up_to for each in both if each.exact_up_to < each.code.E), default=code.E)
    counts: Counter[int] = Counter()
    for left, many in ({0: 1} | first.weights).items():
        counts.update({left + right: many * count for right, count in ({0: 1} | second.weights).items()})
    weights = {weight: count for weight, count in sorted(counts.items()) if 0 < weight <= up_to}
    d_min = min(weights, default=None)
    return Spectrum(
        code=code,
        d_min=d_min,
        A_dmin=d_min and weights[d_min],
        d_min_at_least=min(each.d_min_at_least for each in both),
        weights=weights,
        exact_up_to=up_to,
        method=" + ".join(dict.fromkeys(name for each in both for name in each.method.split(" + "))),
        partial=first.partial or second.partial,
        d_min_at_most=min((each.d_min_at_most for each in both if each.d_min_at_most), default=None),
    )
