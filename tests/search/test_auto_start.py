"""``optimize`` tries the code of "auto" first, and never returns one that it measured to be worse."""

from types import SimpleNamespace

import pytest

from polardesign import design, optimize
from polardesign._report.searches import search_table, search_verdict
from polardesign._results.points import Point
from polardesign._search.measuring import confirmation


def test_it_starts_from_the_code_that_design_gives(monkeypatch):
    monkeypatch.setattr("polardesign._search.by_bler.BlerOptimization._screened", lambda *_, **__: [])
    best = optimize(E=36, K=12, list=4, target_bler=1e-2, equations=True, frames=300_000, candidates=1)
    search = best.design["search"]
    assert best == design(E=36, K=12, method="auto", design_list=4, design_bler=1e-2)
    assert best.profile == "auto" and search["auto"]["design_list"] == 4 and search["auto"]["design_bler"] == 1e-2
    assert [each["name"].split()[-1] for each in search["baselines"]] == ["5G-WD", "5G"]
    assert "auto" in search_verdict(best) and len(search_table(best).rows) == 3


@pytest.mark.parametrize(
    "pins", [{"pac": "1101"}, {"polar": True}, {"crc": "crc6"}, {"N": 64}, {"rate_matching": "shorten"}], ids=str
)
def test_its_start_keeps_the_pins(pins):
    best = optimize(E=36, K=12, list=2, snr=3, frames=30_000, candidates=1, **pins)
    auto = best.design["search"]["auto"]
    assert auto["crc"] == ("0x61" if "crc" in pins else None) and "auto" in auto["name"]
    assert best.N == 64 or not {"N", "rate_matching"} & set(pins)
    assert "PAC" not in auto["name"] or not {"polar", "rate_matching"} & set(pins)  # shortened taps need `equations`


def test_pinned_rows_leave_it_out():
    assert optimize(32, 12, method="wd", list=2, snr=3, frames=30_000, candidates=1).design["search"]["auto"] is None


@pytest.mark.parametrize(
    ("errors", "chosen", "improved"),
    [
        ((100, 120, 300), 0, True),
        ((120, 100, 300), 1, True),
        ((100, 105, 110), 1, False),
        ((100, 115, 110), 2, False),
        ((300, 200, 100), 2, False),
    ],
)
def test_the_verdict_on_the_leader_the_start_and_a_baseline(monkeypatch, errors, chosen, improved):
    leader, auto, baseline = codes = design(32, 12, pac="11"), design(32, 12, method="auto"), design(32, 12, crc="crc6")
    points = {code: Point(3.0, 12, 100_000, count) for code, count in zip(codes, errors, strict=True)}
    monkeypatch.setattr(confirmation, "_measured", lambda *_: points)
    verdict = confirmation.confirm(SimpleNamespace(), 3.0, leader, auto, {baseline: True}, lambda _: 1e-3)
    assert (verdict.chosen, verdict.improved) == (codes[chosen], improved)


def test_under_nr_its_name_says_that_it_is_not_the_standard():
    best = optimize(nr="uplink", E=48, K=20, list=2, snr=3, frames=20_000, candidates=1)
    assert best.design["search"]["auto"]["name"].endswith("auto (not NR uplink)")


def test_pinned_rows_of_auto_keep_a_precoder_that_suits_them():
    options = {"E": 28, "K": 16, "method": "auto", "rate_matching": "shorten"}
    best = optimize(**options, list=4, snr=3, frames=20_000, candidates=1)
    assert best.info == design(**options).info and best.dynamic
    best = optimize(32, 14, method="auto", decoder="bp", snr=3, frames=3000, candidates=1)
    assert best.info == design(32, 14, method="auto", pac="none").info


def test_a_decoder_that_needs_a_crc_gets_one_that_fits():
    best = optimize(16, 14, list=2, adaptive=True, snr=5, frames=5000, candidates=1)
    assert best.design["search"]["auto"]["crc"] == best.design["search"]["baselines"][0]["crc"]
