"""The model's two small neural networks, whose coefficients ``fitting/fit.py`` writes to ``coefficients.json``.

The first turns the features of one free row into the rate at which paths are lost there. The second takes the sum over
the rows, and the features of the light words, and gives the code's two error rates.

A matrix product adds its terms in an order that depends on the processor. So inputs and weights are rounded to few
enough bits that every product and every sum is exact, and the order cannot matter.
"""

import json
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from polardesign._base.portable import exp, log
from polardesign._base.types import Floats
from polardesign._design.auto.features import Features

COEFFICIENTS = Path(__file__).with_name("coefficients.json")
WEIGHT_STEP, INPUT_STEP = 2.0**-16, 2.0**-14  # a float then holds exactly every sum of products below 2^23
LEAST_SUM = 1e-30  # of the rows' rates, which is 0 if no row can lose a path
_ROUGH_EXP = 4  # terms of the exponential's series, which are more exact than the model
_ROWS_AT_ONCE = 1024  # so that a layer's outputs stay in the processor's cache


class Network(NamedTuple):
    """Layers, each with its weights [input, output] and its biases. All but the last end in a smooth ramp."""

    layers: list[tuple[Floats, Floats]]

    def __call__(self, inputs: Floats) -> Floats:
        for depth, (weights, biases) in enumerate(self.layers):
            if depth:
                inputs = inputs + np.sqrt(inputs * inputs + 1)
            inputs = np.rint(inputs / INPUT_STEP) @ (weights * INPUT_STEP) + biases
        return inputs


class Coefficients(NamedTuple):
    """The two networks, and the root mean square error of their Eb/N0 on simulations that the fit did not see.

    ``errors_db`` has pairs of a BLER and the error there, from high rates to low.
    """

    of_rows: Network
    of_codes: Network
    errors_db: list[tuple[float, float]]

    def log_rates(self, features: Features) -> Floats:
        """[set, kind]: the logarithms of the rates of lost paths and of ML errors."""
        rows, owners, codes = features
        parts = (self.of_rows(rows[first : first + _ROWS_AT_ONCE]) for first in range(0, len(rows), _ROWS_AT_ONCE))
        by_row = exp(np.minimum(rows[:, 0] + np.concatenate([np.zeros((0, 1)), *parts])[:, 0], 0), _ROUGH_EXP)
        first_guess = np.column_stack([log(np.bincount(owners, by_row, len(codes)) + LEAST_SUM), codes[:, 0]])
        return first_guess + self.of_codes(np.column_stack([first_guess[:, 0], codes]))


@cache
def coefficients() -> Coefficients:
    """The file holds each layer as whole multiples of ``WEIGHT_STEP``: a line for each input, and then the biases."""
    stored = json.loads(COEFFICIENTS.read_text(encoding="ascii"))
    of_rows, of_codes = ([np.array(layer) * WEIGHT_STEP for layer in stored[name]] for name in ("of_rows", "of_codes"))
    networks = (Network([(layer[:-1], layer[-1]) for layer in layers]) for layers in (of_rows, of_codes))
    return Coefficients(next(networks), next(networks), [(bler, error) for bler, error in stored["errors_db"]])
