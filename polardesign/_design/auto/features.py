"""The numbers from which the model predicts the error rates of a set of rows, for BPSK on the AWGN channel.

A list decoder fails in two ways, and the same kind of sum describes both.

*Lost paths.* The sent word's path leaves the list when L wrong paths are more likely. At a free row, a wrong path takes
the lead with a chance of about Z, the row's Bhattacharyya parameter. It keeps the lead over a later bit with a chance
of about (1 + Z)/2, and each free bit doubles the paths. So their expected number follows the recurrence

    paths ← paths × (1 + Z) + Z   at a free row,        paths ← paths × (1 + Z)/2   at a frozen one.

A list overflows in the tail of that number and not at its mean, so the model gets several variants of the recurrence.

*Wrong words.* Under a random precoder, the mean weight enumerator is A(z) = Σ 2^(−f_i) S_i(z), over the payload's rows
i (Li et al., *On the Weight Spectrum of Pre-Transformed Polar Codes*). S_i enumerates the words that start at row i,
and each of the f_i later frozen or CRC rows removes half of them. With r_i = S_i / (1 + the sum of the later S_j),
A(z) follows the same recurrence, with r_i in place of Z. At z = exp(−Es/N0) it is the union-Bhattacharyya bound. That
diverges at low SNR, so the model also gets A at smaller z, where the light words dominate.

Short taps reach only the frozen rows that closely follow a free one, and without taps no frozen row removes any word.
The lightest words of each row then outnumber their mean, so they are summed apart.
"""

from typing import NamedTuple

import numpy as np

from polardesign._algebra.enumerators import coset_ratios
from polardesign._algebra.monomials import degrees, lambda_sizes
from polardesign._algebra.transform import coset_distances, polarized
from polardesign._base.portable import LN2, LN10, exp, log
from polardesign._base.types import Array, Floats, Ints, Mask
from polardesign._design.auto.recurrence import MOST, Recurrence

# A(z) is evaluated at these multiples of Es/N0. The first is the channel's own.
_SNR_MULTIPLES = np.array([1, 1.25, 1.6, 2.5])
_WEAK_MULTIPLE = 0.5  # a frame that overflows the list has more noise than most, so Z is also found at this Es/N0
_NEGLIGIBLE_Z = 1e-5  # of the weakest free row's, in the most reliable set; a row with a lower Z loses no path
_FULL_AFTER = 16  # free rows, by which any list is full
_FEWEST_PATHS, _LEAST = 1e-9, 1e-100  # limits that keep logarithms finite
_ROUGH_LOG = 2  # terms of the logarithm's series, which are more exact than the model
_HALF_TAPS = 4  # the memory at which taps count as half of a random precoder
_LONG_TAPS = 16  # a memory that leaves so few of the lightest words that it may be taken to reach every row
_PAYLOAD, _CRC, _REACHED, _UNREACHED = np.arange(4, dtype=np.int8)  # what a row is; the last two are frozen


class Setting(NamedTuple):
    """All that the error rates depend on, but for the rows and the Eb/N0.

    Position j of the mother code is received ``strengths[j]`` times: 0 if it is punctured, and infinity if it is
    shortened. ``memory`` is the degree of the taps, and 0 without a precoder.
    """

    strengths: Floats
    K: int
    crc_bits: int
    memory: int
    list_size: int

    @property
    def E(self) -> int:
        return int(self.strengths[np.isfinite(self.strengths)].sum())

    @property
    def size(self) -> int:
        """The number of free rows."""
        return self.K + self.crc_bits

    def esn0(self, ebn0_db: float) -> float:
        """Es/N0 as a ratio."""
        return self.K / self.E * float(exp(ebn0_db * LN10 / 10))


class Features(NamedTuple):
    """The inputs of the two networks, for a batch of sets of rows.

    ``of_rows`` has a line for each free row that may lose a path, and ``owners`` says whose it is. Its first column is
    ln Z. ``of_codes`` has a line for each set. Its first column is about the logarithm of the light words' union bound.
    """

    of_rows: Floats
    owners: Ints
    of_codes: Floats


