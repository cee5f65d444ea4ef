"""Each picture holds the numbers of the table that it stands beside."""

import pytest
from matplotlib.figure import Figure

from polardesign import Code, InputError, bounds, compare, design, plot, simulate

QUICK = {"list": 2, "target_bler": 0.05, "errors": 30, "max_frames": 1500}


def against_k(rows):
    return plot(rows, Figure().add_subplot(), against="K")


def lines_of(axes):
    """The points of each line that has a name in the legend."""
    lines = [line for line in axes.lines if line.get_linestyle() != "None"]
    names = [text.get_text() for text in axes.get_legend().texts]
    return {name: [tuple(point) for point in line.get_xydata()] for name, line in zip(names, lines, strict=False)}


def column(rows, key):
    return [(row["K"], row[key]) for row in rows]


def test_each_length_has_its_own_baseline(cli, monkeypatch):
    figures = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: figures.append(figure))
    line = "compare --nr uplink --K 20,24 --E 48,64 --method nested --list 2 --target-bler 0.05 --errors 30"
    rows = cli(f"{line} --json --plot g.png").json["rows"]
    table = {
        f"{profile}; E = {E}": column([row for row in rows if (row["profile"], row["E"]) == (profile, E)], "gain_db")
        for E in (48, 64)
        for profile in ("NR uplink", "nested in NR uplink")
    }
    assert lines_of(figures[0].axes[0]) == table == lines_of(against_k(rows))


def test_sizes_of_one_rate_make_one_line_for_each_method():
    rows = compare(
        [design(2 * K, K, method=method) for K in (8, 16, 32) for method in ("reliability", "rm-polar")], **QUICK
    )
    axes = against_k(rows)
    assert [*lines_of(axes).values()] == [column(rows[at::2], "gain_db") for at in range(2)]
    assert [text.get_text() for text in axes.get_xticklabels()] == ["(16,8)", "(32,16)", "(64,32)"]


def test_the_bars_are_the_tables_intervals():
    rows = compare(32, [8, 16], crc="crc6", **QUICK)
    for given, origin in ((rows, lambda row: row["ebn0_db"] + row["gain_db"]), (rows[::3], None)):
        bars = [sorted(bar[:, 1]) for each in against_k(given).collections for bar in each.get_segments()]
        ordered = sorted(given, key=lambda row: rows.index(row) % 3)
        ends = [[origin(row) - end if origin else end for end in row["level_ci95"]] for row in ordered]
        assert bars == [pytest.approx(sorted(pair)) for pair in ends]


@pytest.mark.parametrize(
    ("first", "second", "names"),
    [
        ({"name": "mine"}, {"name": "yours"}, ["mine: Polar custom", "yours: Polar custom"]),
        ({"pac": "11"}, {"pac": "1101"}, ["PAC custom, taps 11", "PAC custom, taps 1101"]),
        ({}, {}, ["Polar custom, code 1", "Polar custom, code 2"]),
    ],
)
def test_two_codes_of_a_size_never_share_a_line(first, second, names):
    rows_of = {K: design(16, K).info for K in (4, 8)}
    codes = [
        code for K, info in rows_of.items() for code in (Code(16, info, **first), Code(16, range(16 - K, 16), **second))
    ]
    for rows, key in ((compare(codes), "d_min"), (compare(codes, **QUICK), "gain_db")):
        assert lines_of(against_k(rows)) == {name: column(rows[at::2], key) for at, name in enumerate(names)}


def test_each_decoder_has_its_own_baseline():
    rows = compare(32, [8, 16], crc="crc6", **QUICK | {"list": [1, 4]})
    assert [*lines_of(against_k(rows)).values()] == [column(rows[at::6], "gain_db") for at in range(6)]


def test_rows_without_their_baseline_are_drawn_by_their_levels():
    rows = compare(32, [8, 16], crc="crc6", **QUICK)
    axes = against_k([row for row in rows if row["scheme"] == "PAC"])
    assert [*lines_of(axes).values()] == [column(rows[at::3], "ebn0_db") for at in (1, 2)]
    assert axes.get_ylabel() == "$E_b/N_0$ (dB) for a BLER of 0.05"


def test_joined_tables_keep_their_channels_and_targets_apart():
    code = design(16, 8)
    rows = [compare(code, **QUICK | other)[0] for other in ({}, {"channel": "rayleigh"}, {"target_bler": 0.1})]
    assert [*lines_of(against_k(rows)).values()] == [column([row], "ebn0_db") for row in rows]
    with pytest.raises(InputError, match="cannot share an axis"):
        against_k(rows + compare(code, channel="bec", **QUICK))


@pytest.mark.parametrize("snrs", [[2], [2, 2.1]])
def test_bounds_are_seen_beside_one_point_or_two_close_ones(snrs):
    curve = simulate(code := design(128, 64), snrs, list=1)
    axes = plot(curve, Figure().add_subplot(), bounds=True)
    (point, *_), (low, high) = bounds(code, snrs).points, axes.get_ylim()
    drawn = [dict(line.get_xydata()) for line in axes.lines if line.get_linestyle() != "None"]
    values = [curve.points[0].bler, point.sc, point.metaconverse, point.rcu, point.normal_approximation]
    assert [line[2] for line in drawn] == values and all(low < value < high for value in values)
    assert all(len(line) > 1 for line in drawn[1:]) and len(axes.get_legend().texts) == len(values)


def test_curves_and_bounds_are_drawn_at_their_points():
    curve = simulate(code := design(32, 16), [1, 2, 3], list=1, esn0=True)
    line, _, (bars,) = plot(curve, Figure().add_subplot()).containers[0]
    assert [*map(tuple, line.get_xydata())] == [(point.esn0_db, point.bler) for point in curve.points]
    assert [[*bar[:, 1]] for bar in bars.get_segments()] == [pytest.approx(point.ci95) for point in curve.points]
    limits = bounds(code, 3)
    keys = "union_bhattacharyya", "union_q", "sc", "metaconverse", "rcu", "normal_approximation", "tangential_sphere"
    drawn = plot(limits, Figure().add_subplot()).lines
    assert [tuple(*line.get_xydata()) for line in drawn] == [(3, getattr(limits.points[0], key)) for key in keys]
