"""Notes and warnings say what happened, and only that."""

import warnings

import numpy as np
import pytest
from support import general_code

from polardesign import encode, load, save


def test_a_fall_of_d_min_is_called_a_fall(cli):
    out = cli("design --E 140 --K 21 --method nested --pac 1011011").out
    assert "d_min fell from 23 to 18" in out and "did not rise" not in out


def test_the_note_on_stopping_bias_is_for_points_that_stopped_at_an_error(cli):
    line = "simulate --N 64 --K 32 --list 1 --snr 5 --max-frames 3000"
    assert 0 < cli(f"{line} --json").json["results"][0]["points"][0]["block_errors"] < 50
    assert "bias" not in cli(f"{line} --save run.jsonl").out
    assert "Stopping at an error biases the BLER up, by 100% at 2 errors" in cli(f"{line} --errors 2").out
    assert "If a point stopped at an error" in cli("plot run.jsonl").out


def test_only_a_saved_run_has_saved_frames(cli):
    cli("design --N 16 --K 8 -o a.json")
    assert "saved" not in cli("simulate a.json a.json --snr 2").err
    assert "saved" not in cli("simulate a.json --snr 2 --save run.jsonl").err
    assert "saved frames" in cli("simulate a.json --snr 2 --save run.jsonl").err


def test_sending_shortened_positions_again_draws_a_warning(cli):
    assert not cli("design --E 100 --K 70 --rate-matching shorten -o a.json").err
    assert "28 of the 128 bits sent are constant (bits 100-127)" in cli("design a.json --E 128 -o b.json").err
    assert "are constant" in cli("simulate b.json --snr 2 --errors 1").err
    assert "bit 15 of the 16 sent is constant" in cli("design --N 16 --K 6 --shift 1 --json").err
    paper = cli("compare --N 64 --K 16,32 --crc 0x1A5").err
    assert paper.count("constant") == 1 and "warning" not in paper
    assert "choose an even --E" in cli("design --nr uplink --K 400 --E 1201 --json").err


def test_the_warning_counts_the_bits_that_no_payload_changes(tmp_path, caplog):
    caplog.set_level("INFO", "polardesign")
    random, warned = np.random.default_rng(6), 0
    for _ in range(150):
        code = general_code(random, 4, 4)
        words = encode(code, np.vstack([np.zeros(code.K), np.eye(code.K)]))
        constant = int((words == words[0]).all(axis=0).sum())
        save(code, tmp_path / "code.json")
        caplog.clear()
        with warnings.catch_warnings(record=True, action="always") as caught:
            load(tmp_path / "code.json")
        said = [text for text in [*(str(each.message) for each in caught), *caplog.messages] if "constant" in text]
        assert len(said) == (constant > 0)
        assert constant < 2 or f" {constant} of the {code.E} bits" in said[0]
        warned += len(said)
    assert 20 < warned < 130


@pytest.mark.parametrize("command", ["encode --N 8 --K 4 --random 2 -o", "encode --N 8 --K 4 --random 2 --payloads"])
@pytest.mark.parametrize("ending", [".png", ".tex", ".h", ".xlsx", ".hex"])
def test_frames_are_never_written_under_the_ending_of_another_format(cli, tmp_path, command, ending):
    outcome = cli(f"{command} x{ending}")
    assert outcome.status == 2 and f"a {ending} file cannot hold frames" in outcome.err
    assert not list(tmp_path.iterdir())


def test_a_crc_too_short_for_the_codes_mask_is_refused_by_that_cause(cli):
    cli("design --nr downlink --K 24 --E 64 -o a.json")
    assert "belong to a CRC of degree 24" in cli("design a.json --crc crc11").err
