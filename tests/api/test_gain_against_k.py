"""``compare`` finds the Eb/N0 that any code needs, with an interval, and draws it against K."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from polardesign import InputError, compare, decode, design, encode, load, plot, reliability, save, simulate

QUICK = {"list": 2, "target_bler": 0.03, "errors": 200}


def test_a_target_is_enough_for_any_methods_and_sequences(tmp_path):
    (mine := tmp_path / "mine.txt").write_text(" ".join(map(str, reliability(128, sequence="bec").order)))
    rows = compare(32, [10, 16], sequence=f"5g,{mine}", method="reliability", crc="none", **QUICK)
    assert [(row["K"], row["profile"]) for row in rows] == [(K, name) for K in (10, 16) for name in ("5G", "mine.txt")]
    assert all(row["level_ci95"][0] < row["ebn0_db"] < row["level_ci95"][1] for row in rows)
    again = compare(32, [10, 16], sequence=["5g", mine], method="reliability", crc="none", **QUICK)
    assert [row["ebn0_db"] for row in again] == [row["ebn0_db"] for row in rows]


def test_the_picture_shows_each_gain_over_the_first_code():
    rows = compare(32, [8, 12, 16], crc="crc6", **QUICK)
    axes = plot(rows, Figure().add_subplot(), against="K")
    lines = [line for line in axes.lines if line.get_linestyle() != "None"]
    assert axes.get_ylabel() == "gain over CRC-Polar 5G (dB)"
    assert [[*line.get_ydata()] for line in lines] == [[row["gain_db"] for row in rows[at::3]] for at in range(3)]
    with pytest.raises(InputError, match="compare"):
        plot(simulate(design(16, 8), 1, list=1, errors=2), against="K")


@pytest.mark.parametrize(
    "link",
    [("uplink", 14, 100), ("uplink", 14, 400), ("uplink", 401, 1200), ("downlink", 30, 100), ("broadcast", 32, 864)],
)
def test_5gs_chain_takes_other_rows(link, tmp_path):
    sizes = dict(zip(("nr", "K", "E"), link, strict=True))
    standard = design(**sizes)
    assert design(**sizes, sequence=reliability(1024).order) == standard == design(**sizes, sequence="5g")
    other = design(**sizes, sequence="bec", method="rm-polar")
    assert (other.K, other.crc, other.blocks[0].transmitted) == (
        standard.K,
        standard.crc,
        standard.blocks[0].transmitted,
    )
    payloads = np.random.default_rng(0).integers(2, size=(3, other.K))
    assert np.array_equal(decode(other, 4.0 - 8 * encode(other, payloads), 2), payloads)
    save(other, tmp_path / "other.json")
    assert load(tmp_path / "other.json").profile == f"BEC-RM-Polar in NR {link[0]}"


def test_within_the_chain_the_standards_code_is_the_baseline():
    rows = compare(nr="uplink", E=64, K=20, sequence="pw", method="reliability,wd", **QUICK)
    assert [row["profile"] for row in rows] == ["NR uplink", "PW in NR uplink", "PW-WD in NR uplink"]
    assert rows[0]["gain_db"] == 0


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("--K 16 --target-bler 1e-12", "add --rare"),
        ("--K 1 --target-bler 0.9", "no code was seen"),
        ("--K 16:8:80 --target-bler 1e-2", "--K"),
        ("--K 16 --sequence 5g,twice.txt --target-bler 1e-2", "twice.txt"),
    ],
)
def test_what_cannot_be_compared_is_refused_in_one_line(cli, tmp_path, line, cause):
    (tmp_path / "twice.txt").write_text(" ".join(map(str, [*range(63), 5])))
    outcome = cli(f"compare --N 64 {line}")
    assert outcome.status == 2 and cause in outcome.err.splitlines()[-1] and not outcome.out


def test_a_path_in_place_of_axes_is_refused():
    with pytest.raises(InputError, match="savefig"):
        plot([], "gain.png", against="K")
