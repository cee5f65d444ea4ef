"""Measure the winner and the baselines again, on noise that the search never saw, and decide."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from polardesign._base.types import Json
from polardesign._code.code import Code
from polardesign._results.points import AnyPoint, RarePoint
from polardesign._search.rare_track import FRAMES_A_REPEAT, counting_limit, is_affordable
from polardesign._search.space import Space
from polardesign._search.track import Bench, Track
from polardesign._simulation.rare.estimating import blank_estimate, refine
from polardesign._simulation.rare.planning import make_plans
from polardesign._spectrum.threads import OutOfTime

_ERRORS, _ROUGH_ERRORS = 2000, 30
_ERRORS_WITHOUT_LIMIT = 300


def confirm(
    winner: Code, space: Space, bench: Bench, ebn0_db: float, guess: Callable[[Code], float]
) -> tuple[Code, Json]:
    """The code to return, and the evidence. To win, an interval must lie wholly below each rival's."""
    points = _measured(list(dict.fromkeys([winner, *space.baselines])), bench, ebn0_db, guess)
    rivals, own = [code for code in space.baselines if space.allows(code)], points[winner]
    improved = all(own.ci95[1] < points[code].ci95[0] for code in rivals)
    chosen = winner if improved else min(rivals, key=lambda code: points[code].ci95[1])
    return chosen, {
        "improved": improved,
        "winner": entry(winner) | _measurement(own),
        "baselines": [
            entry(code) | _measurement(points[code]) | {"allowed": code in rivals, "gain": _gain(own, points[code])}
            for code in space.baselines
        ],
    }


def _measured(codes: list[Code], bench: Bench, ebn0_db: float, guess: Callable[[Code], float]) -> dict[Code, AnyPoint]:
    """By counting or by estimating, whichever is cheaper for each code. A short count stands in if time runs out."""
    budget, errors = bench.budget, _ERRORS if bench.budget.limits_simulation else _ERRORS_WITHOUT_LIMIT
    track, start = Track(bench, ebn0_db, "confirmation"), budget.spent_share()
    deep = [code for code in codes if is_affordable(budget) and guess(code) < counting_limit(code.N)]
    if deep:
        track.measure(codes, _ROUGH_ERRORS, (7 * start + 1) / 8, most_frames=_ROUGH_ERRORS / counting_limit(codes[0].N))
    estimates = {code: blank_estimate(ebn0_db, code.K) for code in deep}
    for precision in (0.25, 2 / errors**0.5):  # every code gets an interval before any gets a narrow one
        for code in deep:
            estimates[code] = _estimate(code, estimates[code], bench, precision)
        if precision == 0.25:
            until = (budget.spent_share() + 1) / 2 if deep else 1.0
            track.measure([code for code in codes if code not in deep], errors, until)
    return {code: estimates[code] if code in deep and estimates[code].reliable else track.point(code) for code in codes}


def _estimate(code: Code, point: RarePoint, bench: Bench, precision: float) -> RarePoint:
    def show() -> None:
        bench.show()
        if bench.budget.spent(1):
            raise OutOfTime

    with suppress(OutOfTime):
        show()
        planning = partial(make_plans, code, bench.decoder, bench.seed, point.ebn0_db, "confirmation")
        for grown in refine(bench.workers.run(planning, show), [point], precision, bench.workers, show):
            point = grown
            bench.budget.frames_used += FRAMES_A_REPEAT
            show()
    return point


def entry(code: Code) -> Json:
    return {"name": str(code), "pac": code.pac, "crc": code.crc}


def _measurement(point: AnyPoint) -> Json:
    """Seconds are left out, so that a repeated search gives the same file."""
    return {key: value for key, value in point.to_json().items() if key not in ("seconds", "repeats")}


def _gain(winner: AnyPoint, baseline: AnyPoint) -> float | None:
    """How many times lower the winner's BLER is."""
    return baseline.bler / winner.bler if winner.bler and baseline.bler else None
