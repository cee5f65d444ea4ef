"""``parity_check_matrix``: a code as its matrix H."""

from polardesign._base.types import Array
from polardesign._code.code import Code, checked_code
from polardesign._code.matrices import parity_check_of


def parity_check_matrix(code: Code) -> Array:
    """Compute a parity-check matrix of a code, with its CRC, precoder and rate matching.

    Parameters
    ----------
    code : Code
        The code. Under a CRC mask its codewords do not satisfy the checks, so a mask draws a warning.

    Returns
    -------
    numpy.ndarray
        An (E − K) × E matrix H of uint8 bits and full rank, with ``H @ G.T % 2 == 0``. Without rate matching, its rows
        are the checks of the frozen bits, and then those of the CRC.

    Examples
    --------
    >>> import polardesign as pd
    >>> pd.parity_check_matrix(pd.Code(4, [1, 3])).tolist()
    [[1, 1, 1, 1], [0, 0, 1, 1]]
    """
    return parity_check_of(checked_code(code))
