"""Notes and warnings say what happened, and only that."""

import warnings

import numpy as np
import pytest
from support import general_code

from polardesign import InputError, compare, design, encode, load, load_run, save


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
    assert not cli("design --E 100 --K 70 --method wd --rate-matching shorten -o a.json").err
    assert "28 of the 128 bits sent are constant (bits 100-127)" in cli("design a.json --E 128 -o b.json").err
    assert "are constant" in cli("simulate b.json --snr 2 --errors 1").err
    assert "bit 15 of the 16 sent is constant" in cli("design --N 16 --K 6 --shift 1 --json").err
    paper = cli("compare --N 64 --K 16,32 --crc 0x180F").err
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


def test_a_setting_that_one_code_of_a_table_uses_is_not_called_idle(cli):
    line = "compare --nr uplink --K 32 --E 96 --design-snr 2 --sequence"
    assert "no effect" not in cli(f"{line} 5g,ga").err
    assert "--design-snr has no effect" in cli(f"{line} 5g,pw").err


def test_a_file_of_bounds_is_refused_as_such_where_a_run_is_needed(cli):
    cli("bounds --N 16 --K 8 --snr 2 -o bounds.json")
    with pytest.raises(InputError, match="it holds bounds"):
        load_run("bounds.json")


@pytest.mark.parametrize("sent", [20, 40, 72, 100])
def test_a_shortened_set_is_not_taken_for_a_bit_reversed_one(sent, tmp_path):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for size in range(2, sent, 3):
            code = design(E=sent, K=size, rate_matching="shorten", method="reliability")
            save(code, tmp_path / "set.txt")
            assert load(tmp_path / "set.txt", N=code.N).info == code.info
    assert not [each.message for each in caught if "bit_reversed" in str(each.message)]


def test_one_uncoded_bit_reaches_its_target_where_bpsk_does():
    low, high = compare([design(E=1, K=1)], list=1, target_bler=1e-2, errors=1000)[0]["level_ci95"]
    assert low < 4.323 < high  # Q(√(2 Eb/N0)) = 0.01


@pytest.mark.parametrize("taps", [[None, []], [[1], [1, 0]], [1, [0]]])
def test_a_ragged_list_of_taps_is_bad_input(taps):
    with pytest.raises(InputError, match="pac"):
        design(16, 8, pac=taps)


def test_compare_notes_a_bias_only_where_a_point_stopped_at_an_error(cli):
    line = "compare --N 32 --K 16 --list 1 --snr 5 --max-frames 1000"
    assert "bias" not in cli(line).out and "biases the BLER up, by 100%" in cli(f"{line} --errors 2").out


def test_constant_bits_are_blamed_on_their_cause(cli):
    assert "--shift freezes the last rows" in cli("design --N 32 --K 14 --shift 2 --json").err
    assert "the CRC fixes such bits" in cli("design --N 64 --K 1 --crc 0x1A5 --json").err


def test_a_floor_for_the_curves_is_idle_where_compare_chooses_the_points(cli):
    assert (
        "--stop-bler has no effect" in cli("compare --N 8 --K 4 --crc none -L 1 --target-bler 0.1 --stop-bler 0.3").err
    )


def test_encode_reads_its_own_mat_file_even_if_the_payloads_are_square(cli):
    cli("encode --N 8 --K 4 --random 4 -o x.mat")
    assert cli("encode --N 8 --K 4 -i x.mat --json").json == cli("encode --N 8 --K 4 --random 4 --json").json
