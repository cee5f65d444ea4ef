"""5G's triangular interleaver, for any code."""

import numpy as np
import pytest

from polardesign import InputWarning, compare, decode, design, encode, load, optimize, save, simulate, weights

CODES = [
    {"N": 64, "K": 26, "crc": "crc6", "systematic": True},
    {"E": 50, "K": 36, "pac": "1011011"},
    {"E": 100, "K": 20},
    {"N": 16, "info": "7,11,13-15"},
    {"N": 32, "method": "ebch", "distance": 6},
    {"nr": "downlink", "K": 24, "E": 100, "rnti": 77},
]


def as_in_the_standard(bits):
    """TS 38.212, section 5.4.1.3, step by step."""
    side, left = next(side for side in range(len(bits) + 1) if side * (side + 1) // 2 >= len(bits)), list(bits)
    triangle = [[left.pop(0) if left else None for _ in range(side - row)] for row in range(side)]
    return [each[column] for column in range(side) for each in triangle[: side - column] if each[column] is not None]


@pytest.mark.parametrize("options", CODES)
def test_it_reorders_the_bits_sent_and_nothing_else(options, tmp_path):
    plain, code = design(**options), design(**options, channel_interleaver=True)
    payload = np.random.default_rng(0).integers(2, size=code.K)
    assert list(code.transmitted) == as_in_the_standard(plain.transmitted or range(plain.N))
    assert encode(code, payload).tolist() == as_in_the_standard(encode(plain, payload).tolist())
    assert np.array_equal(decode(code, 1 - 2.0 * encode(code, payload), 4), payload)
    assert str(code) == f"{plain} interleaved" and weights(code).distance_json() == weights(plain).distance_json()
    save(plain, tmp_path / "plain.json"), save(code, tmp_path / "code.json")
    for loaded in (load(tmp_path / "plain.json", channel_interleaver=True), load(tmp_path / "code.json")):
        assert (loaded, str(loaded)) == (code, str(code))


@pytest.mark.parametrize("ending", ["json", "h", "mat"])
def test_it_is_never_applied_twice(ending, tmp_path):
    code = design(K=20, E=50, channel_interleaver=True)
    save(code, tmp_path / f"code.{ending}")
    with pytest.warns(InputWarning, match="has that interleaver already"):
        assert load(tmp_path / f"code.{ending}", channel_interleaver=True) == code


@pytest.mark.parametrize("size, sent", [(20, 60), (400, 1200)])
def test_the_uplink_has_it(size, sent):
    with pytest.warns(InputWarning, match="has that interleaver already"):
        assert design(nr="uplink", K=size, E=sent, channel_interleaver=True) == design(nr="uplink", K=size, E=sent)


def test_it_stays_when_the_code_is_changed(tmp_path):
    (
        save(design(64, 20), tmp_path / "plain.json"),
        save(design(64, 20, channel_interleaver=True), tmp_path / "code.json"),
    )
    for change in ({"E": 80}, {"pac": "1101"}):
        code = load(tmp_path / "code.json", **change)
        assert code == load(tmp_path / "plain.json", channel_interleaver=True, **change) and "interleaved" in str(code)
    assert "interleaved" not in str(load(tmp_path / "code.json", transmitted="0-63"))


def test_compare_and_optimize_take_it(cli):
    assert [row["profile"] for row in compare(32, 12, channel_interleaver=True)][1:] == [
        "5G interleaved",
        "5G-WD interleaved",
    ]
    search = {"objective": "weight", "candidates": 5}
    assert list(optimize(32, 12, channel_interleaver=True, **search).transmitted) == as_in_the_standard(range(32))
    cli("design --N 32 --K 12 --channel-interleaver -o code.json")
    for line in ("optimize code.json", "optimize --N 32 --K 12 --channel-interleaver"):
        assert "unconfirmed" not in cli(f"{line} --objective weight --candidates 5").out
        cli(f"{line} --objective weight --candidates 5 -o best.json")
        best = load("best.json")
        assert list(best.transmitted) == as_in_the_standard(range(32)) and best.profile.endswith("interleaved")
        assert "search" in best.design


def test_qam_without_it_draws_a_note_and_loses(cli):
    line = "simulate --snr 8 --list 1 --max-frames 10 --modulation"
    assert "try --channel-interleaver" in cli(f"{line} 16qam --E 100 --K 50").err
    for rest in ("qpsk --N 64 --K 32", "16qam --N 64 --K 32 --channel-interleaver", "64qam --nr uplink --K 32 --E 108"):
        assert "interleaver" not in cli(f"{line} {rest}").err
    options = {"snr": 9, "list": 1, "modulation": "16qam", "channel": "rayleigh", "errors": 200}
    plain, mixed = (simulate(design(256, 128, channel_interleaver=each), **options).points[0] for each in (False, True))
    assert mixed.ci95[1] < plain.ci95[0]


def test_another_length_does_not_drop_it_in_silence_from_a_file_without_a_record(tmp_path):
    save(design(64, 20, channel_interleaver=True), path := tmp_path / "code.mat")
    with pytest.warns(InputWarning, match="replaces the code's interleaved order"):
        assert load(path, E=80).transmitted == design(64, 20, E=80).transmitted
    assert load(path, E=80, channel_interleaver=True) == design(64, 20, E=80, channel_interleaver=True)


@pytest.mark.filterwarnings("error")
def test_its_own_order_given_again_draws_no_warning(tmp_path):
    save(code := design(64, 20, channel_interleaver=True), path := tmp_path / "code.json")
    assert load(path, transmitted=code.transmitted) == code
    save(code, path := tmp_path / "code.mat")
    assert load(path, transmitted=code.transmitted) == code
