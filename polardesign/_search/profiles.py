"""The rate profiles that a search starts from.

Most come from our design methods, with a range of their settings. With equations, subcodes of extended BCH codes are
tried too, since their distance is known to be high.

An ensemble decoder needs profiles with many automorphisms. To draw one, cut the variables into blocks. A decreasing
code in which a row's place depends only on how many variables it has from each block is kept by any linear change
within a block (Geiselhart et al., arXiv:2101.09679), and SC tells most of those changes apart. Swapping one row breaks
that, so such profiles are drawn whole.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np

from polardesign._base.types import Array, Mask
from polardesign._code.code import Code
from polardesign._design.methods.ebch import ebch_code
from polardesign._design.methods.reliability import RELIABILITY
from polardesign._design.methods.table import METHODS
from polardesign._design.methods.wd import WD
from polardesign._design.orders.ranking import Ranking, named_ranking
from polardesign._design.recipe import DEFAULT_PIMAX, Recipe
from polardesign._search.equations.forms import EquationForm, random_equations, with_equations
from polardesign._search.space import MotherCode, Space, pattern_in, usable_rows

_SHIFTS = [0, 1, 2, 3, 4, 6, 8, 12, 16]  # the values of ``design``'s shift; far apart where one row more matters little
_LIGHTEST_CHECKS = range(3, 13)  # fewer leave the solver no choice, and more only cost rows
_EBCH_LENGTHS = range(8, 257)  # longer ones are too costly to count, and far too hard for a list decoder
_EBCH_DISTANCES = 3  # the highest few; the solver reaches lower ones by itself
_RANK_NOISE = 1 / 64  # of the length, so that each subcode freezes other weak rows

_SYMMETRIC_DRAWS = 256  # most of which miss the size
_CUT_CHANCE = 1 / 3  # between two variables, which gives blocks of about three
_MOST_BASE = 1.3  # variable i weighs about base^i: 1 gives Reed-Muller codes, and 2^(1/4) nearly 5G's profiles
_WEIGHT_SPREAD = 0.05  # in the logarithm, so that close classes of rows change places


def designed_profiles(space: Space, design_snr: float) -> Iterator[Code]:
    """Every method's profile in every mother code, with a range of swaps, shifts and CRC lengths, and no precoder yet.

    They come one at a time, since for a long code there may be time for only some of them. Some come twice.
    """
    if space.profile is not None:
        return iter(space.allowed_baselines)
    return (code for mother in space.mother_codes for code in _designed(space, mother, design_snr))


def _designed(space: Space, mother: MotherCode, design_snr: float) -> Iterator[Code]:
    """The profiles in one mother code: fewer of them if there are several mother codes to try."""
    gaussian = named_ranking("ga", mother.N, space.K / mother.N, design_snr=design_snr)
    rankings, shifts = [gaussian, mother.ranking], _SHIFTS
    methods = [(each, DEFAULT_PIMAX) for each in METHODS.values() if each.follows_order and not each.equations]
    methods.append((WD, space.N))
    if len(space.mother_codes) > 1:
        rankings, shifts = [gaussian], _SHIFTS[::3]
        methods = [(WD, DEFAULT_PIMAX), (RELIABILITY, DEFAULT_PIMAX)]
    for degree in space.crc_degrees():
        room = Recipe(sending=mother.sending).room(gaussian, space.K, degree)
        # Without a precoder a frozen bit checks nothing, and a CRC does a shift's job.
        shifts_help = (space.pac or space.equations) and (degree == 0 or space.crc_bits)
        for ranking, (method, pimax), shift in product(rankings, methods, shifts if shifts_help else [0]):
            if shift <= room:
                recipe = Recipe(method, pimax, shift, design_snr=design_snr, sending=mother.sending)
                yield recipe.build(ranking, space.K, None, space.crc_of_degree(degree))
        if space.equations and mother.sending is None:
            yield from (code for ranking in rankings for code in _with_lightest_checks(space, ranking, degree, room))


def _with_lightest_checks(space: Space, ranking: Ranking, crc_bits: int, room: int) -> Iterator[Code]:
    """The most reliable rows of at least some weight, less the last lightest ones, whose equations remove the most."""
    ones, size = np.bitwise_count(ranking.order), space.K + crc_bits
    for least, checks in product(np.unique(ones).tolist(), _LIGHTEST_CHECKS):
        rows = np.sort(ranking.order[ones >= least][-size - checks :])
        frozen = rows[np.bitwise_count(rows) == least][-checks:]
        if checks <= room and len(rows) == size + checks and len(frozen) == checks:
            info = np.setdiff1d(rows, frozen)
            yield Code(space.N, info, crc=space.crc_of_degree(crc_bits), design={"method": "optimize"})


def ebch_subcodes(space: Space, random: np.random.Generator) -> list[Code]:
    """A random subcode of each of the extended BCH codes of highest distance that are large enough."""
    if not space.equations or space.profile or space.mother_codes[0].sending or space.N not in _EBCH_LENGTHS:
        return []
    sizes = {len(ebch_code(space.N, distance, None)[0]): distance for distance in range(4, space.N // 4 + 3, 2)}
    distances = [distance for size, distance in sizes.items() if size >= space.K + space.crc_degrees()[0]]
    return [random_ebch_subcode(space, distance, random) for distance in distances[-_EBCH_DISTANCES:]]


def random_ebch_subcode(space: Space, distance: int, random: np.random.Generator) -> Code:
    """Freeze some weak rows of the extended BCH code and its last lightest ones, and give those random equations."""
    length, crc_bits = space.N, space.crc_degrees()[0]
    free, _ = ebch_code(length, distance, None)
    ranks = space.mother_codes[0].ranking.rank[free] + random.normal(0, _RANK_NOISE * length, len(free))
    size = space.K + crc_bits
    strongest = np.sort(free[np.argsort(ranks)][random.integers(len(free) - size + 1) :])
    lightest_last = strongest[np.argsort(-np.bitwise_count(strongest).astype(int), kind="stable")]
    design = {"method": "ebch", "distance": distance}
    code = Code(length, lightest_last[:size], crc=space.crc_of_degree(crc_bits), design=design)
    return within_ebch(space.with_encoding(code), distance, random)


def within_ebch(code: Code, distance: int, random: np.random.Generator) -> Code:
    """The profile with the extended BCH code's equations, and with random ones on its other frozen rows."""
    free, bch_equations = ebch_code(code.N, distance, pattern_in(code))
    own = {row: terms for row, terms in random_equations(code, EquationForm(), random).items() if row in free}
    return with_equations(code, own | bch_equations)


