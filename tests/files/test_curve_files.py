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
        ("axis-a.mat", [[[2, 0.09], [3, 0.012], [4, 0.0008]]]),
        ("two-codes-a.csv", [[[1, 0.36], [2, 0.15], [3, 0.04]], [[1.25, 0.55], [2.25, 0.06], [2.75, 0.011]]]),
        ("workspace-a.mat", [[[1, 0.41], [2, 0.14], [3, 0.025]], [[1, 0.26], [2, 0.06], [3, 0.009]]]),
        ("keyed-a.json", [[[1, 0.3], [2, 0.13], [3, 0.04]]]),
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
        ("snr_db,Eb/No,fer\n-2,1,0.2\n-1,2,0.05\n0,3,0.004\n", ONE),
        ("ebn0,snr,fer\n1.259,1,0.2\n1.585,2,0.05\n1.995,3,0.004\n", ONE),
        ("ebn0,ebn0_db,fer\n1.3,1,0.2\n1.6,2,0.05\n2,3,0.004\n", ONE),
        ("snr,L,fer\n1,1,0.3\n1,8,0.1\n2,1,0.1\n2,8,0.01\n", TWO),
        ("snr,taps,fer\n1,1,0.3\n2,1,0.1\n1,133,0.1\n2,133,0.01\n", TWO),
        ("N,snr,SC,SCL\n64,1,0.3,0.1\n64,2,0.1,0.01\n", TWO),
        ("snr,N,trials,fer\n1,1000,1000,0.2\n2,1000,1000,0.05\n3,90000,90000,0.004\n", ONE),
        (json.dumps({"snr": 3, "snr_vec": [1, 2, 3], "fer": 0.004, "ferVec": [0.2, 0.05, 0.004]}), ONE),
        (json.dumps({"type": "sc", "results": [{"snr": x, "fer": y} for x, y in ONE[0]]}), ONE),
        (json.dumps({"format": 2, "points": {"snr": [1, 2, 3, 4], "fer": [0.2, 0.05, 0.004, np.nan]}}), ONE),
        (json.dumps({"a": {"snr": [1, 2], "fer": [0.3, 0.1]}, "b": {"snr": [1, 2], "fer": [0.1, 0.01]}}), TWO),
        (json.dumps({"weights": {4: 14}, "bler": {"SC": dict(TWO[0]), "SCL": dict(TWO[1])}}), TWO),
        (json.dumps({f"{x} dB": {"ber": y / 9, "fer": y} for x, y in ONE[0]}), ONE),
        (json.dumps(dict(ONE[0])), ONE),
        (f"```json\n{json.dumps(dict(ONE[0]))}\n```", ONE),
        ("Eb/N0 in dB,FER\n1,0.2\n2,0.05\n3,0.004\n", ONE),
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
        ('{"snr": 2, "x": [1, 2], "bler": [0.3, 0.1]}', "if 'x' holds them"),
        ('{"snr_vec": [1, 2], "snr_list": [3, 4], "bler": [0.3, 0.1]}', "both 'snr_vec' and 'snr_list'"),
        ('{"ber": {"SC": {"1": 0.1, "2": 0.01}}}', "no column of BLER"),
        ('{"bler": {"1": 0.1, "1.0": 0.01}}', "one level twice"),
    ],
)
def test_what_could_be_misread_is_refused(cli, text, said):
    outcome = cli("plot -", stdin=text)
    assert outcome.status == 2 and said in outcome.err


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("snr,true_ebn0,fer\n1,4,0.2\n2,5,0.1\n", "if 'true_ebn0' holds that"),
        ("K,snr,fer\n16,1,0.2\n32,2,0.1\n", "one curve, though 'k' varies"),
    ],
)
def test_a_doubtful_reading_draws_a_warning(cli, text, said):
    outcome = cli("plot - --json", stdin=text)
    assert curves(outcome) == [[[1, 0.2], [2, 0.1]]] and said in outcome.err


def test_levels_that_are_keys_keep_the_axis_that_the_file_names(cli):
    outcome = cli("plot - --json", stdin='{"esn0": [1, 2], "fer": {"1": 0.2, "2": 0.1}}')
    assert [point["esn0_db"] for point in outcome.json["tables"][0]["points"]] == [1, 2]


def test_arrays_in_a_struct_and_in_npz(cli):
    savemat("a.mat", {"result": {"snr": [[1], [2]], "fer_sc": [0.3, 0.1], "fer_scl": [0.1, 0.01], "ber": [0.1, 0.2]}})
    np.savez("a.npz", ebn0_db=[1, 2, 3], bler=[0.2, 0.05, 0.004])
    assert (curves(cli("plot a.mat --json")), curves(cli("plot a.npz --json"))) == (TWO, ONE)


def test_a_point_of_aff3ct_with_no_error_is_only_an_upper_limit(cli):
    text = (CASES / "trace.txt").read_text("utf-8") + "   -0.01 |  3.00 || 1000 |   0 |   0 | 2.50e-04 | 1.00e-03\n"
    last = cli("plot - --json", stdin=text).json["tables"][0]["points"][-1]
    assert last["bler"] == 0 and last["ci95"] == pytest.approx([0, 1 - 0.025**0.001])
    assert "<3.68e-03" in cli("plot -", stdin=text).out
