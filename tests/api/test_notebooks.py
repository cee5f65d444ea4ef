"""Results as tables, files and pictures, from Python."""

import copy
import json
import pickle
import re
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from support import without_made_by

import polardesign as pd

SWEEP = {"N": 32, "K": "8,16", "list": 2, "target_bler": 0.05, "errors": 50}
SWEEP_LINE = "compare --N 32 --K 8,16 --list 2 --target-bler 0.05 --errors 50"
RESULTS = {
    "design --N 64 --K 30 --pac 1101": lambda: pd.design(64, 30, pac="1101"),
    "design --E 50 --K 20 --crc crc6 --sequence ga": lambda: pd.design(E=50, K=20, crc="crc6", sequence="ga"),
    "design --E 40 --K 16 --method auto": lambda: pd.design(E=40, K=16, method="auto"),
    "design --N 64 --E 40 --K 16 --method auto --pac none": lambda: pd.design(64, 16, E=40, method="auto", pac="none"),
    "design --nr uplink --K 20 --E 64": lambda: pd.design(nr="uplink", K=20, E=64),
    "optimize --N 16 --K 8 --objective weight --candidates 3": lambda: pd.optimize(
        16, 8, objective="weight", candidates=3
    ),
    "enumerate --N 32 --K 16 --all --breakdown --average": lambda: pd.weights(
        pd.design(32, 16), all=True, breakdown=True, average=True
    ),
    "bounds --N 16 --K 8 --snr 1,2": lambda: pd.bounds(pd.design(16, 8), [1, 2]),
    "simulate --N 16 --K 8 --snr 1,2 --list 1,2 --explain": lambda: pd.simulate(
        pd.design(16, 8), [1, 2], list=[1, 2], explain=True
    ),
    "simulate --N 32 --K 8 --crc crc6 --channel noise --list 2": lambda: pd.simulate(
        pd.design(32, 8, crc="crc6"), channel="noise", list=2
    ),
    "reliability --N 16": lambda: pd.reliability(16),
    "genz --m 4": lambda: pd.genz(4),
    "compare --paper --N 128 --K 24": lambda: pd.compare(128, 24, paper=True),
    SWEEP_LINE: lambda: pd.compare(**SWEEP),
    f"{SWEEP_LINE} --summary": lambda: pd.compare(**SWEEP, summary=True),
    f"{SWEEP_LINE} --fixed 4,5,6": lambda: pd.compare(**SWEEP, fixed="4,5,6"),
    "compare --N 32 --K 8 --snr 1,3 --list 1,2": lambda: pd.compare(32, 8, snr=[1, 3], list=[1, 2]),
    "compare --nr uplink --K 5,20 --rate 1/2 --list 2 --target-bler 0.1": lambda: pd.compare(
        nr="uplink", K=[5, 20], rate="1/2", list=2, target_bler=0.1
    ),
}
pytestmark = pytest.mark.filterwarnings("ignore::polardesign.InputWarning")


def without_times(text, format):
    if format == "csv":
        rows = [line.split(",") for line in re.sub(r'"[^"]*"', lambda m: m[0].replace(",", ";"), text).splitlines()]
        return [[cell for cell, key in zip(row, rows[0], strict=True) if key != "seconds"] for row in rows]
    return re.sub(r'"seconds": [^,}]*|, "made_by": .*|^% Made by.*', "", text)


@pytest.mark.parametrize("line", RESULTS)
def test_a_table_is_what_the_command_prints_and_the_display_is_short(line, cli):
    result = RESULTS[line]()
    for format in "table", "latex", "csv", "json":
        assert without_times(pd.table(result, format), format) == without_times(
            cli(f"{line} --format {format}").out, format
        )
    assert "<table>" in result._repr_html_()
    assert len(repr(result).splitlines()) <= 45 and "{'" not in repr(result)


def test_rows_stay_a_list_of_dictionaries():
    rows = pd.compare(**SWEEP)
    assert (
        isinstance(rows, list) and {type(row) for row in rows} == {dict} and json.loads(json.dumps(rows))[0]["K"] == 8
    )
    for again in pickle.loads(pickle.dumps(rows)), copy.copy(rows):
        assert type(again) is list and again == rows
    assert repr(rows[:3] + rows[3:]) == repr(rows) and pd.table([*rows], "latex").count(r"\begin{tabular}") == 1
    picked = [row | {"name": "mine"} for row in rows if row["scheme"] == "PAC"]
    assert "over mine: PAC 5G." in pd.table(picked, "latex")
    rows.append(5)
    assert repr(rows) == repr([*rows]) and rows._repr_html_() is None
    for wrong in rows, [], "text", [rows[0] | {"points": 3}], [without_made_by(rows[0]) | {"d_min_at_least": "x"}]:
        with pytest.raises(pd.InputError):
            pd.table(wrong)


