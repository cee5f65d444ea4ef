"""The search's predictions, its model and its moves, each on its own."""

from itertools import combinations

import numpy as np
import pytest
from support import brute_force_weights

from polardesign import Code, design, weights
from polardesign._algebra.automorphisms import substitutions
from polardesign._algebra.monomials import decreasing_core
from polardesign._decoders.bp import BeliefPropagation
from polardesign._decoders.scl.decoder import ListDecoder
from polardesign._search.equations.forms import ONLY_LIGHTEST_FORM, EquationForm, random_equations, with_equations
from polardesign._search.measuring.experiment import Count, Observation
from polardesign._search.prediction.features import FeatureMap, Features
from polardesign._search.prediction.light_words import coset_weights, words_below
from polardesign._search.prediction.model import Model, row_effects
from polardesign._search.profiles import symmetric_profiles
from polardesign._search.proposals import descend


def test_coset_weights_equal_brute_force():
    counts = np.cumsum(coset_weights(np.ones(16), 16)[::-1], axis=0)[::-1]
    for row in range(16):
        expected = brute_force_weights(Code(16, range(row, 16)))
        assert {weight: count for weight, count in enumerate(counts[row]) if count} == expected


def test_coset_weights_of_a_code_shortened_by_half_are_those_of_the_half():
    counts = coset_weights(np.where(np.arange(32) < 16, 1, np.inf), 12)
    assert np.array_equal(counts[:16], coset_weights(np.ones(16), 12)) and not counts[16:].any()


def test_predicted_words_are_the_mean_over_random_equations():
    random, profile = np.random.default_rng(0), design(32, 14, method="reliability", shift=2)
    codes = (with_equations(profile, random_equations(profile, EquationForm(), random)) for _ in range(400))
    counts = [sum(weights(code, 9).weights.values()) for code in codes]
    (predicted,) = np.exp(words_below(profile, 10, True).of_profiles(profile.mask[None], 0, None))
    assert predicted == pytest.approx(np.mean(counts), abs=4 * np.std(counts) / np.sqrt(len(counts)))


def test_predicted_words_of_a_plain_code_are_exact():
    code = design(128, 64, method="reliability")
    spectrum = weights(code)
    predicted = words_below(code, spectrum.d_min + 1, False).of_profiles(code.mask[None], 0, None)
    assert np.exp(predicted) == pytest.approx([spectrum.A_dmin])


def test_the_solver_is_expected_to_clear_a_profile_only_if_checks_follow_its_lightest_rows():
    checked = design(64, info="13-15,22-23,25-31,38-39,41-47,51,53-55,57-63")
    masks = np.array([checked.mask, design(64, 32, method="rm-polar").mask])
    cleared, left = np.exp(words_below(checked, 12, True).of_profiles(masks, 0, ONLY_LIGHTEST_FORM))
    assert cleared < 1 < left


@pytest.mark.parametrize(
    ("decoder", "truth"), [(ListDecoder(8), [-5.4, 1.2, 0.2, 0]), (BeliefPropagation(), [0.5, 0.3, 0.4, 0.8])], ids=str
)
def test_the_model_finds_the_rates_that_made_the_counts(decoder, truth):
    random = np.random.default_rng(1)
    features = Features(*random.normal([[-10], [-2], [-4], [-8]], 0.15, (4, 1500)))
    lost = np.exp(truth[0] + np.stack(features[1:]).T @ truth[1:])
    rates, frames = np.stack([lost, 0.5 * np.exp(features.union)], axis=1), 5 / lost.mean()
    observations = [Observation(*(Count(frames, errors) for errors in each)) for each in random.poisson(frames * rates)]
    prior = Model.prior(decoder, errors_are_rare=False)

    def error(model):
        return np.sqrt(np.mean(np.log(model.rates(features) / rates) ** 2))

    # 7,500 errors fix four numbers to about 2%. The fit's distrust of unlucky counts adds a bias of up to 10%.
    assert error(prior.fitted(features, observations)) < 0.15 < error(prior)


def test_a_perturbed_model_keeps_its_slopes_positive_and_its_level_on_average():
    random, model = np.random.default_rng(2), Model.prior(ListDecoder(32), errors_are_rare=False)
    features = Features(*np.array([[-10.0], [-3], [-5], [-8]]))
    others = [model.perturbed(features, random) for _ in range(400)]
    levels = np.log([each.rates(features)[0, 0] / model.rates(features)[0, 0] for each in others])
    assert all((each.coefficients[1:] >= 0).all() for each in others)
    assert abs(levels.mean()) < 4 * levels.std() / np.sqrt(len(levels)) and levels.std() > 0


def test_row_effects_find_the_row_that_does_harm():
    random = np.random.default_rng(3)
    masks = np.array([random.permutation(16) < 8 for _ in range(300)])
    effects = row_effects(masks, random.poisson(200 * np.exp(0.3 * masks[:, 5])), np.full(300, 230.0), 1.0)
    assert effects[5] - np.delete(effects, 5) == pytest.approx(0.3, abs=0.05)  # each is known to about 0.012


def test_a_descent_ends_where_no_swap_helps():
    random = np.random.default_rng(4)
    for _ in range(20):
        code, row_costs = Code(16, random.choice(np.arange(1, 16), 8, replace=False)), random.normal(size=16)
        feature_map = FeatureMap(code, 3.0, 16, 32, ListDecoder())
        mask = descend(code, feature_map, lambda masks, costs=row_costs: masks @ costs, lambda: False)
        assert set(np.flatnonzero(mask)) == set(np.argsort(row_costs)[:8])


def test_a_descent_frees_no_row_that_the_pattern_ruins_and_can_be_stopped():
    code = design(E=24, K=10, rate_matching="shorten")
    feature_map = FeatureMap(code, 3.0, 16, 32, ListDecoder())

    def cost(masks):
        return -(masks @ np.arange(32.0))

    assert np.flatnonzero(descend(code, feature_map, cost, lambda: False)).tolist() == [*range(14, 24)]
    assert np.array_equal(descend(code, feature_map, cost, lambda: True), code.mask)


def test_symmetric_profiles_are_decreasing_and_most_have_variables_to_swap():
    masks = symmetric_profiles(np.ones(128, bool), 60, 400, np.random.default_rng(5))
    assert len(masks) > 10 and (masks.sum(axis=1) == 60).all()
    assert all(np.array_equal(decreasing_core(mask), mask) for mask in masks)
    assert np.mean([any(step.swap for step in substitutions(mask)) for mask in masks]) > 0.8
    assert not any(np.array_equal(*pair) for pair in combinations(masks, 2))