def bhattacharyya_parameters(channels: Floats) -> Floats:
    """Each row's Z, from each position's, along the first axis.

    A variable node multiplies them. A check node's lies between the values for the BSC and for the BEC, and on the AWGN
    channel about a third of the way from the second.
    """

    def check_node(a: Floats, b: Floats) -> Floats:
        both = a * b
        return np.asarray((2 * (a + b - both) + np.sqrt(a * a + b * b - both * both)) / 3)

    return polarized(channels, check_node, np.multiply)


def lightest_words(channels: Floats) -> Floats:
    """[row, variant]: the enumerator of the 2^(r+|λ|) lightest words that each row starts in a plain code.

    ``channels`` has z^copies for each position. The row's own 2^r translates, which rate matching may hit hardest, are
    counted exactly. It is taken to change the others' weights as it changes those of the lightest words of the coset.
    """
    rows, m = np.arange(len(channels)), len(channels).bit_length() - 1
    translates, others = 1 << degrees(rows, m), (1 << lambda_sizes(rows, m)) - 1
    one_word = polarized(channels, lambda a, b: (a + b) / 2, np.multiply)
    return np.asarray(_translates(channels) + (translates * others)[:, None] * one_word)


def _translates(channels: Floats) -> Floats:
    """[row, variant]: the enumerator of the subcubes of positions that extend along the row's one bits.

    Each bit of a position is 0, 1 or both in a subcube. So first multiply over all 3^m subcubes, and then add.
    """
    m, cubes = len(channels).bit_length() - 1, channels
    for bit in range(m):
        zero, one = np.moveaxis(cubes.reshape(3**bit, 2, -1), 1, 0)
        cubes = np.stack([zero, one, zero * one], axis=1)
    for bit in range(m):
        zero, one, both = np.moveaxis(cubes.reshape(2**bit, 3, -1), 1, 0)
        cubes = np.stack([zero + one, both], axis=1)
    return cubes.reshape(channels.shape)


def channel_parameters(setting: Setting, ebn0_db: float, multiples: Floats) -> Floats:
    """[position, multiple]: the Bhattacharyya parameter exp(−copies × Es/N0), at these multiples of the Es/N0."""
    copies, place = np.unique(setting.strengths, return_inverse=True)
    return exp(-copies[:, None] * (setting.esn0(ebn0_db) * multiples))[place]