def test_a_name_stays_text():
    class Reader(HTMLParser):
        text, tags = "", frozenset()

        def handle_starttag(self, tag, attributes):
            self.tags |= {tag}

        def handle_data(self, data):
            assert data in "$\\" or not set(data) & set("$\\")
            self.text += data

    code = pd.Code(8, [3, 5, 6, 7], name=(name := r"<img src=x> $a\(b$ &amp;"))
    for result in code, pd.weights(code), pd.compare([code]), pd.simulate([code], 1):
        (reader := Reader()).feed(result._repr_html_())
        assert name in reader.text and "img" not in reader.tags


def test_progress_true_shows_it(capsys):
    pd.simulate(pd.design(16, 8), 1, errors=20_000, list=1, progress=True)
    assert "100%: 1/1 (16,8)" in capsys.readouterr().err
    pd.weights(pd.design(16, 8), progress=False)
    with pytest.raises(pd.InputError, match="`progress`"):
        pd.weights(pd.design(16, 8), progress="yes")


def test_load_takes_values_as_it_takes_files():
    code = pd.design(16, 8, method="reliability")
    info, mask = np.array(code.info), code.mask
    same = [
        pd.load(info, N=16),
        pd.load([*code.info], N=16),
        pd.load({*code.info}, N=16),
        pd.load(info + 1.0, N=16, one_based=True),
        pd.load(code.frozen, N=16, frozen=True),
        pd.load(mask),
        pd.load((~mask).astype(int).tolist(), frozen=True),
        pd.load(pd.reliability(16).order, K=8),
        pd.load(pd.generator_matrix(code), read_as="generator"),
        pd.load({"N": np.int64(16), "info": info}),
        pd.load(code.to_json()),
        pd.load(pd.compare([code])[0]),
    ]
    assert same == [code] * len(same) and {each.name for each in same} == {None}
    assert pd.load(code, pac="111") == pd.Code(16, info, "111")
    for wrong in info, [], 5, {"N": 16}, {"N": object()}, ["a"], np.zeros((2, 2, 2)):
        with pytest.raises(pd.InputError):
            pd.load(wrong)


def drawn(given, **options):
    return [line.get_xydata().tolist() for line in pd.plot(given, Figure().add_subplot(), **options).lines]


@pytest.mark.parametrize("line", [line for line in RESULTS if not re.search("genz|summary|noise|reliab", line)])
def test_what_is_saved_is_drawn_again(line, cli):
    result = RESULTS[line]()
    pd.save(result, "saved.json")
    if "--paper" not in line:
        options = {"against": "K"} if line.startswith(SWEEP_LINE) else {}
        assert np.array_equal(
            *(np.concatenate(each) for each in (drawn("saved.json"), drawn(result, **options))), equal_nan=True
        )
    assert cli("plot saved.json --plot again.tex").status == cli("plot saved.json").status == 0


def test_orders_and_curves_are_saved_as_their_readers_take_them(tmp_path):
    order = pd.reliability(32, sequence="pw")
    for ending in "json", "csv", "txt":
        pd.save(order, tmp_path / f"order.{ending}")
        assert np.array_equal(pd.reliability(32, sequence=tmp_path / f"order.{ending}").order, order.order)
    curves = pd.simulate([pd.design(16, 8)], [1, 2], list=1)
    for ending in "json", "jsonl":
        pd.save(curves, tmp_path / f"run.{ending}")
        assert pd.load_run(tmp_path / f"run.{ending}") == curves
    for name in "a.jsonl", "a.pdf":
        with pytest.raises(pd.InputError, match=r"\.json"):
            pd.save(pd.weights(pd.design(8, 4)), tmp_path / name)


def test_made_by_has_the_command_or_the_call_and_no_folder(cli, tmp_path):
    def own(N, size):
        return range(N - size, N)

    cli("design --N 16 --K 8 -o", code := tmp_path / "code.json")
    made_by = json.loads(cli("simulate", code, f"--save={tmp_path}/r.jsonl", "--snr", "1", "-j", "1", "--json").out)[
        "made_by"
    ]
    assert made_by == {"version": pd.__version__, "command": "polardesign simulate code.json --save=r.jsonl --snr 1"}
    assert str(tmp_path) not in Path("r.jsonl").read_text("utf-8") and made_by["command"] in Path("r.jsonl").read_text(
        "utf-8"
    )
    rows = pd.compare(16, np.array([4, 8]), method=own, snr=1, save=tmp_path / "r.jsonl", jobs=1)
    pd.save(rows, tmp_path / "rows.json")
    call = "polardesign.compare(N=16, K=[4, 8], method=own, snr=1, save='r.jsonl')"
    assert json.loads(Path("rows.json").read_text("utf-8"))["made_by"] == {"version": pd.__version__, "call": call}
    assert pd.table(rows, "latex").startswith(f"% Made by polardesign {pd.__version__}: {call}\n")
    for line in (
        "enumerate code.json --words",
        "encode code.json --random 1",
        "genz --m 2",
        "manual man",
        "plot r.jsonl",
    ):
        assert json.loads(cli(f"{line} --json").out)["made_by"]["command"] == f"polardesign {line}"
    assert cli("design code.json --json").err == "" and "made_by" not in cli("enumerate code.json --format csv").out


