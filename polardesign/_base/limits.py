"""The limits on input, and the functions that check a number or a name against them.

Unless a comment gives another reason, a limit is there so that a mistyped number or a wrong file gets a message instead
of exhausting time or memory. In each check, ``option`` is how the message names the value.
"""

import math
from collections.abc import Iterable
from numbers import Integral, Real

from polardesign._base.errors import InputError, quoted

MAX_M = 20  # log₂ of the longest code
MAX_N = 1 << MAX_M
MAX_DEGREE = 63  # of taps or a CRC, whose shift register must fit one machine word
MAX_LIST = 65536
MAX_LIST_SIZES = 256  # in one call; each gives a curve of its own
MAX_SIMULATED_N = 32768
MAX_LIST_TIMES_N = 1024 * MAX_SIMULATED_N
MAX_FRAMES = 10**14  # the noise counter, frames × N/2, must fit 64 bits
MAX_SNR_POINTS = 1000
SNR_RANGE_DB = (-30.0, 50.0)
MAX_SEED = (1 << 64) - 1
MAX_JOBS = 1024
MAX_SECONDS = 10**8
MAX_FILE_BYTES = 64 << 20
MAX_RUN_BYTES = 1 << 30  # in the file of a saved simulation
MAX_JSON_DEPTH = 32
MAX_MATRIX_N = 16384  # a matrix takes up to N² bytes
MAX_MATRIX_ENTRIES = 1 << 24  # in a file that is read
MAX_RANDOM_BITS = 1 << 30  # in all the codewords of random payloads that one command encodes
MAX_VECTOR_NUMBERS = 1 << 25  # in one of a test bench's files
MAX_WHOLE_DIMENSION = 32  # of a code, or its dual, whose codewords are all listed
MAX_WORDS, MAX_WORD_BITS = 1_000_000, 1 << 30  # of a list of codewords, which is held in memory
MAX_DUAL_WEIGHT = 16384  # each count through the dual code has up to N bits
MAX_OPTIMIZED_N = 4096
MIN_SEQUENCE_N, MAX_SEQUENCE_N = 16, 4096
MAX_DRAWN_MONOMIALS = 300
MAX_E = MAX_N
MAX_EQUATION_TERMS = 1 << 21
MAX_EQUATION_BITS = 1 << 28  # equations × N, since each becomes a row of N bits
MAX_SYSTEMATIC_N = 4096  # for systematic encoding that needs a matrix inverse


def whole_number(value: object, option: str, low: int, high: int) -> int:
    """``value`` as an int from ``low`` to ``high``, both included. Floats and booleans are refused."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{option} is {quoted(value)}; give a whole number from {low} to {high}")
    number = int(value)
    if not low <= number <= high:
        raise InputError(f"{option} is {quoted(number)}, out of range; give a number from {low} to {high}")
    return number


def real_number(value: object, option: str, low: float, high: float, *, closed: bool = True) -> float:
    """``value`` as a float from ``low`` to ``high``, the ends included if ``closed``."""
    number = math.nan
    if isinstance(value, Real) and not isinstance(value, bool) and -1e300 < value < 1e300:  # type: ignore[operator]
        number = float(value)
    if not (low <= number <= high if closed else low < number < high):
        span = f"from {low:g} to {high:g}" if closed else f"above {low:g} and below {high:g}"
        raise InputError(f"{option} is {quoted(value)}, out of range; give a number {span}")
    return number


def one_of(value: object, option: str, choices: Iterable[str]) -> str:
    """``value`` in lower case, which must be one of ``choices``."""
    names = list(choices)
    if isinstance(value, list | tuple):
        raise InputError(f"{option} takes one value here, not several; make a call for each")
    if callable(value):
        raise InputError(f"{option} takes no function here; choose from {', '.join(names)}")
    if not isinstance(value, str) or value.lower() not in names:
        raise InputError(f"{option} {quoted(value)} is unknown; choose from {', '.join(names)}")
    return value.lower()


def code_length(value: object) -> int:
    """``value`` as the length N of a mother code, which must be a power of two."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"N is {quoted(value)}; give a power of two, such as 256")
    length = int(value)
    if not 2 <= length <= MAX_N:
        raise InputError(f"N is {quoted(length)}, out of range; give a power of two from 2 to {MAX_N}")
    if length & (length - 1):
        below = 1 << (length.bit_length() - 1)
        raise InputError(
            f"N = {length} is not a power of two; use `E={length}` for that many bits, or N = {below} or {2 * below}"
        )
    return length


def is_code_length(count: int) -> bool:
    return 2 <= count <= MAX_N and count & (count - 1) == 0


def check_degree(option: str, degree: int) -> None:
    """Refuse a polynomial, of taps or of a CRC, whose degree is too high."""
    if degree > MAX_DEGREE:
        raise InputError(f"{option} has degree {quoted(degree)}, above the limit; use degree {MAX_DEGREE} or less")


def count_of(value: object, option: str, low: int, high: int) -> int:
    """As ``whole_number``, but a whole float such as 1e7 is accepted too."""
    return whole_number(int(value) if isinstance(value, float) and value.is_integer() else value, option, low, high)


def mother_length(sent: int) -> int:
    """The least power of two, from 2 up, that is at least ``sent``."""
    return max(2, 1 << (sent - 1).bit_length())
