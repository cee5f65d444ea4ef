"""``design --explain`` walks through Algorithm 2."""

import pytest
from support import brute_force_weights

from polardesign import Code, design, load, reliability


@pytest.mark.parametrize(("length", "size", "pac", "crc"), [(256, 9, None, None), (256, 7, "1101", "0xB")])
def test_each_step_is_the_code_after_that_swap(cli, length, size, pac, crc):
    line = f"design --N {length} --K {size} --pac {pac} --crc {crc} --explain --json"
    result = cli(line).json
    explanation, rows = result["explanation"], set(reliability(length).most_reliable(len(result["info"])).tolist())
    assert explanation["pi"] == len(explanation["steps"]) - 1 > 0
    for step in explanation["steps"]:
        rows = (rows - {step["removed"]} | {step["added"]}) - {None}
        assert (step["d_min"], step["A_dmin"]) == min(brute_force_weights(Code(length, sorted(rows), pac, crc)).items())
    assert sorted(rows) == result["info"]


def test_the_lists_are_in_the_papers_order(cli):
    explanation = cli("design --N 256 --K 160 --explain --json").json["explanation"]
    lightest, heavier = (
        [(each["lambda"], -each["rank"]) for each in explanation[key]] for key in ("lightest", "heavier")
    )
    assert lightest == sorted(lightest, reverse=True) and heavier == sorted(heavier) and len(lightest) > 5


def test_a_long_run_of_swaps_says_which_were_not_counted(cli):
    shown = cli("design --N 1024 --K 560 --pimax 20 --explain").out
    assert "Swaps 16 to 19 are made, but not counted" in shown


def test_an_explained_code_file_reads_back_without_a_warning(cli):
    cli("design --N 128 --K 64 --explain -o code.json")
    assert cli("design code.json --json").err == "" and load("code.json") == design(128, 64)


@pytest.mark.parametrize(
    ("options", "reason"),
    [("--N 16 --K 8 --method ecr", "ecr"), ("--N 8 --info 3,5-7", "were given"), ("--nr uplink --K 20 --E 48", "--nr")],
)
def test_other_designs_say_why_there_are_no_swaps(cli, options, reason):
    assert reason in cli(f"design {options} --explain").out.splitlines()[1]
    assert cli(f"design {options} --explain --json").json["explanation"]["applies"] is False


def test_a_format_that_cannot_hold_it_is_refused(cli):
    assert cli("design --N 16 --K 8 --explain --format mask").status == 2


def test_a_count_that_is_cut_short_says_so(cli):
    assert "cut short" in cli("design --N 128 --K 64 --pac 11 --timeout 0 --jobs 1 --explain").out