@pytest.mark.parametrize("other", [{"channel": "rayleigh"}, {"channel": "bec"}, {"esn0": True}, {"target_bler": 0.1}])
def test_joined_rows_of_another_channel_or_target_get_their_own_table(other):
    first, second = pd.compare(**SWEEP), pd.compare(**SWEEP | other)
    assert repr(first + second) == f"{first!r}\n\n{second!r}"
    assert pd.table(first + second, "latex").count(r"\begin{tabular}") == 2
    gains = [row["gain_db"] for row in json.loads(pd.table(first + second, "json"))["rows"]]
    assert gains == [row["gain_db"] for row in first + second]
    with pytest.raises(pd.InputError, match="one CSV"):
        pd.table(first + second, "csv")


def test_joined_rows_that_were_not_simulated_are_shown_too():
    counted = pd.compare(32, 12)
    assert repr(pd.compare(**SWEEP) + counted).endswith(repr(counted))


def test_rows_with_the_best_steps_keep_one_column_and_one_line_for_each_width(cli):
    rows = pd.compare(**SWEEP, fixed="3,4,5", llr_step="best")
    assert len({row["llr_step"] for row in rows if "loss_db" in row}) > 1
    pd.save(rows, "rows.json")
    for text in pd.table([*rows], "latex"), cli("plot rows.json --format latex").out:
        assert text.splitlines()[1:9] == pd.table(rows, "latex").splitlines()[1:9]
    names = [text.get_text() for text in pd.plot("rows.json", Figure().add_subplot()).get_legend().texts]
    assert sum("fixed" in name for name in names) == sum("best step" in name for name in names) == 3


def test_plot_takes_files_of_several_kinds_or_says_why_not(cli):
    cli(f"{SWEEP_LINE} -o rows.json")
    cli("simulate --N 16 --K 8 --snr 1,2 --list 1 -o curve.json")
    cli("bounds --N 16 --K 8 --snr 1,2 -o bounds.json")
    cli("genz --m 3 -o groups.json")
    assert cli("plot rows.json curve.json -o both.svg").status == cli("plot curve.json rows.json").status == 0
    assert "print each alone" in cli("plot curve.json bounds.json").err
    assert "run its command with --plot" in cli("plot groups.json").err
    Path("fenced.json").write_text(f"```json\n{Path('bounds.json').read_text('utf-8')}```\n")
    assert cli("plot fenced.json").out == cli("plot bounds.json").out


@pytest.mark.filterwarnings("error::polardesign.InputWarning")
def test_a_saved_order_is_drawn_with_its_own_beta(tmp_path):
    pd.save(order := pd.reliability(16, sequence="pw", beta=1.1), path := tmp_path / "order.json")
    assert pd.plot(path, Figure().add_subplot()).get_title() == "m = 4, β = 1.1"
    assert np.array_equal(pd.reliability(16, sequence=path).order, order.order)


def test_made_by_keeps_what_was_loaded_and_a_title_and_drops_every_folder(cli, tmp_path):
    (folder := tmp_path / "Lovelace, Ada").mkdir()
    pd.save(pd.design(8, 4), path := folder / "code.json")
    call = json.loads(pd.table(pd.weights(pd.load(path)), "json"))["made_by"]["call"]
    assert call == "polardesign.weights(code=load(path='code.json'))"
    Path("ada").mkdir()
    title = r"$a \cdot b$"
    for run in ["--save", "ada/a.jsonl"], ["--save=ada/b.jsonl"]:
        outcome = cli("simulate", path, *run, "--snr", "1", "--json", "--plot", "a.tex", "--title", title)
        kept = " ".join(run).replace("ada/", "")
        expected = f"polardesign simulate code.json {kept} --snr 1 --title '{title}'"
        assert json.loads(outcome.out)["made_by"]["command"] == expected


def test_a_damaged_row_is_refused_with_the_name_of_its_file(cli):
    document = cli("compare --N 32 --K 16 --snr 1 --errors 5 --list 2 --json").json
    document["rows"][1]["points"][0]["frames"] = -1
    Path("rows.json").write_text(json.dumps(document))
    assert re.match(r"error: rows\.json: .*frames", cli("plot rows.json").err)


def test_counts_that_were_saved_as_floats_are_read_only_while_they_are_exact(cli):
    for size, said in (16, ""), (60, "has been rounded"):
        cli(f"enumerate --N 64 --K {size} --all --breakdown --average -o whole.json")
        Path("floats.json").write_text(json.dumps(json.loads(Path("whole.json").read_text("utf-8"), parse_int=float)))
        outcome = cli("plot floats.json")
        assert said in outcome.err and outcome.out == ("" if said else cli("plot whole.json").out)
