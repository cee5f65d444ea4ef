"""What a picture shows, read back from its axes or its SVG."""

import json
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

from polardesign import (
    InputError,
    bounds,
    compare,
    design,
    plot,
    simulate,
    weights,
)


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
    picture = Path("all.svg").read_text("utf-8")
    assert all(
        text in picture
        for text in ("paper (reference)", "(16,4) Polar", "L = 4", "no error seen", "Mine", 'width="288pt"')
    )


def test_pictures_follow_their_options(cli):
    cli("genz --m 7 --young x0x3x5 --plot young.svg"), cli("reliability --N 32 --sequence ga --plot ga.svg")
    assert "(3, 2, 0)" in Path("young.svg").read_text("utf-8") and "mean LLR" in Path("ga.svg").read_text("utf-8")


@pytest.fixture
def drawn(cli, monkeypatch):
    """The figure that a command saves, laid out."""
    figures, save = [], Figure.savefig
    monkeypatch.setattr(
        Figure, "savefig", lambda self, *args, **options: figures.append(self) or save(self, *args, **options)
    )
    return lambda line: (cli(f"{line} --plot picture.png"), figures.pop())[1]


def test_panels_have_letters_their_own_titles_and_one_grid(drawn):
    panels = drawn("compare --N 32 --K 6,24 --snr 1:2:7 --list 1 --errors 20 --max-frames 20000").axes
    assert [axes.get_title() for axes in panels] == ["(a) N = 32, K = 6; SC", "(b) N = 32, K = 24; SC"]
    grids = [
        (axes.get_ylim(), [*axes.get_yticks()], [*axes.get_yticks(minor=True)], np.diff(axes.get_xticks())[0])
        for axes in panels
    ]
    assert grids[0] == grids[1]


def test_six_bounds_differ_in_grey_and_their_legend_is_low(drawn):
    figure = drawn("bounds --N 64 --K 32 --snr 1:0.5:5")
    (axes,) = figure.axes
    assert len({line._unscaled_dash_pattern[1] and tuple(line._unscaled_dash_pattern[1]) for line in axes.lines}) == 6
    assert len({line.get_marker() for line in axes.lines}) == 6
    assert axes.get_legend().get_window_extent().height < figure.bbox.height / 5


def test_ticks_fall_on_the_sizes_and_equal_values_stay_visible():
    rows = compare(32, [5, 12, 19])
    axes = plot(rows, Figure().add_subplot(), against="K")
    sizes = [line.get_markersize() for line in sorted(axes.lines, key=lambda line: line.get_zorder())]
    assert [*axes.get_xticks()] == [5, 12, 19] and sizes == sorted(set(sizes), reverse=True)


def test_the_names_of_swapped_rows_hide_nothing(drawn):
    (axes,) = drawn("design --N 128 --K 64").axes
    boxes = [Text.get_window_extent(name) for name in axes.texts]
    markers = axes.transData.transform(np.vstack([each.get_offsets() for each in axes.collections]))
    assert len(boxes) == 10 and not any(box.count_contains(markers) or box.count_overlaps(boxes) > 1 for box in boxes)


def test_plot_takes_spectra_and_bounds():
    codes = [design(32, 12, pac="1101"), design(32, 6)]
    spectra = [weights(code, all=True) for code in codes]
    axes = plot(spectra, Figure().add_subplot(), labels=["one", "other"])
    assert [text.get_text() for text in axes.get_legend().texts] == [
        "one",
        "other",
        *(f"binomial: a random (32,{K}) code" for K in (12, 6)),
    ]
    for line, spectrum in zip(axes.lines[:2], spectra, strict=True):
        assert np.rint(10 ** line.get_ydata()).tolist() == [*spectrum.weights.values()]
    limits, curve = bounds(codes[0], [1, 2, 3]), simulate(codes[0], [1, 2, 3], list=1)
    assert len(legend(limits)) == 7 and "tangential sphere bound" in legend(limits)
    assert legend([curve, limits])[0] == str(codes[0])
    assert "meta-converse" in legend([curve, limits])
    with pytest.raises(InputError, match="cannot share an axis"):
        legend([curve, spectra[0]])
