"""Measure the winner and the baselines again, on noise that the search never saw, and decide."""

from polardesign._base.types import Json
from polardesign._code.code import Code
from polardesign._results.values import Point
from polardesign._search.space import Space
from polardesign._search.track import Bench, Track

_ERRORS = 2000
_ERRORS_WITHOUT_LIMIT = 300


def confirm(winner: Code, space: Space, bench: Bench, ebn0_db: float) -> tuple[Code, Json]:
    """The code to return, and the evidence. To win, an interval must lie wholly below each rival's."""
    baselines = space.baselines()
    track = Track(bench, ebn0_db, "confirmation")
    errors = _ERRORS if bench.budget.limits_simulation else _ERRORS_WITHOUT_LIMIT
    track.measure(list(dict.fromkeys([winner, *baselines])), errors, 1.0)
    rivals = [code for code in baselines if space.allows(code)]
    improved = all(track.point(winner).ci95[1] < track.point(code).ci95[0] for code in rivals)
    chosen = winner if improved else min(rivals, key=lambda code: track.point(code).bler)
    own = track.point(winner)
    return chosen, {
        "improved": improved,
        "winner": entry(winner) | _measurement(own),
        "baselines": [
            entry(code)
            | _measurement(track.point(code))
            | {"allowed": code in rivals, "gain": _gain(own, track.point(code))}
            for code in baselines
        ],
    }


def entry(code: Code) -> Json:
    return {"name": str(code), "pac": code.pac, "crc": code.crc}


def _measurement(point: Point) -> Json:
    """Seconds are left out, so that a repeated search gives the same file."""
    return {key: value for key, value in point.to_json().items() if key != "seconds"}


def _gain(winner: Point, baseline: Point) -> float | None:
    """How many times lower the winner's BLER is."""
    return baseline.bler / winner.bler if winner.block_errors and baseline.block_errors else None
