"""The features of a rate profile: four cheap numbers from which ``model.py`` predicts its error rates."""

from collections.abc import Mapping
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from polardesign._base.types import Array, Floats
from polardesign._channels.noise import noise_deviation
from polardesign._code.code import Code
from polardesign._decoders.base import Decoder
from polardesign._design.auto.features import Setting
from polardesign._design.auto.model import Predictor
from polardesign._design.auto.mothers import mother_of
from polardesign._design.methods.auto import DEFAULT_DESIGN_LIST
from polardesign._design.orders.density_evolution import log_mean_llrs
from polardesign._search.equations.forms import EquationForm
from polardesign._search.prediction.light_words import LOG_ZERO, WordSums, log_row_sums
from polardesign._search.space import pattern_in, usable_rows


class Features(NamedTuple):
    """The natural logarithms of four rates, with one entry for each profile.

    Attributes
    ----------
    union
        The union bound over the light words, which predicts the ML errors.
    lost_paths
        The rate of lost paths that the model of ``method="auto"`` predicts.
    sc
        The sum of the free rows' error probabilities under SC decoding.
    plain_union
        The union bound without the precoder and the CRC. Decoders such as BP are misled even by the words that those
        remove.
    """

    union: Floats
    lost_paths: Floats
    sc: Floats
    plain_union: Floats


def stacked(features: list[Features]) -> Features:
    return Features(*map(np.concatenate, zip(*features, strict=True)))


def log_pairwise(weights: Array, sigma: float) -> Floats:
    """The logarithm of the pairwise error probability of a word of each weight, on the AWGN channel."""
    return np.asarray(log_ndtr(-np.sqrt(weights) / sigma))


class FeatureMap:
    """Computes the features of codes with the mother length, rate-matching pattern and rate of ``like``.

    Union bounds end at the weight ``heaviest``. ``memory`` is the degree of the taps that the codes will have, as in
    ``Setting``. Profiles come as masks, [profile, row]. Reliabilities are from the Gaussian approximation.
    """

    def __init__(self, like: Code, ebn0_db: float, heaviest: int, memory: int, decoder: Decoder) -> None:
        pattern, sigma = pattern_in(like), noise_deviation(ebn0_db, like.rate)
        self.union = WordSums(like, partial(log_pairwise, sigma=sigma), heaviest, memory > 0)
        self.usable, self.row_weights = usable_rows(like), self.union.row_weights
        mean_llrs = np.exp(log_mean_llrs(like.m, ebn0_db, like.rate, pattern.strengths if pattern else None))
        self.log_bhattacharyya, self.log_sc_errors = -mean_llrs / 4, log_ndtr(-np.sqrt(mean_llrs / 2))
        setting = Setting(mother_of(like).pattern.strengths, like.K, 0, memory, modelled_list_size(decoder))
        self._predictor = cache(lambda crc_bits: Predictor(setting._replace(crc_bits=crc_bits), ebn0_db))

    def of_profiles(self, masks: Array, crc_bits: int, form: EquationForm | None = None) -> Features:
        """The features of profiles that have no precoder yet, and will get a random one or equations of ``form``."""
        return self.predicted(masks, crc_bits)._replace(union=self.union.of_profiles(masks, crc_bits, form))

    def of_code(self, code: Code, counts: Mapping[int, int], up_to: int) -> Features:
        """The features of one code, whose words have been counted as far as the weight ``up_to``."""
        union = np.array([self.union.of_code(code, counts, up_to)])
        return self.predicted(code.mask[None], code.crc_bits)._replace(union=union)

    def predicted(self, masks: Array, crc_bits: int) -> Features:
        """The features with the ML errors that the model of "auto" predicts in place of a union bound."""
        lost_paths, ml_errors = self._predictor(crc_bits).log_rates(masks).T
        sc, plain = (log_row_sums(np.where(masks, each, LOG_ZERO)) for each in (self.log_sc_errors, self.union.plain))
        return Features(ml_errors, lost_paths, sc, plain)


def modelled_list_size(decoder: Decoder) -> int:
    """The list size for which the model of "auto" is asked. It knows no other decoder than the list."""
    return decoder.list_sizes[-1] if decoder.keeps_list else DEFAULT_DESIGN_LIST
