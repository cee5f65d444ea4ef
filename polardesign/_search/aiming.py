"""Where a search works: the Eb/N0 for a target, the cheapest way to measure there, and where a code's floor begins."""

import math

import numpy as np

from polardesign._base.limits import SNR_RANGE_DB
from polardesign._base.types import Json
from polardesign._bounds.normal import normal_approximation_snr
from polardesign._code.code import Code
from polardesign._search.rare_track import RareTrack, counting_limit, is_affordable
from polardesign._search.track import Bench, Track
from polardesign._simulation.rare.frames import FrameSpace
from polardesign._simulation.rare.verdicts import LOST_PATH

_ESTIMATED_BELOW = 1e-6  # in codes of up to 256 bits; weighted frames are cheaper above
_LIKELY_GAIN = 3
_DEEPEST_FLOOR = 1e-13


def snr_for(bench: Bench, codes: list[Code], ebn0_db: float, target: float, until: float) -> float:
    """The Eb/N0 at which the best of ``codes`` is near ``target``, from a first guess."""
    sent, size = codes[0].E, codes[0].K
    if target < counting_limit(codes[0].N) and is_affordable(bench.budget):
        grid = _in_range(ebn0_db) + np.arange(-0.5, 4, 0.25)
        rare = RareTrack(bench, grid.tolist(), "aim")
        rare.measure(codes, 80, until)
        curves = (
            [-math.log(max(rare.rate(code, place), 1e-300)) for place in range(len(grid))] for code in rare.measured
        )
        return _in_range(min((float(np.interp(-math.log(target), curve, grid)) for curve in curves), default=ebn0_db))
    for errors in (12, 40, 80):
        track = Track(bench, _in_range(ebn0_db), "aim")
        track.measure(codes, errors, until)
        point = min(map(track.point, codes), key=lambda point: point.bler)
        if point.block_errors < errors // 4:
            break
        wanted, reached = (normal_approximation_snr(sent, size, p) for p in (target, min(point.bler, 0.5)))
        ebn0_db += 1.2 * (wanted - reached)  # by the normal approximation's slope
    return _in_range(ebn0_db)


def _in_range(ebn0_db: float) -> float:
    return round(min(max(ebn0_db, SNR_RANGE_DB[0]), SNR_RANGE_DB[1]), 2)


def cheapest_track(bench: Bench, codes: list[Code], ebn0_db: float, until: float) -> Track | RareTrack:
    """For ranking codes somewhat better than these."""
    pilot, length = Track(bench, ebn0_db, "pilot", ranking=True), codes[0].N
    pilot.measure(codes, 10, until, most_frames=10 / counting_limit(length) / max(1, length / 256))
    rate = min((point.block_errors + 0.5) / (point.frames + 1) for point in map(pilot.point, codes))
    if is_affordable(bench.budget) and (unseen := [code for code in codes if pilot.point(code).block_errors < 3]):
        rare = RareTrack(bench, [ebn0_db], "pilot")
        rare.measure(unseen, 1, until)
        rate = min(map(rare.rate, rare.measured), default=rate)
        if rate < _LIKELY_GAIN * _ESTIMATED_BELOW * max(1, length / 256) ** 2:
            return RareTrack(bench, [ebn0_db], "search")
    units = min(1.35, max(0.0, 0.3 * math.log(3e-3 * _LIKELY_GAIN / rate)))
    tilt_db = round(units * FrameSpace(codes[0], bench.decoder, codes[0].rate).unit_db(ebn0_db), 3)
    return Track(bench, ebn0_db, "search", ranking=True, tilt_db=min(tilt_db, 3))


def floor_of(bench: Bench, code: Code, d_min: int | None, ebn0_db: float, until: float) -> Json | None:
    """Where the lightest words begin to make most errors, by two repeats of the estimator. None if time ran out.

    Its ``ebn0_db`` is None if they do not by the last point that was looked at.
    """
    span = normal_approximation_snr(code.E, code.K, _DEEPEST_FLOOR) + 1 - ebn0_db
    grid = (ebn0_db + np.arange(0, min(5, max(span, 0)) + 0.125, 0.25)).round(2).tolist()
    rare = RareTrack(bench, grid, "floor")
    rare.measure([code], 80, until)
    if not rare.measured:
        return None
    seen = {cause for repeat in rare.readings[code] for reading in repeat for cause in reading.causes} - {LOST_PATH}
    weight = d_min or min(seen, default=-1)
    for place, snr in enumerate(grid):
        if 2 * rare.rate(code, place, weight) > rare.rate(code, place):
            return {"ebn0_db": snr, "bler": rare.rate(code, place), "weight": weight, "at_or_below": place == 0}
    return {"ebn0_db": None, "looked_to_db": grid[-1], "bler": rare.rate(code, len(grid) - 1)}
