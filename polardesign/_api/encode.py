"""``encode``: from payloads to the bits sent."""

from numpy.typing import ArrayLike

from polardesign._base.errors import InputError
from polardesign._base.types import Array
from polardesign._code.code import Code, checked_code
from polardesign._code.encoder import encode_batch, frames_of


def encode(code: Code, bits: ArrayLike) -> Array:
    """Encode one payload, or a batch of them.

    Parameters
    ----------
    code : Code
        The code.
    bits : array_like
        The K payload bits, without the CRC, or a batch of shape (..., K).

    Returns
    -------
    numpy.ndarray
        The bits sent, of shape (..., E). They are uint8, in which ``1 - 2 * x`` wraps round to 255, so for BPSK write
        ``1 - 2.0 * x``.

    Examples
    --------
    >>> import polardesign as pd
    >>> word = pd.encode(pd.Code(4, [1, 3]), [1, 0])
    >>> word.tolist(), (1 - 2.0 * word).tolist()
    ([1, 1, 0, 0], [-1.0, -1.0, 1.0, 1.0])
    """
    payload = frames_of(bits, checked_code(code).K, "bits", "K")
    if not ((payload == 0) | (payload == 1)).all():
        raise InputError("bits holds a value other than 0 and 1; give bits")
    return encode_batch(code, payload.reshape(-1, code.K)).reshape(*payload.shape[:-1], code.E)
