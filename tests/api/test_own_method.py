"""The user's own function as a design method."""

from functools import partial

import numpy as np
import pytest

from polardesign import InputError, compare, design, load, optimize, plot, reliability, save


def most_reliable(N, size, usable=None):
    order = reliability(N).order
    return (order if usable is None else order[usable[order]])[-size:]


def last_rows(N, size):
    return range(N - size, N)


@pytest.mark.filterwarnings("ignore:.* constant")
@pytest.mark.parametrize(
    "options",
    [
        {"N": 64, "K": 20, "crc": "crc6", "systematic": True},
        {"N": 64, "K": 20, "shift": 2, "pac": "1011011"},
        {"E": 50, "K": 36, "pac": "1011011"},
        {"E": 50, "K": 12, "crc": "crc6"},
        {"E": 80, "N": 64, "K": 20},
        {"nr": "uplink", "K": 14, "E": 50},
        {"nr": "uplink", "K": 400, "E": 1200},
    ],
)
def test_a_function_gives_the_code_of_the_method_that_it_copies(options, tmp_path):
    code = design(method=most_reliable, **options)
    assert code == design(method="reliability", **options) and code.profile.startswith("most_reliable")
    save(code, tmp_path / "own.json")
    assert load(tmp_path / "own.json").profile == code.profile


def test_the_mask_is_given_under_rate_matching_or_when_it_is_required():
    seen = []

    def optional(N, size, usable="nothing"):
        seen.append(usable)
        return most_reliable(N, size, None if isinstance(usable, str) else usable)

    design(8, 4, method=optional), design(K=4, E=7, method=optional)
    assert seen[0] == "nothing" and seen[1].tolist() == [True] * 7 + [False]
    assert design(8, 2, method=lambda N, size, usable: np.flatnonzero(usable)[-size:]).info == (6, 7)


@pytest.mark.parametrize("form", [list, set, iter, np.array, lambda rows: np.isin(np.arange(8), rows), np.float64])
def test_rows_in_any_form(form):
    assert design(8, 4, method=lambda N, size: form([7, 3, 5, 6])).info == (3, 5, 6, 7)


@pytest.mark.parametrize(
    "answer, cause",
    [
        ([5, 6, 7], "returned 3 rows"),
        ([5, 6, 7, 7], "7 is repeated"),
        ([5, 6, 7, 8], "8 is out of range"),
        ([5, 6, 7, np.nan], "nan is not an index"),
        (np.array([5, 6, 7, np.nan]), "nan.* is not an index"),
        ([[3, 5], [6, 7]], r"shape \(2, 2\)"),
        ([[3], [5, 6, 7]], "is not an index"),
        (None, "None is not a list"),
        (4, "4 is not a list"),
    ],
)
def test_a_wrong_answer_names_the_function(answer, cause):
    def mine(N, size):
        return answer

    with pytest.raises(InputError, match=f"method mine.*{cause}") as caught:
        design(8, 4, method=mine)
    assert "\n" not in str(caught.value) and "one_based" not in str(caught.value)


def test_a_row_that_rate_matching_rules_out_is_refused():
    with pytest.raises(InputError, match=r"last_rows returned row 7.*a parameter `usable`"):
        design(K=4, E=7, method=last_rows)


def test_its_own_exception_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        design(8, 4, method=lambda N, size: 1 / 0)


def test_an_edited_code_loses_the_functions_name(tmp_path):
    save(design(16, 4, method=last_rows), tmp_path / "own.json")
    (tmp_path / "own.json").write_text((tmp_path / "own.json").read_text("utf-8").replace("[12, 13,", "[11, 13,"))
    assert load(tmp_path / "own.json").profile == "custom"


def test_compare_sets_it_beside_ours():
    options = {"crc": "none", "list": 2, "target_bler": 0.1, "errors": 20}
    methods = [
        "rm-polar",
        partial(most_reliable),
        lambda N, size: last_rows(N, size),
        lambda *given: most_reliable(*given),
    ]
    rows = compare(32, [12, 16], method=methods, **options)
    assert [row["profile"] for row in rows[:5]] == ["5G", "5G-RM-Polar", "most_reliable", "<lambda> 1", "<lambda> 2"]
    assert rows[2]["gain_db"] == rows[4]["gain_db"] == 0 > rows[3]["gain_db"]
    assert "<lambda> 2" in " ".join(text.get_text() for text in plot(rows, against="K").get_legend().texts)
    assert compare(K=20, E=60, nr="uplink", method=most_reliable)[1]["profile"] == "most_reliable in NR uplink"


def test_optimize_keeps_its_rows():
    def own(N, size):
        return design(N, size, method="rm-polar").info

    assert optimize(32, 14, method=own, objective="weight", candidates=5).info == own(32, 14)
