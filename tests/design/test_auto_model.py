"""The model of "auto": each fast part against its definition, and its predictions against simulations."""

import math
import subprocess
import sys
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from support import ENVIRONMENT

from polardesign import Code, design, simulate, weights
from polardesign._algebra.transform import polarized
from polardesign._design.auto.features import RowTables, Setting, bhattacharyya_parameters, lightest_words
from polardesign._design.auto.model import Predictor
from polardesign._design.auto.mothers import lengths_near, mother_codes, mother_of
from polardesign._design.auto.network import INPUT_STEP, WEIGHT_STEP, coefficients
from polardesign._design.auto.precoder import closest_rivals, polynomials, precoded
from polardesign._design.auto.recurrence import Recurrence
from polardesign._design.auto.rows import first_sets, flipped, swapped
from polardesign._weights.mean_spectrum import mean_counts
from polardesign._weights.threads import Effort

SERIES_ERROR = 1e-4  # of the features' short logarithm


def log_enumerator(code, ebn0_db, memory):
    """The model's ln A(z) at 2.5 times the Es/N0, with its compression undone."""
    setting = Setting(mother_of(code).pattern.strengths, code.K, code.crc_bits, memory, 8)
    feature = RowTables(setting, ebn0_db).features(code.mask[None]).of_codes[0, 0]
    return 2.5 * feature / math.sqrt(1 - (feature / 40) ** 2)


def test_the_recurrence_equals_a_loop_over_the_rows():
    random = np.random.default_rng(0)
    for _ in range(300):
        length, sets = random.integers(1, 70), random.integers(1, 6)
        factors, terms = random.uniform(0, 2, (2, 3, length, 2))
        differs = random.random((length, sets)) < random.choice([0, 0.05, 1])
        roles = np.where(differs, random.integers(3, size=(length, sets)), random.integers(3, size=(length, 1)))
        values = [np.zeros((sets, 2))]
        for row in range(length):
            values.append(values[-1] * factors[roles[row], row] + terms[roles[row], row])
        rows, owners = np.indices((length + 1, sets)).reshape(2, -1)
        assert Recurrence(factors, terms, roles).before(rows, owners) == pytest.approx(np.vstack(values), rel=1e-12)


@pytest.mark.parametrize(("sent", "crc"), [(64, None), (50, "crc6"), (40, None), (75, "crc6")])
def test_the_enumerator_is_that_of_the_exact_mean_spectrum(sent, crc):
    for mother in (each for length in lengths_near(sent) for each in mother_codes(length, sent)):
        code = design(mother.N, 20, transmitted=mother.pattern.sent, crc=crc, method="ecr")
        z = math.exp(-2.5 * code.rate * 10**0.3)
        exact = sum(mean * z**weight for weight, mean in mean_counts(code, sent, Effort()).items())
        assert log_enumerator(code, 3, 32) == pytest.approx(math.log(exact), abs=SERIES_ERROR)


def test_without_taps_the_lightest_words_are_those_of_the_plain_code():
    code = design(128, 64, method="reliability")
    spectrum, esn0 = weights(code), 10 * code.rate
    lightest = math.log(spectrum.A_dmin) - 2.5 * esn0 * spectrum.d_min
    plain, short, random = (log_enumerator(code, 10, memory) for memory in (0, 2, 32))
    assert lightest - SERIES_ERROR < plain < np.logaddexp(lightest, random)  # its other words are taken as random
    assert random <= short < plain


def test_the_lightest_words_are_exact_where_a_row_has_only_its_translates():
    channels, positions = np.random.default_rng(5).random((32, 2)), np.arange(32)
    for row in 0, 16, 24, 28, 30, 31:  # those with |λ| = 0
        cubes = [channels[positions & ~row == corner].prod(axis=0) for corner in np.unique(positions & ~row)]
        assert lightest_words(channels)[row] == pytest.approx(sum(cubes), rel=1e-12)


def test_bhattacharyya_parameters_lie_between_those_of_the_bsc_and_the_bec():
    channels = np.random.default_rng(1).choice([0, 0.2, 0.5, 1], (64, 20))
    lower = polarized(channels, lambda a, b: np.sqrt(a * a + b * b - (a * b) ** 2), np.multiply)
    upper = polarized(channels, lambda a, b: a + b - a * b, np.multiply)
    own = bhattacharyya_parameters(channels)
    assert (lower <= own + 1e-12).all() and (own <= upper + 1e-12).all() and (lower < upper - 0.01).any()


def test_the_networks_products_are_exact_for_any_input():
    for network in coefficients()[:2]:
        largest = np.full(len(network.layers[0][0]), 231.0)  # every feature is at most ln 1e100
        for layer_weights, biases in network.layers:
            assert np.array_equal(layer_weights, np.rint(layer_weights / WEIGHT_STEP) * WEIGHT_STEP)
            sums = largest @ np.abs(layer_weights) + np.abs(biases)
            assert sums.max() / WEIGHT_STEP / INPUT_STEP < 2**53
            largest = 2 * sums + 1


def test_a_network_equals_the_same_in_fractions():
    network = coefficients().of_rows
    inputs = np.random.default_rng(2).normal(0, 5, (3, len(network.layers[0][0])))
    expected = inputs
    for depth, (layer_weights, biases) in enumerate(network.layers):
        ramps = expected + np.sqrt(expected * expected + 1) if depth else expected
        exact = np.vectorize(Fraction, [object])
        expected = (exact(np.rint(ramps / INPUT_STEP) * INPUT_STEP) @ exact(layer_weights) + exact(biases)).astype(
            float
        )
    assert np.array_equal(network(inputs), expected)


