import json
import shutil
import signal

import pytest
from support import ROOT, counts, running, wait_until

from polardesign import InputError, compare, design, load, load_run, simulate
from polardesign._files.runs import open_run

CODE = design(64, 32, pac="1011011")


def totals(curve):
    return [counts(point) for point in curve.points]


def test_a_run_torn_anywhere_resumes_to_the_same_counts(tmp_path):
    path = tmp_path / "run.jsonl"
    unbroken = totals(simulate(CODE, "2,3", list=4, errors=60, save=path))
    whole = path.read_bytes()
    for cut in [*range(0, len(whole), 37), len(whole) - 2, len(whole) - 1]:
        path.write_bytes(whole[:cut])
        assert totals(simulate(CODE, "2,3", list=4, errors=60, save=path)) == unbroken
        assert totals(*load_run(path)) == unbroken
        assert all(json.loads(line) for line in path.read_text("utf-8").splitlines())


def test_a_finished_run_is_not_repeated_and_more_errors_extend_it(tmp_path):
    path = tmp_path / "run.jsonl"
    first = simulate(CODE, 2, errors=20, save=path)
    saved = path.read_bytes()
    assert simulate(CODE, 2, errors=20, save=path) == first
    assert path.read_bytes() == saved
    assert totals(simulate(CODE, 2, errors=90, save=path)) == totals(simulate(CODE, 2, errors=90))


def test_other_codes_and_decoders_are_kept_apart(tmp_path):
    path, crc = tmp_path / "run.jsonl", design(64, 32, crc="crc6")
    runs = [
        (CODE, {}),
        (CODE, {"list": 2}),
        (CODE, {"seed": 1}),
        (design(64, 32), {}),
        (crc, {}),
        (crc, {"adaptive": True}),
    ]
    for code, options in runs:
        assert totals(simulate(code, 1, errors=25, save=path, **options)) == totals(
            simulate(code, 1, errors=25, **options)
        )
    assert len(load_run(path)) == len(runs)
    path.write_text(path.read_text("utf-8").replace('"list": 2,', '"list": 4,'))
    with pytest.raises(InputError, match="edited"):
        load_run(path)


def test_a_second_run_on_one_file_is_refused(tmp_path):
    with open_run(tmp_path / "run.jsonl"), pytest.raises(InputError, match="another run"):
        simulate(CODE, 1, save=tmp_path / "run.jsonl")


@pytest.mark.parametrize(
    "content",
    [
        "my thesis",
        json.dumps(CODE.to_json()),
        '{"format": "polardesign.run", "version": 99}\n',
        '{"format": "polardesign.run", "version": 1}\n{"type": "po\n{"type": "point"}\n',
    ],
)
def test_a_file_that_is_not_a_sound_run_is_left_alone(tmp_path, content):
    path = tmp_path / "run.jsonl"
    path.write_text(content)
    with pytest.raises(InputError):
        simulate(CODE, 1, save=path)
    assert path.read_text("utf-8") == content


def test_files_of_version_1_open_and_extend(tmp_path):
    code, path = load(ROOT / "tests/data/code-v1.json"), shutil.copy(ROOT / "tests/data/run-v1.jsonl", tmp_path)
    assert code == design(32, 12, pac="1011011", crc="0x13")
    assert totals(*load_run(path)) == totals(simulate(code, "1,2.5", list=4, errors=20, seed=7))
    options = {"list": 4, "errors": 50, "seed": 7}
    assert totals(simulate(code, "1,2.5", save=path, **options)) == totals(simulate(code, "1,2.5", **options))


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGKILL", None)])
def test_a_stopped_command_resumes(tmp_path, ending):
    path = tmp_path / "run.jsonl"
    line = (
        f"simulate --N 64 --K 32 --pac 1011011 --snr 4 --errors 99999999 --max-frames 9999999999 --json --save {path}"
    )
    with running(line) as process:
        wait_until(lambda: path.exists() and path.read_text("utf-8").count('"point"') >= 2)
        process.send_signal(ending)
        out, err = process.communicate(timeout=120)
    (saved,) = load_run(path)[0].points
    if ending != signal.SIGKILL:
        assert process.returncode == 128 + ending and "Traceback" not in err
        assert json.loads(out)["results"][0]["points"][0]["frames"] == saved.frames
    errors = saved.block_errors + 50
    assert totals(simulate(CODE, 4, errors=errors, save=path)) == totals(simulate(CODE, 4, errors=errors))


def test_compare_reads_its_saved_run_once(tmp_path, monkeypatch):
    codes, path, readings = [design(16, size) for size in range(4, 9)], tmp_path / "run.jsonl", []
    first = compare(codes, snr=1, list=1, errors=5, save=path)
    monkeypatch.setattr("polardesign._files.runs.decode_text", lambda text: readings.append(1) or text.decode())
    assert compare(codes, snr=1, list=1, errors=5, save=path) == first and len(readings) == 1
