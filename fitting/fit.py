"""Fit the model of ``--method auto`` to the simulations, and write its coefficients into the package.

It needs the extra `fit`. One size in eight is held out, and the model's stated error is measured on those.
"""

import argparse
import json
import multiprocessing
import zlib
from itertools import pairwise
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.example_libraries import optimizers
from simulations import read_simulations

from polardesign._design.auto.features import Features, RowTables
from polardesign._design.auto.model import FEWEST_FITTED_BITS
from polardesign._design.auto.network import COEFFICIENTS, LEAST_SUM, WEIGHT_STEP
from polardesign._design.auto.precoder import polynomials

ROW_LAYERS, CODE_LAYERS = (
    (24, 12, 1),
    (56, 32, 2),
)  # the outputs of each layer; the first network sets the design's speed
FITTED_RATES = 3e-8, 0.4  # a margin around the range that the model is for
BATCH_ROWS, BATCH_POINTS = 16384, 400
LEARNING_RATE, WARM_UP_STEPS, MOST_GRADIENT, WEIGHT_DECAY = 0.008, 100, 30.0, 0.02
# In ln(BLER). The second is shared by the codes of one group, and does not affect which of them is chosen.
OWN_DEVIATION, SHARED_DEVIATION = 0.04, 0.08
SPLIT_WEIGHT = 0.3  # of the split into lost paths and ML errors, which matters less than their sum
NEAR_THE_BEST = 2  # a factor in BLER, within which a code counts fully
HELD_OUT = 8
ERROR_RANGES = 1e-4, 0  # the least BLER of each range for which an error is stated


class Points(NamedTuple):
    """Measured points. Those of a ``group`` have the same size, list and Eb/N0, and stand together."""

    features: list[Features]
    rates: np.ndarray  # [point, kind]
    errors: np.ndarray  # the count that would be as precise
    slopes: np.ndarray  # by which ln(BLER) falls in one dB
    groups: np.ndarray
    is_held_out: np.ndarray
    is_as_auto_makes: np.ndarray  # in its range and with its taps; random ones are now and then very unlucky

    def excess(self):
        """Each point's BLER over the least in its group."""
        blers, least = self.rates.sum(axis=1), np.ones(self.groups.max() + 1)
        np.minimum.at(least, self.groups, blers)
        return blers / least[self.groups]


def points_of(simulation):
    levels, lost, ml, errors = np.array(simulation.points).reshape(-1, 4).T
    slopes = -np.gradient(np.log(lost + ml), levels) if len(levels) > 1 else np.full(len(levels), np.nan)
    is_held_out = zlib.crc32(f"{simulation.E} {simulation.K}".encode()) % HELD_OUT == 0
    setting, points = simulation.setting(), []
    is_as_auto_makes = simulation.taps in polynomials(simulation.N) and simulation.K >= FEWEST_FITTED_BITS
    for at, level in enumerate(levels):
        if FITTED_RATES[0] < lost[at] + ml[at] < FITTED_RATES[1]:
            rows, owners, codes = RowTables(setting, level).features(simulation.mask()[None])
            features = Features(rows.astype(np.float32), owners[:0], codes.astype(np.float32))
            group = simulation.E, simulation.K, simulation.crc_bits, simulation.list_size, simulation.seed, at
            points.append((group, features, (lost[at], ml[at]), errors[at], slopes[at], is_held_out, is_as_auto_makes))
    return points


def read_points():
    with multiprocessing.get_context("spawn").Pool() as pool:
        points = [point for each in pool.map(points_of, read_simulations(), 100) for point in each]
    keys, features, *columns = zip(*sorted(points, key=lambda point: point[0]), strict=True)
    groups = np.cumsum([0, *(one != other for one, other in pairwise(keys))])
    rates, errors, slopes, *flags = map(np.array, columns)
    return Points(list(features), rates, errors, slopes, groups, *flags)


def batches(points, chosen, random):
    """The chosen points, cut into lists of whole groups that fit one batch."""
    groups = np.split(np.flatnonzero(chosen), 1 + np.flatnonzero(np.diff(points.groups[chosen])))
    batch, rows = [], 0
    for place in random.permutation(len(groups)):
        more = sum(len(points.features[at].of_rows) for at in groups[place])
        if rows + more > BATCH_ROWS or len(batch) + len(groups[place]) >= BATCH_POINTS:
            yield batch
            batch, rows = [], 0
        batch, rows = [*batch, *groups[place]], rows + more
    yield batch


def padded(points, batch, weights):
    """A batch as arrays of one shape, so that the step is compiled once. The padding has no weight."""
    rows = np.concatenate([points.features[at].of_rows for at in batch])
    owners = np.repeat(np.arange(len(batch)), [len(points.features[at].of_rows) for at in batch])
    at = np.resize(batch, BATCH_POINTS)
    features = Features(
        np.resize(rows, (BATCH_ROWS, rows.shape[1])),
        np.pad(owners, (0, BATCH_ROWS - len(owners)), constant_values=BATCH_POINTS - 1),
        np.concatenate([points.features[each].of_codes for each in at]),
    )
    groups = np.unique(points.groups[at], return_inverse=True)[1]
    weights = weights[at] * (np.arange(BATCH_POINTS) < len(batch))
    return jax.device_put((features, points.rates[at], points.errors[at], weights, groups))


def first_layers(inputs, outputs, random):
    """Random weights. The last layer's are small, so that the fit starts from the first guesses."""
    shapes = list(pairwise([inputs, *outputs]))
    scales = [0.5] * (len(shapes) - 1) + [0.05]
    return [
        (random.normal(0, scale / np.sqrt(rows), (rows, columns)), np.zeros(columns))
        for scale, (rows, columns) in zip(scales, shapes, strict=True)
    ]


