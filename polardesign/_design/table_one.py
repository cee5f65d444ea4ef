"""Table I of Rowshan and Drăgoi (arXiv:2506.15467): its code sizes, its kinds of code, and its published values.

The paper does not give its polynomials, so those here are ours. Its values are shown beside our own counts, and nothing
is computed from them.
"""

from polardesign._code.code import Code
from polardesign._code.crc import crc_degree
from polardesign._code.taps import DEFAULT_TAPS
from polardesign._design.methods.reliability import RELIABILITY
from polardesign._design.methods.wd import WD
from polardesign._design.orders.ranking import Ranking
from polardesign._design.rate_matching import RateMatching
from polardesign._design.recipe import Recipe

SIZES = {128: (24, 64, 96), 256: (64, 128, 192)}  # the values of K for each N
_COLUMNS = (("CRC-Polar", "5G"), ("PAC", "5G"), ("PAC", "5G-WD"))  # scheme and profile
# (d_min, A_dmin) for each of _COLUMNS, by (N, K)
_PUBLISHED = {
    (128, 24): ((32, 178), (16, 8), (32, 332)),
    (128, 64): ((8, 8), (8, 256), (16, 2529)),
    (128, 96): ((6, 20), (4, 96), (8, 13568)),
    (256, 64): ((32, 64), (16, 48), (32, 1976)),
    (256, 128): ((16, 371), (8, 96), (16, 12096)),
    (256, 192): ((8, 388), (8, 36416), (8, 36416)),
}
WHY_COUNTS_DIFFER = (
    "The paper gives neither its PAC nor its CRC polynomials, and A_dmin depends on them; "
    "at (256,192) it also shows no change where its algorithm swaps a row."
)


def default_crc(length: int) -> str:
    """A CRC of the paper's degree: 8 at N = 128, and 12 at N = 256. Other lengths take the nearer one."""
    return "0x1A5" if length <= 128 else "0x180F"


def standard_codes(ranking: Ranking, size: int, sending: RateMatching | None = None) -> list[Code]:
    """The table's baselines for any N and K: PAC on the WD profile, and CRC-polar if its CRC fits."""
    crc = default_crc(len(ranking.order))
    codes = [Recipe(WD, sending=sending).build(ranking, size, pac=DEFAULT_TAPS)]
    if Recipe(sending=sending).room(ranking, size, crc_degree(crc)) >= 0:
        codes.append(Recipe(RELIABILITY, sending=sending).build(ranking, size, crc=crc))
    return codes


def published(code: Code) -> tuple[int, int] | None:
    """The paper's d_min and A_dmin for this size and kind of code, or None if it is not in the table."""
    column = code.scheme, code.profile
    if (code.N, code.K) in _PUBLISHED and not code.additions() and column in _COLUMNS:
        return _PUBLISHED[code.N, code.K][_COLUMNS.index(column)]
    return None
