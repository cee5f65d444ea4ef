"""The method "auto": what it keeps, what it says, and that it is one code in every command."""

import json
import logging

import numpy as np
import pytest

from polardesign import InputError, InputWarning, compare, decode, design, encode, load, save, simulate
from polardesign._code.structure import constant_bits

SMALL = "--E 40 --K 14 --crc crc6 --method auto --design-list 4 --design-bler 1e-2"


def small(**changes):
    return design(
        **{"E": 40, "K": 14, "crc": "crc6", "method": "auto", "design_list": 4, "design_bler": 1e-2} | changes
    )


@pytest.mark.filterwarnings("ignore::polardesign.InputWarning")
def test_it_keeps_what_is_given_and_makes_a_code_that_works(tmp_path):
    random = np.random.default_rng(0)
    for _ in range(40):
        sent = int(random.integers(1, 70))
        size = int(random.integers(1, sent + 1))
        crc = "0xB" if size + 3 <= sent and random.integers(2) else None
        pins = [{}, {"N": 128}, {"rate_matching": "shorten"}, {"rate_matching": "puncture"}][random.integers(4)]
        pac = [None, None, "none", "1101"][random.integers(4)]
        options = {"E": sent, "K": size, "crc": crc, "pac": pac, **pins}
        code, usual = design(**options, method="auto", design_list=2 ** int(random.integers(6))), design(**options)
        assert (code.E, code.K, code.crc) == (sent, size, usual.crc)
        assert code.N == usual.N or not pins
        assert code.transmitted == usual.transmitted or "rate_matching" not in pins
        taps = code.pac or code.design.get("taps")
        assert pac is None or taps == (None if pac == "none" else pac)
        assert constant_bits(code.structure.unchecked).sum() <= constant_bits(usual.structure.unchecked).sum()
        payloads = random.integers(2, size=(3, size))
        assert np.array_equal(decode(code, 1 - 2.0 * encode(code, payloads), 2), payloads)
        save(code, tmp_path / "code.json")
        assert load(tmp_path / "code.json").design == code.design and code.profile == "auto"


def test_it_keeps_given_positions_and_equations():
    positions = [*range(31, 5, -1), 30, 31]
    assert design(K=10, transmitted=positions, method="auto").transmitted == tuple(positions)
    code = design(32, 12, dynamic="30=23+29;28=15", method="auto")
    assert code.dynamic == {28: (15,), 30: (23, 29)} and not code.pac
    code = small(systematic=True, channel_interleaver=True)
    assert code.systematic and code.info == small().info and code.design["prediction"] == small().design["prediction"]


def test_it_beats_the_default_where_that_is_known_to_be_poor():
    for options, ebn0_db in ({"N": 128, "K": 51, "crc": "crc11"}, 3), ({"E": 130, "K": 50, "pac": "1011011"}, 2.2):
        codes = [design(**options, method="auto", design_list=8, design_bler=1e-2), design(**options)]
        own, default = (curve.points[0] for curve in simulate(codes, ebn0_db, list=8, errors=200))
        assert 2 * own.ci95[1] < default.ci95[0]


def test_each_list_size_does_best_on_its_own_design():
    codes = [design(128, 64, method="auto", design_list=size) for size in (1, 32)]
    for list_size, (own, other) in (1, codes), (32, codes[::-1]):
        better, worse = (curve.points[0] for curve in simulate([own, other], 2.5, list=list_size))
        assert better.ci95[1] < worse.ci95[0]


def test_a_change_to_one_codes_record_does_not_reach_the_next():
    small().design["prediction"]["ebn0_db"] = 0
    assert small().design["prediction"]["ebn0_db"] > 1


@pytest.mark.filterwarnings("ignore::polardesign.InputWarning")
def test_every_command_has_the_same_code(cli):
    code = small()
    assert cli(f"design {SMALL} --json").json == code.to_json()
    assert cli(f"enumerate {SMALL} --json").json["code"] == code.to_json()
    assert cli(f"simulate {SMALL} --list 4 --snr 0 --json").json["results"][0]["code"] == code.to_json()
    assert cli(f"compare {SMALL} --json").json["rows"][-1]["code"] == code.to_json()
    found = cli(f"optimize {SMALL} --equations --objective weight --candidates 1 --json").json
    assert (found["N"], found["info"], found["transmitted"]) == (code.N, list(code.info), list(code.transmitted))


def test_the_default_taps_and_crc_of_compare_are_not_given():
    *_, free, plain = (row["code"] for row in compare(64, 24, method="auto", polar=True))
    assert free == design(64, 24, method="auto").to_json() and free["crc"] is None and len(free["pac"]) > 7
    assert plain == design(64, 24, method="auto", pac="none").to_json()
    assert compare(64, 24, method="auto", pac="1101")[-1]["code"]["pac"] == "1101"


@pytest.mark.parametrize(
    "options", [{"nr": "uplink", "K": 14, "E": 60}, {"nr": "downlink", "K": 9, "E": 108, "rnti": 70}], ids=str
)
def test_under_nr_only_the_crc_stays(options, tmp_path):
    code, standard = design(**options, method="auto"), design(**options)
    for name in "E", "K", "crc", "crc_mask", "crc_padding", "interleaver":
        assert getattr(code, name) == getattr(standard, name)
    assert code != standard and code.profile == f"auto (not NR {options['nr']})"
    assert design(**options, method="auto", pac="none").scheme == "CRC-Polar"
    save(code, tmp_path / "code.json")
    assert load(tmp_path / "code.json").profile == code.profile