def on_raw_inputs(layers, mean, deviation):
    """The fit works on standardized inputs. This folds that step into the first layer."""
    (weights, biases), *others = layers
    return [(weights / deviation[:, None], biases - mean / deviation @ weights), *others]


def output(layers, inputs):
    for depth, (weights, biases) in enumerate(layers):
        inputs = (inputs + jnp.sqrt(inputs * inputs + 1) if depth else inputs) @ weights + biases
    return inputs


def log_rates(networks, features):
    """As ``Coefficients.log_rates``, in a form that can be differentiated."""
    (of_rows, of_codes), (rows, owners, codes) = networks, features
    by_row = jnp.exp(jnp.minimum(rows[:, 0] + output(of_rows, rows)[:, 0], 0))
    lost = jnp.log(jax.ops.segment_sum(by_row, owners, len(codes), indices_are_sorted=True) + LEAST_SUM)
    return jnp.column_stack([lost, codes[:, 0]]) + output(of_codes, jnp.column_stack([lost, codes]))


def loss(networks, features, rates, errors, weights, groups):
    """The squared errors in ln(BLER) and in its split. Large ones count for less, since some taps are just unlucky."""
    predicted, blers = log_rates(networks, features), rates.sum(axis=1)
    log_blers = jnp.logaddexp(*predicted.T)
    residuals, precision = log_blers - jnp.log(blers), weights / (1 / errors + OWN_DEVIATION**2)
    group_precision = jax.ops.segment_sum(precision, groups, BATCH_POINTS)[groups] + 1e-9
    shared = jax.ops.segment_sum(precision * residuals, groups, BATCH_POINTS)[groups]
    shared /= group_precision + SHARED_DEVIATION**-2
    squares = precision * ((residuals - shared) ** 2 + (shared / SHARED_DEVIATION) ** 2 / group_precision)
    shares = rates / blers[:, None]
    divergence = (jax.scipy.special.xlogy(shares, shares) - shares * (predicted - log_blers[:, None])).sum(axis=1)
    split = SPLIT_WEIGHT * precision * jnp.maximum(divergence, 0)
    return (jnp.sqrt(4 + squares) + jnp.sqrt(4 + split)).sum() / BATCH_POINTS


def fitted(points, steps, random):
    rows = np.concatenate([each.of_rows for each in points.features[::10]])
    codes = np.concatenate([each.of_codes for each in points.features])
    codes = np.column_stack([np.log(points.rates[:, 0] + FITTED_RATES[0]), codes])
    scales = [(each.mean(axis=0), each.std(axis=0)) for each in (rows, codes)]

    def networks(parameters):
        return [on_raw_inputs(layers, *scale) for layers, scale in zip(parameters, scales, strict=True)]

    def cost(parameters, batch):
        squares = sum((weights**2).sum() for layers in parameters for weights, _ in layers)
        return loss(networks(parameters), *batch) + WEIGHT_DECAY * squares / BATCH_POINTS

    start, update, parameters_of = optimizers.adam(
        lambda step: LEARNING_RATE * jnp.minimum(1, (step + 1) / WARM_UP_STEPS) * (1 - step / steps), b2=0.99
    )

    @jax.jit
    def stepped(step, state, batch):
        gradient = jax.grad(cost)(parameters_of(state), batch)
        return update(step, optimizers.clip_grads(gradient, MOST_GRADIENT), state)

    weights = np.minimum(1, NEAR_THE_BEST / points.excess())
    arrays = [padded(points, batch, weights) for batch in batches(points, ~points.is_held_out, random)]
    state = start([first_layers(rows.shape[1], ROW_LAYERS, random), first_layers(codes.shape[1], CODE_LAYERS, random)])
    for step in range(steps):
        state = stepped(step, state, arrays[random.integers(len(arrays))])
    return networks(parameters_of(state))


def held_out_errors_db(points, networks, random):
    """The root mean square error of the Eb/N0 in each range of BLER, for held-out codes such as ``auto`` makes.

    It includes the noise of the simulations.
    """
    blers, residuals = points.rates.sum(axis=1), np.full(len(points.rates), np.nan)
    for batch in batches(points, points.is_held_out, random):
        predicted = jax.jit(log_rates)(networks, padded(points, batch, blers)[0])[: len(batch)]
        residuals[batch] = np.logaddexp(*np.array(predicted).T) - np.log(blers[batch])
    is_judged = points.is_held_out & points.is_as_auto_makes & (points.slopes > 1) & (blers < 0.1)
    for most, least in pairwise([1, *ERROR_RANGES]):
        within = is_judged & (least <= blers) & (blers < most) & (blers > 1e-6)
        error = np.sqrt(np.mean((residuals / points.slopes)[within] ** 2))
        print(f"BLER from {least:g}: {error:.3f} dB at {within.sum()} held-out points")
        yield least, round(float(error), 2)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=24_000, help="of gradient descent")
    points, random = read_points(), np.random.default_rng(0)
    networks = fitted(points, parser.parse_args().steps, random)
    of_rows, of_codes = (
        [np.rint(np.vstack(layer) / WEIGHT_STEP).astype(int).tolist() for layer in layers] for layers in networks
    )
    stored = {"errors_db": [*held_out_errors_db(points, networks, random)], "of_rows": of_rows, "of_codes": of_codes}
    COEFFICIENTS.write_text(json.dumps(stored, separators=(",", ":")).replace("],[", "],\n[") + "\n")


if __name__ == "__main__":
    main()
