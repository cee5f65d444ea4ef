"""Other programs' error rates, as ``plot`` reads them."""

import json

import numpy as np
import pytest
from scipy.io import savemat
from support import ROOT

CASES = ROOT / "tests" / "data" / "cases"
ONE = [[[1, 0.2], [2, 0.05], [3, 0.004]]]
TWO = [[[1, 0.3], [2, 0.1]], [[1, 0.1], [2, 0.01]]]
PERCENT = [[[1, 0.009], [2, 0.001]]]


def curves(outcome):
    return [[[point["ebn0_db"], point["bler"]] for point in table["points"]] for table in outcome.json["tables"]]


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("trace.txt", [ONE[0][:2]]),
        ("curve.mat", ONE),
        ("curve_arrays.json", ONE),
        ("two_columns.txt", ONE),
        ("percent.csv", PERCENT),
        ("twofer.csv", TWO),
    ],
)
def test_cases(cli, file, expected):
    assert curves(cli("plot --json", CASES / file)) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("snr,bler\n1,0.9%\n2,0.1 %\n", PERCENT),
        ("% a comment\nEb/N0 (dB)  BLER [%]\n1 0.9 % a remark\n2 0.1\n", PERCENT),
        ("snr;FER %\n1;0,9%\n2;0,1%\n", PERCENT),
        ("# snr ber fer\n1 0.01 0.2\n2 0.001 0.05\n3 1e-4 4e-3\n", ONE),
        ("1,0.2\n2,0.05\n3,0.004\n", ONE),
        ("snr,SC,SCL\n1,0.3,0.1\n2,0.1,0.01\n", TWO),
        ("snr,bler_sc,ber_sc,bler_scl\n1,0.3,0.1,0.1\n2,0.1,0.01,\n", [TWO[0], TWO[1][:1]]),
        (json.dumps([{"snr": x, "fer": y} for x, y in ONE[0]]), ONE),
        (json.dumps({"EbN0dB": [1, 2], "BLER": [[0.3, 0.1], [0.1, 0.01], [0.2, None]]}), [*TWO, [[1, 0.2]]]),
    ],
)
def test_forms(cli, text, expected):
    assert curves(cli("plot - --json", stdin=text)) == expected


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("1 0.01 0.2\n2 0.001 0.05\n", "no names"),
        ("# snr ber\n1 0.01\n2 0.001\n", "no column of BLER"),
        ("snr,ber\n1,0.01\n2,0.001\n", "no column of BLER"),
        ('{"snr": [1, 2], "bler": [0.1]}', "not one rate for each of the 2 points"),
        ('{"snr": [1, 2], "bler": [[0.3, 0.1], [0.1, 0.01]]}', "save each curve apart"),
    ],
)
def test_what_could_be_misread_is_refused(cli, text, said):
    outcome = cli("plot -", stdin=text)
    assert outcome.status == 2 and said in outcome.err


def test_arrays_in_a_struct_and_in_npz(cli):
    savemat("a.mat", {"result": {"snr": [[1], [2]], "fer_sc": [0.3, 0.1], "fer_scl": [0.1, 0.01], "ber": [0.1, 0.2]}})
    np.savez("a.npz", ebn0_db=[1, 2, 3], bler=[0.2, 0.05, 0.004])
    assert (curves(cli("plot a.mat --json")), curves(cli("plot a.npz --json"))) == (TWO, ONE)


def test_a_point_of_aff3ct_with_no_error_is_only_an_upper_limit(cli):
    text = (CASES / "trace.txt").read_text() + "   -0.01 |  3.00 || 1000 |   0 |   0 | 2.50e-04 | 1.00e-03\n"
    last = cli("plot - --json", stdin=text).json["tables"][0]["points"][-1]
    assert last["bler"] == 0 and last["ci95"] == pytest.approx([0, 1 - 0.025**0.001])
    assert "<3.68e-03" in cli("plot -", stdin=text).out