def test_under_nr_the_prediction_stands_beside_that_of_the_standards_code(cli):
    options = {"nr": "uplink", "K": 60, "E": 150}
    predicted = design(**options, method="auto", design_list=8, design_bler=1e-2).design["prediction"][
        "default_ebn0_db"
    ]
    before, after = simulate(design(**options), [predicted - 0.2, predicted + 0.2], list=8).points
    assert before.bler > 1e-2 > after.bler
    assert "for 5G's own code" in cli("design --nr uplink --K 20 --E 50 --method auto --json").err


def test_a_code_without_a_choice_has_the_defaults_prediction():
    prediction = design(16, 16, method="auto").design["prediction"]
    assert prediction["ebn0_db"] == pytest.approx(prediction["default_ebn0_db"], abs=0.011)  # each is rounded


def test_one_bit_is_repeated():
    with pytest.warns(InputWarning, match="extrapolates"):
        assert encode(design(64, 1, method="auto", design_bler=0.1), [1]).all()


def test_two_blocks_stay_two_blocks(tmp_path):
    code = design(nr="uplink", K=361, E=1089, method="auto", rate_matching="5g")
    assert [(block.E, block.K) for block in code.blocks] == [(544, 180), (544, 181)] and code.E == 1089
    save(code, tmp_path / "code.json")
    assert load(tmp_path / "code.json") == code and "not NR" in load(tmp_path / "code.json").profile


@pytest.mark.parametrize(
    "options", [{"E": 1100}, {"design_list": 512}, {"design_bler": 1e-9}, {"design_bler": 0.3}, {"K": 7}]
)
def test_beyond_its_range_it_answers_and_says_so(options):
    with pytest.warns(InputWarning, match="extrapolates"):
        code = small(**options, rate_matching="puncture")
    assert options.get("K", 14) == code.K and code.design["prediction"]["extrapolated"]


def test_a_very_long_code_has_no_prediction(cli):
    outcome = cli("design --N 16384 --K 8192 --method auto --json")
    assert len(outcome.json["info"]) == 8192 and "prediction" not in outcome.json["design"]
    assert "extrapolates" in outcome.err and "No Eb/N0 is predicted" in outcome.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"design_list": 0}, "design_list"),
        ({"design_bler": 1}, "design_bler"),
        ({"shift": 1}, "does not apply"),
        ({"info": "30,31"}, "already fixes"),
        ({"K": 38}, "usable rows"),
        ({"K": None}, "add `K`"),
        ({"pac": "1101", "dynamic": "9=7"}, "drop one"),
        ({"nr": "uplink"}, "`crc` cannot apply"),
    ],
)
def test_bad_requests_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        small(**options)


@pytest.mark.parametrize("options", [{"method": "wd"}, {"pimax": 2}, {"sequence": "pw"}, {"design_snr": 3}], ids=str)
def test_options_without_effect_are_named(options):
    with pytest.warns(InputWarning, match="no effect"):
        small(**options)


def test_the_output_says_what_was_chosen_and_that_it_is_a_prediction(cli):
    prediction = small().design["prediction"]
    figures = f"{prediction['ebn0_db']:.2f} dB (±{prediction['error_db']:.2f} dB rms), against "
    figures += f"{prediction['default_ebn0_db']:.2f} dB"
    table = cli(f"design {SMALL}").out
    assert "Predicted, not simulated" in table and figures in table and prediction["pattern"] in table
    assert "\\pm" in cli(f"design {SMALL} --format latex").out
    assert figures in cli(f"design {SMALL} -o code.json").err


def test_a_changed_code_loses_its_prediction(cli, tmp_path):
    cli(f"design {SMALL} -o code.json")
    assert "prediction" in cli("design code.json --json").json["design"]
    assert "prediction" not in cli("design code.json --crc 0x43 --json").json["design"]
    assert "prediction" not in cli("design --N 32 --K 9 --method auto --equations --json").json["design"]
    (tmp_path / "edited.json").write_text(json.dumps(small().to_json() | {"crc": "0x43"}))
    assert "labelled custom" in cli("design edited.json --json").err


def test_another_decoder_than_the_designs_is_noted(cli, caplog):
    cli(f"design {SMALL} -o code.json")
    for line in "simulate code.json --snr 0", f"compare {SMALL} --snr 0", "vectors code.json --snr 3 -o {0}":
        assert "designed for L = 4" not in cli(f"{line.format('a')} --list 4").err
        assert cli(f"{line.format('b')} --list 2").err.count("designed for L = 4") == 1
    with caplog.at_level(logging.INFO, "polardesign"):
        decode(small(), np.ones(40), decoder="osd")
    assert "designed for L = 4" in caplog.text


def test_design_says_where_the_default_is_clearly_worse(cli):
    for method in "", "--method nested":
        outcome = cli(f"design --N 128 --K 51 --crc crc11 {method} --json")
        assert outcome.err.count("\n") == 1 and "--method auto" in outcome.err
    assert not cli("design --N 128 --K 51 --crc crc11 --method wd --json").err
    assert not cli("design --N 32 --K 6 --json").err  # a Reed-Muller code, which nothing beats