def symmetric_starts(space: Space, random: np.random.Generator) -> Iterator[Code]:
    """Random symmetric profiles with each CRC length, on the baselines' rate-matching pattern."""
    like = space.baselines[0]
    for degree in space.crc_degrees():
        for mask in symmetric_profiles(usable_rows(like), space.K + degree, _SYMMETRIC_DRAWS, random):
            yield space.rebuilt(like, mask, None, space.crc_of_degree(degree))


def symmetric_profiles(usable: Mask, size: int, draws: int, random: np.random.Generator) -> Array:
    """Masks [profile, row] with ``size`` usable rows. Many draws miss that size, so there may be none."""
    masks = [mask for mask in (_random_symmetric(usable, size, random) for _ in range(draws)) if mask.sum() == size]
    return np.unique(np.array(masks, bool).reshape(-1, len(usable)), axis=0)


def _random_symmetric(usable: Mask, size: int, random: np.random.Generator) -> Mask:
    """Take whole classes of rows, heaviest first. One that does not fit is left out, and so is each class below it.

    The rows of a class have the same number of ones in each block of their index's bits.
    """
    m = len(usable).bit_length() - 1
    blocks = np.split(np.arange(m), 1 + np.flatnonzero(random.random(m - 1) < _CUT_CHANCE))
    ones = [np.bitwise_count(np.arange(len(usable)) & int((1 << block).sum())) for block in blocks]
    shape = [len(block) + 1 for block in blocks]
    classes, class_of_row = np.indices(shape).reshape(len(blocks), -1).T, np.asarray(np.ravel_multi_index(ones, shape))
    base = random.uniform(1, _MOST_BASE)
    weights = np.sort([base ** block.mean() * np.exp(random.normal(0, _WEIGHT_SPREAD)) for block in blocks])
    sizes, has_unusable = np.bincount(class_of_row), np.bincount(class_of_row, ~usable) > 0
    # A class lies below another if it has no more ones from any block on up.
    ones_from = np.cumsum(classes[:, ::-1], axis=1)
    taken, barred = np.zeros((2, len(classes)), bool)
    for each in np.argsort(-(classes @ weights)).tolist():
        if barred[each]:
            continue
        if has_unusable[each] or sizes[each] > size:
            barred |= (ones_from <= ones_from[each]).all(axis=1)
        else:
            taken[each] = True
            size -= sizes[each]
    return np.asarray(taken[class_of_row])