def test_a_prediction_is_the_same_alone_and_in_a_batch():
    code = design(E=100, K=40, crc="crc6")
    masks = flipped(code.mask, np.arange(40, 128))
    for memory in 0, 6, 32:
        predictor = Predictor(Setting(mother_of(code).pattern.strengths, 40, 6, memory, 8), 3)
        alone = np.vstack([predictor.log_rates(mask[None]) for mask in masks])
        assert predictor.log_rates(masks) == pytest.approx(alone, abs=100 * INPUT_STEP)  # an input may round otherwise


def test_predictions_have_the_same_bits_without_simd_and_on_another_blas():
    script = """
import hashlib, numpy as np, polardesign as pd
from polardesign._design.auto import features, model, mothers, rows
code = pd.design(E=150, K=60, crc="crc11", method="auto", design_list=8)
setting = features.Setting(mothers.mother_of(code).pattern.strengths, 60, 11, 6, 8)
rates = model.Predictor(setting, 2.5).log_rates(rows.flipped(code.mask, np.arange(code.N)))
print(code.to_json(), hashlib.sha256(rates.tobytes()).hexdigest())
"""
    simd = " ".join(np.show_config(mode="dicts")["SIMD Extensions"].get("found", []))
    old_machine = {"NPY_DISABLE_CPU_FEATURES": simd, "OPENBLAS_CORETYPE": "Nehalem"}
    usual, old = (
        subprocess.run([sys.executable, "-c", script], env=ENVIRONMENT | more, capture_output=True, check=True).stdout
        for more in ({}, old_machine)
    )
    assert usual == old and b"prediction" in usual


@pytest.mark.filterwarnings("ignore::polardesign.InputWarning")
def test_the_last_list_of_a_small_code_holds_all_of_its_words():
    random = np.random.default_rng(4)
    for _ in range(40):
        sent, size, tried = int(random.integers(17, 45)), int(random.integers(1, 8)), polynomials(32)[:3]
        options = {"N": 32, "E": sent, "K": size, "rate_matching": random.choice(["5g", "puncture", "shorten"])}
        crc = "0xB" if size > 3 and random.integers(2) else None
        rows = design(**options, shift=int(size < 4))
        pattern = mother_of(rows).pattern
        setting = Setting(pattern.strengths, size - 3 * bool(crc), 3 * bool(crc), 32, 8)
        rivals = closest_rivals(setting, rows.mask, crc, 3, tried)
        for taps, found, passes in zip(tried, rivals.weights, rivals.pass_crc, strict=True):
            assert Counter(found[passes].tolist()) == weights(precoded(rows.mask, taps, crc, pattern), sent).weights
        assert rivals.likelihoods == pytest.approx(np.exp(-setting.esn0(3) * rivals.weights), rel=1e-9)


def test_a_long_run_of_shortened_rows_does_not_empty_the_taps():
    rows = design(E=654, K=424, method="reliability")
    pattern, taps = mother_of(rows).pattern, polynomials(1024)[0]
    own, emptied = precoded(rows.mask, taps, None, pattern), design(E=654, K=424, method="reliability", pac=taps)
    assert min(own.dynamic[512]) < 462 and 512 not in emptied.dynamic  # rows 462 to 511 are shortened

    rows = Code(64, [7, 11, 13, 14, 15, 35], transmitted=[*range(16), *range(32, 48)])
    setting = Setting(mother_of(rows).pattern.strengths, 6, 0, 32, 8)
    code = precoded(rows.mask, taps, None, mother_of(rows).pattern)
    assert Counter(closest_rivals(setting, rows.mask, None, 3, [taps]).weights[0].tolist()) == weights(code, 32).weights


def test_the_chosen_taps_have_a_lower_union_bound_than_most():
    code = design(64, 32, method="auto", design_list=256, design_bler=1e-6)

    def union_bound(taps):
        counts = weights(Code(64, code.info, taps), 12).weights
        return sum(count * math.erfc(math.sqrt(weight * 1.6)) for weight, count in counts.items())  # at 5 dB

    assert union_bound(code.pac) <= np.quantile([*map(union_bound, polynomials(64))], 0.2)


def test_first_sets_have_the_size_and_only_usable_rows():
    for mother in mother_codes(128, 90):
        setting, usable = Setting(mother.pattern.strengths, 40, 6, 32, 8), ~mother.pattern.ruined
        masks = first_sets(setting, usable, 3)
        assert len(masks) > 3 and (masks.sum(axis=1) == 46).all() and not masks[:, ~usable].any()


def test_swaps_reach_the_cheapest_rows():
    random = np.random.default_rng(3)
    tables = RowTables(Setting(np.ones(16), 8, 0, 32, 8), 3)
    for _ in range(20):
        mask, row_costs = random.permutation(16) < 8, random.normal(size=16)
        for _ in range(3):
            mask = swapped(mask, np.ones(16, bool), tables, lambda masks, costs=row_costs: masks @ costs)
        assert set(np.flatnonzero(mask)) == set(np.argsort(row_costs)[:8])


@pytest.mark.parametrize(
    ("sent", "size", "options", "list_size"),
    [
        (128, 51, {"crc": "crc11"}, 8),
        (130, 50, {}, 8),
        (77, 50, {}, 2),
        (64, 30, {"pac": "none"}, 32),
        (200, 60, {}, 1),
    ],
)
def test_the_predictions_agree_with_a_simulation(sent, size, options, list_size):
    code = design(E=sent, K=size, method="auto", design_list=list_size, design_bler=1e-2, **options)
    prediction = code.design["prediction"]
    for each, key in (code, "ebn0_db"), (design(E=sent, K=size, **options), "default_ebn0_db"):
        margin = 3 * prediction["error_db"]
        before, after = simulate(each, [prediction[key] - margin, prediction[key] + margin], list=list_size).points
        assert before.ci95[1] > 1e-2 > after.ci95[0]
