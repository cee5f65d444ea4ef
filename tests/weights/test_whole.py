import time
from collections import Counter

import numpy as np
import pytest
from support import random_decreasing_code, reed_muller, reference, up_to

from polardesign import Code, InputError, PolarDesignError, design, weights
from polardesign._algebra.orbits import orbits_of, preserving_substitutions
from polardesign._algebra.transform import polar_transform
from polardesign._weights import whole
from polardesign._weights.full_listing import listed_counts
from polardesign._weights.macwilliams import is_distribution
from polardesign._weights.quarter_plans import all_quarters
from polardesign._weights.quarters import counts_by_quarters
from polardesign._weights.threads import Effort

pytestmark = pytest.mark.kernels


def nearly_decreasing(random, m, swaps):
    """The rows of a random decreasing code, with some flipped. Such sets have few symmetries, or are not nested."""
    while True:
        mask = random_decreasing_code(random, m, int(random.integers(1, m))).mask.copy()
        mask[random.integers(1 << m, size=swaps)] ^= True
        if 0 < mask.sum() < len(mask) and min(mask.sum(), (~mask).sum()) <= 20:
            return mask


@pytest.mark.parametrize(("m", "trials"), [(3, 250), (4, 350), (5, 300), (6, 100), (7, 20), (9, 5), (10, 4)])
def test_any_cut_into_quarters_equals_the_full_listing(m, trials):
    random, are_nested = np.random.default_rng(m), set()
    for trial in range(trials):
        if m < 7:
            mask = nearly_decreasing(random, m, trial % 4)
        else:  # from m = 10 on, half of a quarter takes several integers
            mask = design(1 << m, 12 + trial % 3, method="reliability", sequence="pw").mask.copy()
            mask[random.integers(1 << m, size=trial % 2)] = True
        ways = sorted(all_quarters(mask), key=lambda each: each.seconds)
        ways = [each for each in ways if each.seconds < 0.03] or ways[:1]
        quarters = ways[random.integers(len(ways)) if trial else 0]
        code = Code(1 << m, ~mask[::-1] if quarters.is_dual else mask)
        effort = Effort(jobs=1 + trial % 2)
        assert counts_by_quarters(quarters, effort) == {0: 1} | listed_counts(code, code.N, effort)
        are_nested.add(quarters.left_out == 0)
    assert are_nested == {False, True}


def test_orbits_equal_those_of_the_permutations_of_positions():
    random, positions = np.random.default_rng(0), np.arange(16)
    # A row's variables are the zero bits of a position. Entry i, j adds x_j to x_i, or 1 if j is −1.
    moves = [positions ^ (1 if j < 0 else ~positions >> j & 1) << i for i in range(4) for j in range(-1, i)]
    for trial in range(150):
        outer = nearly_decreasing(random, 4, trial % 3)
        sets = np.array([outer & nearly_decreasing(random, 4, 0), outer])
        rows, matrix = np.flatnonzero(sets[1] & ~sets[0])[:], polar_transform(np.eye(16, dtype=np.uint8))
        images = [polar_transform(matrix[:, move]) for move in moves]
        images = [image for image in images if not any(image[each][:, ~each].any() for each in sets)]
        vectors = np.arange(1 << len(rows))[:, None] >> np.arange(len(rows)) & 1
        targets = [vectors @ image[np.ix_(rows, rows)] % 2 @ (1 << np.arange(len(rows))) for image in images]
        least, before = np.arange(len(vectors)), None
        while not np.array_equal(least, before):
            least, before = np.min([least, *(least[target] for target in targets)], axis=0), least
        found = [*orbits_of(rows, preserving_substitutions(sets))]
        assert sorted((least[coset], size) for coset, size in found) == sorted(Counter(least.tolist()).items())


