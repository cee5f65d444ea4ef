"""A failure loses no finished work, and leaves no mixture of old and new."""

import json
import subprocess
from functools import partial

import pytest
from support import ENVIRONMENT, PROGRAM

from polardesign import Code, Interrupted, PolarDesignError, compare, design, optimize, sequence, simulate, vectors
from polardesign._simulation.workers import Workers


def with_small_files(line, folder, most_bytes):
    resource = pytest.importorskip("resource")
    return subprocess.run(
        [*PROGRAM, *line.split()],
        cwd=folder,
        env=ENVIRONMENT | {"PYTHONDONTWRITEBYTECODE": "1"},
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes)),
    )


def test_finished_points_are_printed_when_the_disk_fills(tmp_path):
    line = "simulate --N 16 --K 8 --snr 0:0.1:3 --list 1 --engine numpy --errors 5 --save run.jsonl --json"
    done = with_small_files(line, tmp_path, 1024)
    points = json.loads(done.stdout)["results"][0]["points"]
    expected = simulate(design(16, 8), "0:0.1:0.2", list=1, engine="numpy", errors=5).points
    assert done.returncode == 1 and "cannot write run.jsonl" in done.stderr and 3 <= len(points) < 31
    assert [point["frames"] for point in points[:3]] == [point.frames for point in expected]


def test_finished_points_come_with_the_error_when_the_workers_are_lost(monkeypatch):
    def progress(activity, share):
        if activity.endswith("2 dB"):
            monkeypatch.setattr(Workers, "_result", lost)

    def lost(*_):
        raise PolarDesignError("the cluster failed")

    expected = simulate(design(16, 8), 1, list=1).points[0].frames
    with pytest.raises(PolarDesignError) as caught:
        simulate(design(16, 8), [1, 2, 3], list=1, progress=progress)
    assert caught.value.partial.points[0].frames == expected


@pytest.mark.parametrize("search", [partial(optimize, 32, 16), partial(sequence, 32)])
def test_a_search_that_loses_its_workers_keeps_its_best_so_far(search, monkeypatch):
    def lost(*_):
        raise PolarDesignError("the cluster failed")

    def progress(activity, share):
        if share > 0.3:
            monkeypatch.setattr(Workers, "_result", lost)

    with pytest.raises(PolarDesignError) as caught:
        search(list=2, target_bler=0.05, frames=200_000, candidates=30, progress=progress)
    best = caught.value.partial
    assert (best.design["search"] if isinstance(best, Code) else best.search)["frames"] > 0


def test_vectors_that_cannot_be_written_leave_the_earlier_ones_whole(tmp_path, monkeypatch):
    def contents():
        return {path.name: path.read_bytes() for path in tmp_path.iterdir()}

    def fsync(descriptor, written=[]):  # noqa: B006
        written.append(descriptor)
        if len(written) > 4:
            raise OSError(28, "No space left on device")

    vectors(design(16, 8), tmp_path, 2, frames=3, list=2)
    before = contents()
    monkeypatch.setattr("os.fsync", fsync)
    with pytest.raises(PolarDesignError, match="No space"):
        vectors(design(32, 8), tmp_path, 2, frames=5, list=2)
    assert contents() == before


def test_new_vectors_take_away_the_earlier_packages_and_no_other_file(tmp_path):
    def packages(code):
        vectors(code, tmp_path, 2, frames=1, list=1)
        return {path.name for path in tmp_path.glob("*.sv")}

    (tmp_path / "block0.sv").write_text("the user's own")
    assert packages(design(16, 8)) == packages(design(16, 9)) == {"code.sv", "block0.sv"}
    assert packages(design(nr="uplink", K=400, E=1200)) == {"block0.sv", "block1.sv"}
    assert packages(design(16, 8)) == {"code.sv"}


def test_the_curve_in_progress_is_kept_while_steps_are_sought():
    def progress(activity, share):
        if len(set(seen := [*activities, activity])) > 2:
            raise KeyboardInterrupt
        activities[:] = seen if "dB" in activity else activities

    activities = []
    with pytest.raises(Interrupted) as caught:
        compare(design(16, 8), list=2, fixed="4,5,6", llr_step="best", target_bler=0.01, progress=progress)
    assert len(caught.value.partial[0]["points"]) >= 2
