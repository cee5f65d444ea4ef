"""``compare``'s rows, in Python and on the command line."""

import json

import pytest

from polardesign import (
    Interrupted,
    PolarDesignError,
    compare,
    design,
)
from polardesign._simulation.sweep import Sweep


def test_a_hard_row_starves_nothing_and_ctrl_c_keeps_what_is_proven():
    codes, seen = [design(1024, 512, method="reliability", crc="crc24c"), design(64, 32, pac="1101")], []

    def interrupt(activity, share):
        seen.append(activity)
        if activity.startswith("counting") and any(each.startswith("2/2") for each in seen):
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as stop:
        compare(codes, snr=0, list=1, progress=interrupt)
    hard, easy = stop.value.partial
    assert hard["partial"] and 16 < hard["d_min_at_least"] <= hard["d_min_at_most"]
    assert easy["d_min"] == 8 and hard["points"][0]["block_errors"] == easy["points"][0]["block_errors"] == 100


def test_compare_in_python_gives_the_commands_rows(cli):
    assert (
        compare(64, [16, 32], method=["wd", "ecr"])
        == cli("compare --N 64 --K 16,32 --method wd,ecr --json").json["rows"]
    )
    assert "95% interval" in cli("compare --N 16 --K 4 --snr 1").out


def test_several_lengths_give_the_rows_of_each(cli):
    for options in ({"nr": "uplink"}, {}):
        apart = [row for sent in (48, 60) for row in compare(K=[12, 20], E=sent, **options)]
        assert compare(K=[12, 20], E=[48, 60], **options) == apart and len({row["E"] for row in apart}) == 2
    outcome = cli("compare --nr downlink --E 108,216 --json")
    assert [(row["E"], row["K"], row["d_min"]) for row in outcome.json["rows"]] == [(108, 40, 16), (216, 40, 44)]
    assert "typical payload of 40" in outcome.err


@pytest.fixture
def failing_simulation(monkeypatch):
    """The second code's simulation fails at its second point, as it would on a full disk."""
    counts = Sweep._counts

    def failing(sweep, curve, level, *rest):
        if curve.code.pac and level == 2:
            raise PolarDesignError("the disk is full")
        return counts(sweep, curve, level, *rest)

    monkeypatch.setattr(Sweep, "_counts", failing)


@pytest.mark.parametrize(("snr", "points"), [("1,2", [2, 1, 0]), ("2,3", [2, 0, 0])])
def test_a_failure_keeps_the_finished_rows(cli, failing_simulation, snr, points):
    with pytest.raises(PolarDesignError, match="disk is full") as failure:
        compare(32, 12, snr=snr, list=1)
    outcome = cli(f"compare --N 32 --K 12 --snr {snr} --list 1 --json")
    for rows in (failure.value.partial, json.loads(outcome.out)["rows"]):
        assert [len(row.get("points", ())) for row in rows] == points
    assert outcome.status == 1 and "disk is full" in outcome.err.splitlines()[-1]
