"""Caches, locks, quotas, pipes, and slips that must not pass in silence."""

import errno
import fcntl
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pandas
import pytest
from matplotlib.figure import Figure
from support import ENVIRONMENT, PROGRAM, ROOT

from polardesign import (
    Code,
    InputError,
    InputWarning,
    Interrupted,
    bounds,
    compare,
    design,
    load,
    load_run,
    plot,
    reliability,
    simulate,
    weights,
)
from polardesign._base.cores import cpu_quota


def test_a_cache_fault_costs_only_time(tmp_path):
    shutil.copytree(ROOT / "polardesign", tmp_path / "polardesign", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "polardesign/_kernels/__pycache__").write_text("a file, so that nobody can write a folder here")

    def compiles(**environment):
        settings = {"PYTHONPATH": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path / "cache"), "NUMBA_CACHE_DIR": ""}
        line = [*PROGRAM, *"enumerate --N 8 --K 4 --all --json".split()]  # noqa: SIM905
        done = subprocess.run(
            line, cwd=tmp_path, env=ENVIRONMENT | settings | environment, capture_output=True, text=True
        )
        assert json.loads(done.stdout)["weights"] == {"4": 14, "8": 1}
        return "compiling" in done.stderr

    assert compiles() and not compiles()
    (stored,) = (tmp_path / "cache").rglob("*.bin")
    stored.write_bytes(b"")
    assert compiles() and compiles(NUMBA_CPU_NAME="generic") and not compiles()
    with open(tmp_path / "polardesign/_kernels/lanes.py", "a") as upgraded:
        upgraded.write("# a change in a file that kernels only import\n")
    assert compiles() and compiles(XDG_CACHE_HOME=os.devnull)


def test_saving_goes_on_without_locks(tmp_path, monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(fcntl, "flock", unsupported)
    with pytest.warns(InputWarning, match="cannot be locked"):
        curve = simulate(design(8, 4), 1, save=tmp_path / "run.jsonl")
    assert load_run(tmp_path / "run.jsonl") == [curve]


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({"cpu.max": "150000 100000"}, 2),
        ({"cpu.max": "max 100000", "a/cpu.max": "300000 100000", "a/b/cpu.max": "800000 100000"}, 3),
        ({"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"}, 1),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 1024),
    ],
)
def test_a_containers_quota(tmp_path, files, cores):
    for name, text in (files | {"own": "0::/a/b\n"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert cpu_quota(tmp_path, tmp_path / "own") == cores


@pytest.mark.parametrize(
    "line", ["reliability --N 65536 --format csv", "encode --N 64 --K 8 --random 99999 --format csv"]
)
def test_a_closed_pipe_exits_with_0(line):
    script = f"set -o pipefail; {' '.join(PROGRAM)} {line} | head -1"
    assert subprocess.run(["bash", "-c", script], env=ENVIRONMENT, capture_output=True).returncode == 0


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


@pytest.mark.parametrize(
    ("options", "said"),
    [("--snr 0:4:1", "0:1:4"), ("--snr 1 --snr 2", "twice"), ("--snr 1,1", "twice"), ("--snr 1 --errors 10", "11%")],
)
def test_slips_on_the_command_line_are_noticed(cli, options, said):
    outcome = cli(f"simulate --N 8 --K 4 {options}")
    assert outcome.status == 0 and said in outcome.err + outcome.out


@pytest.mark.parametrize(
    ("options", "said"), [({"crc": 11}, "degree 3"), ({"pac": 133}, "0o133"), ({"pac": True}, "no convolution")]
)
def test_slips_in_python_are_noticed(options, said):
    with pytest.warns(InputWarning, match=said):
        design(64, 32, **options)


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("simulate --N 8 --K 4 --snr 1 --L 8", "write --list"),
        ("design -n 256 --K 4", "write --N"),
        ("design --N 8 --K 4 --method 5g", "--sequence 5g"),
        ("simulate --N 8 --K 4 --snr 1:3", "1:1:3"),
        ("simulate --N 8 --K 4 --snr 1 2 3", "--snr 1,2,3"),
        ("design --N 64 --K 0.5", "--K 32"),
        ("simulate --N 8 --K 4 --snr 1 -o x.png", "--plot x.png"),
        ("enumerate -", "--json"),
        ("simulate --N 8 --K 4 --snr 1 --plot a.png --ylim 0,1", "1e-9"),
    ],
)
def test_errors_name_the_remedy(cli, line, remedy):
    outcome = cli(line, stdin=cli("design --N 64 --K 32").out)
    assert (outcome.status, outcome.err.count("\n")) == (2, 1) and remedy in outcome.err


