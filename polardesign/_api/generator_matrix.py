"""``generator_matrix``: a code as its matrix G."""

from polardesign._base.types import Array
from polardesign._code.code import Code, checked_code
from polardesign._code.matrices import generator_of


def generator_matrix(code: Code) -> Array:
    """Compute the generator matrix of a code, with its CRC, precoder and rate matching.

    Parameters
    ----------
    code : Code
        The code. A matrix cannot hold the constant that a CRC mask adds to each codeword, so a mask draws a warning.

    Returns
    -------
    numpy.ndarray
        The K × E matrix G of uint8 bits, with ``encode(code, bits) == bits @ G % 2``.

    Examples
    --------
    >>> import polardesign as pd
    >>> pd.generator_matrix(pd.Code(4, [1, 3])).tolist()
    [[1, 1, 0, 0], [1, 1, 1, 1]]
    """
    return generator_of(checked_code(code))
