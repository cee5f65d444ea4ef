"""``as_equations``: a code's taps and CRC as dynamic frozen bits."""

from polardesign._api.calls import public_call
from polardesign._code.code import Code, checked_code
from polardesign._code.matrices import equation_form


@public_call
def as_equations(code: Code) -> Code:
    """Rewrite a code's taps and CRC as dynamic frozen bits.

    The codewords stay the same, but the payload becomes the information bits of u, so a given payload may be encoded
    as another of them. Equations cannot hold a CRC mask, an interleaver or systematic form: losing one draws a warning.

    Parameters
    ----------
    code : Code
        A code of one block.

    Returns
    -------
    Code
        A code with no `pac` and no `crc`, whose equations are in ``dynamic``.

    Examples
    --------
    >>> import polardesign as pd
    >>> pd.as_equations(pd.Code(4, [1, 3], pac="11")).dynamic
    {2: (1,)}
    """
    return equation_form(checked_code(code))
