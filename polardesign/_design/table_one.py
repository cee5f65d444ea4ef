"""The paper's Table I: its sizes, our polynomials, and its published values, which are only ever shown."""

from polardesign._code.code import Code
from polardesign._code.crc import crc_degree
from polardesign._code.taps import DEFAULT_TAPS
from polardesign._design.methods.reliability import RELIABILITY
from polardesign._design.methods.wd import WD
from polardesign._design.orders.ranking import Ranking
from polardesign._design.rate_matching import Sending
from polardesign._design.recipe import Recipe

SIZES = {128: (24, 64, 96), 256: (64, 128, 192)}
_COLUMNS = (("CRC-Polar", "5G"), ("PAC", "5G"), ("PAC", "5G-WD"))
# (d_min, A_dmin) for each of _COLUMNS; Rowshan and Drăgoi, arXiv:2506.15467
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
    """The paper uses 8 CRC bits at N = 128 and 12 at N = 256."""
    return "0x1A5" if length <= 128 else "0x180F"


def standard_codes(ranking: Ranking, size: int, sending: Sending | None = None) -> list[Code]:
    """The table's two contenders at any size: PAC on the WD profile, and CRC-polar if its CRC fits."""
    crc = default_crc(len(ranking.order))
    codes = [Recipe(WD, sending=sending).build(ranking, size, pac=DEFAULT_TAPS)]
    if Recipe(sending=sending).room(ranking, size, crc_degree(crc)) >= 0:
        codes.append(Recipe(RELIABILITY, sending=sending).build(ranking, size, crc=crc))
    return codes


def published(code: Code) -> tuple[int, int] | None:
    column = code.scheme, code.profile
    if (code.N, code.K) in _PUBLISHED and not code.additions() and column in _COLUMNS:
        return _PUBLISHED[code.N, code.K][_COLUMNS.index(column)]
    return None
