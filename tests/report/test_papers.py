"""Tables and pictures in a two-column IEEE paper."""

import json
import re
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from support import compiled_in_ieee

from polardesign import Code, design, plot, save, simulate

AWKWARD_NAME = r"$_x^{%&#\}~|<é中 \input{x}"
QUICK = "--list 2 --target-bler 0.05 --errors 30"
ONE_COLUMN = [
    f"compare --N 32 --K 8:4:24 {QUICK}",
    f"compare --N 32 --K 8:4:24 {QUICK} --summary",
    f"compare --nr uplink --method wd --K 20,30 --rate 1/3,1/2 {QUICK} --esn0",
    f"compare --N 32 --K 8,16 --method wd,ecr,mixed {QUICK}",
    f"compare --nr uplink --K 20,30 --E 64 {QUICK}",
    f"compare --N 32 --K 8,16 --channel bec {QUICK}",
]
OTHERS = [
    f"compare --nr uplink --method wd,ecr --K 20,30 --rate 1/3,1/2 {QUICK} --summary",
    f"compare --N 32 --K 8,16 --method wd,ecr,mixed --polar {QUICK}",
    "compare --paper",
    "simulate --N 32 --K 16 --crc crc6 --snr 1,9 --max-frames 1e3 --list 2 --explain",
    "enumerate --N 128 --K 64 --all --average --breakdown",
    "bounds --N 32 --K 16 --snr 1,2",
    "design --N 256 --K 128 --explain",
    "design --nr downlink --K 40 --E 108",
    "reliability --N 64",
    "genz --m 6",
]
PICTURES = [
    "simulate odd.json plain.json --snr 1,2,12 --max-frames 1e3 --list 2 --bounds",
    "simulate odd.json --snr 1,2 --list 1,4 --explain",
    "simulate plain.json --snr 3,9 --rare --list 1 --size 3,2 --title $x^2$",
    "compare --N 32 --K 8,16 --snr 1,2 --list 1",
    f"compare --N 32 --K 8:4:24 {QUICK}",
    f"compare --nr uplink --method wd --K 20,30 --rate 1/3,1/2 {QUICK}",
    "compare --N 32 --K 8:4:24",
    "bounds --N 32 --K 16 --snr 0:5:30",
    "enumerate odd.json plain.json --all --average",
    "enumerate --N 64 --K 32 --pac 1011011",
    "design --N 128 --K 64",
    "reliability --N 64",
    "genz --m 5 --degree 2",
    "genz --m 3",
    "genz --m 7 --young x0x3x5",
]


def test_tables_fit_a_column_or_say_that_they_do_not(cli):
    body, wide = [], []
    for number, line in enumerate(ONE_COLUMN + OTHERS):
        outcome = cli(f"{line} -o {number}.tex")
        text = Path(f"{number}.tex").read_text("utf-8")
        is_wide = "needs the full width" in text
        assert outcome.status == 0 and is_wide == ("needs the full width" in outcome.err)
        assert line in OTHERS or (text.count(r"\begin{tabular}") == 1 and not is_wide), line
        wide.append(is_wide)
        body.append(rf"\{'one' if is_wide else 'two'}column\input{{{number}}}")
    assert any(wide)
    compiled_in_ieee(".", "\n".join(body))


def test_every_kind_of_picture_compiles_in_a_column(cli):
    save(Code(32, design(32, 16).info, "1011"), "odd.json")
    Path("odd.json").write_text(
        Path("odd.json").read_text("utf-8").replace("{", f'{{"name": {json.dumps(AWKWARD_NAME)}, ', 1)
    )
    save(design(32, 16), "plain.json")
    for number, line in enumerate(PICTURES):
        assert cli(f"{line} --plot {number}.tex").status == 0
    compiled_in_ieee(
        ".", "\n".join(rf"\begin{{figure}}\input{{{n}}}\end{{figure}}\clearpage" for n in range(len(PICTURES)))
    )


