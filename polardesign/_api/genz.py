"""``genz``: the rows of the polar transform, grouped by their contribution to the minimum-weight count."""

import numpy as np

from polardesign._algebra.monomials import degrees, lambda_sizes
from polardesign._base.limits import MAX_M, whole_number
from polardesign._results.result_list import ResultList


def genz(m: int) -> list[list[list[int]]]:
    """Group the rows of the polar transform by their monomial's degree and |λ|.

    This is the result of Algorithm 1 of Rowshan and Drăgoi (arXiv:2506.15467). In a decreasing code whose highest
    degree is s, a row of degree s with |λ| = d leads 2^(s + d) codewords of the minimum weight.

    Parameters
    ----------
    m : int
        The number of variables. The transform has 2^m rows.

    Returns
    -------
    list of list of list of int
        The groups: entry ``[s][d]`` lists the rows of degree s with |λ| = d, ascending.

    Examples
    --------
    >>> import polardesign as pd
    >>> pd.genz(4)[2]
    [[12], [10], [6, 9], [5], [3]]
    """
    m = whole_number(m, "`m`", 1, MAX_M)
    indices = np.arange(1 << m)
    degree, size = degrees(indices, m), lambda_sizes(indices, m)
    groups = ResultList[list[list[int]]]()
    for s in range(m + 1):
        members = indices[degree == s]
        groups.append([members[size[members] == d].tolist() for d in range(s * (m - s) + 1)])
    return groups