class RowTables:
    """What each row of one mother code contributes at one Eb/N0, whichever set it is in.

    ``z`` has the rows' Bhattacharyya parameters, and ``distances`` the least weight of the words that start at each.
    """

    def __init__(self, setting: Setting, ebn0_db: float) -> None:
        self._setting, esn0, rows = setting, setting.esn0(ebn0_db), np.arange(len(setting.strengths))
        channels = channel_parameters(setting, ebn0_db, np.append(_SNR_MULTIPLES, _WEAK_MULTIPLE))
        self.z, weak_z = bhattacharyya_parameters(channels[:, [0, -1]]).T
        self.distances = coset_distances(setting.strengths)
        self._is_sent = np.isfinite(setting.strengths)
        self._matters = self.z >= _NEGLIGIBLE_Z * np.sort(self.z[self._is_sent])[setting.size - 1]

        # The recurrences for wrong paths: who leads, who stays, what a free bit adds, and what a frozen bit leaves.
        z, root = self.z, np.sqrt(self.z)
        leads = np.stack([z, z, root, z, z, z * root], axis=1)
        stays = np.stack([z, weak_z, root, z, z, z * root], axis=1)
        adds, leaves = np.array([1, 1, 1, 3, 0.4, 3]), np.array([0.5, 0.5, 0.5, 0.25, 0.8, 0.1])
        free, frozen = 1 + adds * stays, self._where_sent(stays + (1 - stays) * leaves)
        self._path_factors = np.stack([free, frozen])
        self._path_terms = np.stack([leads, 0 * leads])

        # And for words: all of them, the lightest under a random precoder, and the lightest under these taps.
        ratios = coset_ratios(channels[:, :-1])
        starts = np.hstack([ratios] + ([] if setting.memory >= _LONG_TAPS else [lightest_words(channels[:, :-1])] * 2))
        kinds = np.arange(starts.shape[1]) // len(_SNR_MULTIPLES)
        grown = np.where(kinds == 0, 1 + starts, 1)
        checked = self._where_sent(grown / 2)
        self._word_factors = np.stack([grown, checked, checked, np.where(kinds == 2, 1, checked)])
        self._word_terms = np.stack([starts, *[0 * starts] * 3])

        log_z, log_weak_z, log_distances = _logs(np.stack([z, weak_z, np.minimum(self.distances, setting.E) * esn0]))
        self._of_rows = np.stack([log_z, log_weak_z, log_distances, rows & 1, rows >> 1 & 1, rows / len(rows)], axis=1)
        sizes = log([setting.list_size, setting.E, esn0])
        self._of_setting = np.array([*sizes, setting.K / setting.E, _HALF_TAPS / (_HALF_TAPS + setting.memory)])
        random_code = (setting.K - setting.E) * LN2 + setting.E * log(1 + exp(-esn0 * _SNR_MULTIPLES[[0, 2]]))
        self._of_size = np.array([*_compressed(random_code), np.sqrt(setting.crc_bits)])

    def _where_sent(self, factors: Floats) -> Floats:
        """A shortened row is 0 on every path and in every word, so it removes none."""
        return np.where(self._is_sent[:, None], factors, 1)

    def features(self, masks: Array) -> Features:
        """The features of sets of rows, which come as masks, [set, row]."""
        free = np.ascontiguousarray(masks.T)
        rows, owners = np.nonzero(free & self._matters[:, None])
        so_far = np.cumsum(free, axis=0, dtype=np.int32)
        paths = Recurrence(self._path_factors, self._path_terms, (~free).view(np.int8)).before(rows, owners)
        filled, follows_free = np.minimum(so_far[rows, owners], _FULL_AFTER), free[np.maximum(rows - 1, 0), owners]
        own = self._of_rows[rows], _logs(paths + _FEWEST_PATHS), np.sqrt(filled), follows_free
        of_rows = np.column_stack([*own, np.tile(self._of_setting, (len(rows), 1))])
        shared = np.tile(np.append(self._of_setting, self._of_size), (len(masks), 1))
        return Features(of_rows, owners, np.hstack([self._log_enumerators(self._roles(free, so_far)), shared]))

    def _roles(self, free: Mask, so_far: Array) -> Array:
        """What each row is in each set. ``so_far`` counts the free rows up to it, of which the last carry the CRC."""
        roles = np.where(free, np.where(so_far > so_far[-1] - self._setting.crc_bits, _CRC, _PAYLOAD), _REACHED)
        if (memory := self._setting.memory) < _LONG_TAPS:
            roles[so_far == np.pad(so_far, ((memory + 1, 0), (0, 0)))[: len(free)]] = _UNREACHED
        return roles

    def _log_enumerators(self, roles: Array) -> Floats:
        """[set, point]: ln A(z), each over its multiple of Es/N0, and then the same for a random precoder at one z."""
        length, sets = roles.shape
        sums = Recurrence(self._word_factors, self._word_terms, roles).before(np.full(sets, length), np.arange(sets))
        mean, *lightest = np.hsplit(sums, sums.shape[1] // len(_SNR_MULTIPLES))
        whole = mean + (lightest[1] - lightest[0]) if lightest else mean
        logs = _logs(np.column_stack([whole[:, ::-1], mean[:, 2]]))
        return _compressed(logs / np.append(_SNR_MULTIPLES[::-1], _SNR_MULTIPLES[2]))


def _logs(values: Floats) -> Floats:
    return log(np.clip(values, _LEAST, MOST), _ROUGH_LOG)


def _compressed(logs: Floats) -> Floats:
    """The logarithms of rates, hardly changed where rates matter, and kept within ±40 far from there."""
    return np.asarray(logs / np.sqrt(1 + logs * logs / (40 * 40)))