def test_pgfplots_holds_the_points_and_their_intervals(cli):
    points = cli("simulate --N 32 --K 16 --snr 1,2,3 --list 1,4 --json --plot a.tex").json["results"]
    text = Path("a.tex").read_text("utf-8")
    found = np.array(re.findall(r"\((\S+),(\S+)\) -= \(0,(\S+)\) \+= \(0,(\S+)\)", text), float)
    expected = [(at["ebn0_db"], at["bler"], *at["ci95"]) for curve in points for at in curve["points"]]
    x, y, below, above = found.T
    assert np.stack([x, y, y - below, y + above], axis=1) == pytest.approx(np.array(expected), rel=2e-5)
    marks = re.findall(r"style \d+/.style=.*mark=(\S+),", text)
    assert len(set(marks)) == 2 and text.count(r"\addlegendentry") == 2


def test_plot_draws_with_its_own_option_and_o_stays_a_table(cli):
    cli("simulate --N 16 --K 8 --snr 1,2 --list 1 --save run.jsonl")
    assert cli("plot run.jsonl --plot picture.tex -o table.tex").status == 0
    assert "tikzpicture" in Path("picture.tex").read_text("utf-8") and "tabular" in Path("table.tex").read_text("utf-8")
    assert "write it as .pdf" in cli("design --N 8192 --K 100 --json --plot big.tex").err


def test_figures_from_python_have_our_fonts_and_say_what_made_them(tmp_path):
    before, curve = dict(matplotlib.rcParams), simulate(design(16, 8), [1, 2], list=1)
    call = "polardesign.simulate(code=design(N=16, K=8), snr=[1, 2], list=1)"
    for axes in plot(curve), plot(curve, Figure().add_subplot()):
        for ending in "pdf", "eps", "svg", "png", "tex":
            axes.figure.savefig(tmp_path / f"a.{ending}")
            content = (tmp_path / f"a.{ending}").read_bytes()
            assert call.encode() in content.replace(b"\\(", b"(").replace(b"\\)", b")"), ending
            assert b"/Type3" not in content
        assert b"FontType 42" in (tmp_path / "a.eps").read_bytes()
        assert b"/FontFile2" in (tmp_path / "a.pdf").read_bytes()
    assert {key for key, value in before.items() if matplotlib.rcParams[key] != value} <= {"backend"}


def test_pgfplots_draws_no_dot_at_the_end_of_an_interval(cli):
    cli(f"compare --N 32 --K 8,16 {QUICK} --plot a.tex")
    text = Path("a.tex").read_text("utf-8")
    styles = dict(re.findall(r"(style \d+)/.style=(.*)", text))
    used = [styles[name] + rest for name, rest in re.findall(r"\\addplot\[(style \d+)(.*)", text)]
    assert any("mark=-" in each for each in used)
    assert not any("only marks" in each and "no marks" in each for each in used)


def test_pgfplots_keeps_the_markers_and_steps_that_a_user_adds(tmp_path):
    axes = plot(simulate(design(16, 8), [1, 2], list=1), Figure().add_subplot())
    axes.plot([1, 2], [0.1, 0.05], "+")
    axes.step([1, 2], [0.2, 0.125])
    axes.figure.savefig(tmp_path / "a.tex")
    text = (tmp_path / "a.tex").read_text("utf-8")
    assert "mark=+" in text and "(1,0.2) (1,0.125) (2,0.125)" in text


def test_names_keep_their_accents_and_greek_letters(tmp_path):
    name = "Drăgoi Müller é ç ž ő å ñ Łø ß θ Ω µ 1–2"
    curve = simulate(Code(16, design(16, 8).info, name=name), [1, 2], list=1)
    save(curve, tmp_path / "table.tex")
    plot(curve, Figure().add_subplot()).figure.savefig(tmp_path / "figure.tex")
    for file in "table.tex", "figure.tex":
        text = (tmp_path / file).read_text("utf-8")
        assert r"Dr{\u{a}}goi M{\"{u}}ller" in text and r"$\theta$ $\Omega$ $\mu$" in text and "?" not in text
    compiled_in_ieee(tmp_path, r"\onecolumn\input{table}\twocolumn\input{figure}")