@pytest.mark.parametrize("entry", reference("whole")["codes"], ids=lambda entry: entry["design"])
def test_reference_distributions(entry, cli):
    half = {int(weight): count for weight, count in entry["weights"].items()}
    expected = {weight: count for weight, count in (half | {128 - w: n for w, n in half.items()}).items() if weight}
    result = cli(f"enumerate {entry['design']} --all --json").json
    assert result["weights"] == {str(weight): count for weight, count in expected.items()}
    assert (result["exact_up_to"], result["partial"]) == (128, False)


@pytest.mark.parametrize(
    ("length", "size", "method"),
    [(128, 50, "nested"), (128, 85, "wd"), (256, 64, "reliability"), (256, 200, "rm-polar"), (512, 470, "reliability")],
)
def test_the_lowest_weights_of_long_codes_are_those_of_the_other_methods(length, size, method, monkeypatch):
    code = design(length, size, method=method, sequence="pw" if method == "reliability" else None)
    counts = whole.quickest_method(code, length).run(Effort())
    assert sum(counts.values()) == 2**size - 1
    monkeypatch.setattr("polardesign._weights.counting._whole_method", lambda *_: None)
    lowest = weights(code, 2 * min(counts) - 1)
    assert {weight: count for weight, count in up_to(counts, lowest.exact_up_to).items() if count} == lowest.weights


def test_the_quarters_take_over_from_a_slow_search():
    spectrum = weights(reed_muller(3, 7), 40)
    assert (spectrum.weights[40], spectrum.exact_up_to) == (552366841342848, 40)


def test_the_check_catches_a_wrong_distribution(monkeypatch):
    hamming = {0: 1, 4: 14, 8: 1}
    assert is_distribution(hamming, 8, 4, Effort())
    for wrong in {0: 1, 4: 15, 8: 1}, {0: 1, 2: 1, 4: 13, 8: 1}, {0: 1, 8: 15}, {0: 2, 4: 14}:
        assert not is_distribution(wrong, 8, 4, Effort())

    def with_one_word_moved(quarters, effort):
        counts = Counter(counts_by_quarters(quarters, effort))
        counts.update({60: 1, 64: -1})
        return counts

    monkeypatch.setattr(whole, "counts_by_quarters", with_one_word_moved)
    for size in 50, 78:  # the second goes through the dual
        with pytest.raises(PolarDesignError, match="fail the check"):
            weights(design(128, size), all=True)


@pytest.mark.parametrize(
    ("options", "cost"),
    [
        ({"N": 512, "K": 256}, r"about \S+ years on one core"),
        ({"N": 4096, "K": 2048}, r"2\^2048 words would take about 10\^600 years"),
        ({"N": 128, "K": 64, "pac": "1011011"}, "precoder.* about 580 years"),
        ({"E": 100, "K": 50}, "rate matching.* about 13 days"),
    ],
)
def test_a_code_out_of_reach_is_refused_with_its_cost(options, cost):
    with pytest.raises(InputError, match=f"{cost}.*`max_weight`.*`average`"):
        weights(design(**options), all=True)


def test_progress_rises_and_a_timeout_keeps_the_closed_forms(monkeypatch):
    shares, clock = [], time.monotonic

    def progress(activity, share):
        shares.append(share)
        if len(shares) == 3:
            monkeypatch.setattr(time, "monotonic", lambda: clock() + 1e4)

    spectrum = weights(design(256, 128), all=True, timeout=1e3, progress=progress)
    assert (spectrum.partial, spectrum.exact_up_to, spectrum.A_dmin) == (True, 31, 46384)
    assert shares == sorted(shares) and 0 < shares[-1] < 1


def test_of_several_files_the_one_out_of_reach_is_named_before_any_is_counted(cli, monkeypatch):
    cli("design --N 128 --K 64 -o plain.json")
    cli("design --N 128 --K 64 --pac 1011011 -o taps.json")
    monkeypatch.setattr(whole, "counts_by_quarters", None)
    assert "error: taps: --all is out of reach" in cli("enumerate plain.json taps.json --all").err
