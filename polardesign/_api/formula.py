"""``formula``: the number of minimum-weight codewords as a sympy expression."""

from typing import Any

from polardesign._base.errors import InputError
from polardesign._code.code import Code, checked_code
from polardesign._weights.closed_form import top_monomials, why_no_closed_form


def formula(code: Code) -> Any:
    """Write out the number of minimum-weight codewords as a sum, with a term for each lightest row.

    This is Eq. 1 of Rowshan and Drăgoi (arXiv:2506.15467): Σ 2^(r + |λ_f|) over the code's monomials f of the highest
    degree r. In a sum of more than 256 terms, equal ones are gathered.

    Parameters
    ----------
    code : Code
        A code with a decreasing information set, and no precoder, CRC, puncturing or repetition.

    Returns
    -------
    sympy.Expr
        The unevaluated sum. Its ``doit()`` gives the count.

    Raises
    ------
    InputError
        If the formula does not hold for this code. The message says why.

    Examples
    --------
    >>> import polardesign as pd
    >>> pd.formula(pd.Code(8, [3, 5, 6, 7])).doit()
    14
    """
    from polardesign._algebra.formulas import equation_1

    if reason := why_no_closed_form(checked_code(code)):
        raise InputError(f"Eq. 1 does not hold, because {reason}; count with weights()")
    return equation_1(top_monomials(code))