def test_only_the_command_line_spells_flags():
    with pytest.raises(InputError, match="`max_frames`"):
        simulate(design(8, 4), 1, max_frames=0.5)
    library = [path for path in (ROOT / "polardesign").rglob("*.py") if "_cli" not in path.parts]
    assert library and not [path for path in library if re.search(r"(?<![\w-])--[A-Za-z]", path.read_text())]


def test_results_at_the_prompt():
    code = design(1024, 512)
    curve = simulate(code, [0, 1], list=1, max_frames=1e4, errors=1e1)
    for value in (code, curve, curve.points[0], reliability(1024), weights(design(64, 12), all=True)):
        assert len(repr(value)) < 160
    table = pandas.DataFrame(curve.points)
    assert table["bler"].tolist() == [point.bler for point in curve.points] and {"ber", "ci95", "method"} <= set(table)
    assert Code(1024, code.mask) == Code(1024, code.mask.astype(int).tolist()) == design(1024, info=code.mask) == code
    assert bounds(code, 2).points[0].rcu > 0


def test_compare_in_python_gives_the_commands_rows(cli):
    assert (
        compare(64, [16, 32], method=["wd", "ecr"])
        == cli("compare --N 64 --K 16,32 --method wd,ecr --json").json["rows"]
    )
    assert "95% interval" in cli("compare --N 16 --K 4 --snr 1").out


def legend(curves, **options):
    return [text.get_text() for text in plot(curves, Figure().add_subplot(), **options).get_legend().texts]


def test_a_legend_names_what_differs_and_only_what_is_visible():
    curves = [simulate(design(64, 30, pimax=pimax, sequence="pw"), [1, 2], list=1) for pimax in (0, 1)]
    assert [label.split(", ")[-1] for label in legend(curves)] == ["pimax 0", "pimax 1"]
    low = simulate(design(64, 8), [5, 6], list=1, errors=20)
    assert legend([*curves, low], xlim=(4, 7), labels="a b c".split()) == ["c"]  # noqa: SIM905
    axes = plot(low, Figure().add_subplot(), xlabel="SNR")
    assert plot(curves, axes) is axes and len(axes.get_legend().texts) == 3
    assert "meta-converse (64,30)" in legend(curves, bounds=True, ylim=(1e-4, 1))


def test_plot_reads_what_we_write_and_a_published_curve(cli):
    cli("simulate --N 16 --K 8 --snr 1,2,30 --list 1,4 --max-frames 5000 -o ours.csv")
    Path("curve.json").write_text(json.dumps(simulate(design(16, 4), [1, 2]).to_json(), indent=1))
    Path("paper.csv").write_text("Eb/N0 (dB);FER\n1;0,2\n2;0,05\n")
    assert cli("plot ours.csv curve.json paper.csv -o all.svg --size 4,5 --title Mine").status == 0
    picture = Path("all.svg").read_text()
    assert all(
        text in picture
        for text in ("paper (reference)", "(16,4) Polar", "L = 4", "no error seen", "Mine", 'width="288pt"')
    )


def test_pictures_follow_their_options(cli):
    cli("genz --m 7 --young x0x3x5 --plot young.svg"), cli("reliability --N 32 --sequence ga --plot ga.svg")
    assert "(3, 2, 0)" in Path("young.svg").read_text() and "mean LLR" in Path("ga.svg").read_text()


def test_help_starts_with_the_papers_use(cli):
    options = re.findall(r"^  (?:-\w, )?(--\w+)", cli("design --help").out, re.MULTILINE)
    assert options[:3] == ["--N", "--K", "--pimax"]
    assert "cut short" in cli("design --N 128 --K 64 --pac 11 --timeout 0 --jobs 1").out


@pytest.mark.parametrize("ending", ["csv", "md", "tex", "txt", "pc", "mpec", "alist", "h"])
def test_no_format_loses_what_optimize_found(cli, ending):
    line = "optimize --N 32 --K 14 --objective weight --candidates 12 --equations"
    code, outcome = cli(f"{line} --json").json, cli(f"{line} -o best.{ending}")
    assert outcome.status == 0 and code["dynamic"]
    if ending in ("csv", "h"):
        assert load(f"best.{ending}") == Code(32, code["info"], dynamic=code["dynamic"])
    elif ending in ("md", "tex"):
        bit, terms = [*code["dynamic"].items()][-1]
        assert f"{bit}={'+'.join(map(str, terms))}" in Path(f"best.{ending}").read_text().replace(r"\allowbreak{}", "")
    else:
        assert outcome.json == code
