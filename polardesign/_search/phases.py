"""A search from start to finish, for each objective."""

import math
from collections.abc import Callable

import numpy as np

from polardesign._base.limits import SNR_RANGE_DB
from polardesign._base.types import Json, Progress
from polardesign._bounds.bounding import normal_approximation_snr
from polardesign._code.code import Code
from polardesign._results.values import Spectrum
from polardesign._search.budget import Budget
from polardesign._search.by_bler import BlerSearch
from polardesign._search.by_weight import WeightSearch, distance_of, merit
from polardesign._search.confirmation import confirm, entry
from polardesign._search.space import Space
from polardesign._search.track import Bench, Track
from polardesign._simulation.engines import warm_up
from polardesign._simulation.workers import Workers
from polardesign._spectrum.counting import warm_up_counts

# The share of the budget at which each phase ends. Confirmation takes the rest.
_AIMED, _STARTED, _REAIMED, _EXPLORED, _FINISHED = 0.05, 0.2, 0.25, 0.6, 0.76


class Optimization:
    """``best`` is always a usable answer, so that Ctrl-C can return it. ``record`` says how it was found."""

    def __init__(self, space: Space, budget: Budget, seed: int, progress: Progress) -> None:
        self.space, self.budget, self.seed, self.progress = space, budget, seed, progress
        self.random = np.random.default_rng(seed)
        self.record: Json = {"seed": seed, "confirmed": False}
        self.baselines = space.baselines()
        self.best: Callable[[], Code] = lambda: next(filter(space.allows, self.baselines))
        self._status: Callable[[], str] = lambda: "measuring the baselines"
        self._shown_at = -1.0

    def result(self) -> Code:
        code = self.best()
        design = code.design if code in self.baselines else {"method": "optimize", "profile": _origin(code)}
        return Code(
            code.N, code.info, code.pac, code.crc, design={**design, "search": self.record | self.budget.to_json()}
        )

    def show(self) -> None:
        share = self.budget.share()
        if share >= self._shown_at + 0.004:
            self._shown_at = share
            self.progress(self._status(), share)

    def by_bler(self, workers: Workers, list_size: int, ebn0_db: float | None, target: float) -> None:
        self.record |= {"objective": "bler", "list": list_size, "target_bler": target if ebn0_db is None else None}
        workers.result(workers.submit(warm_up, "fast"))
        warm_up_counts()
        self.budget.restart()
        bench = Bench(list_size, self.seed, self.budget, workers, self.show)
        snr = ebn0_db
        if snr is None:
            guess = normal_approximation_snr(self.space.N, self.space.K, target) + 0.5
            snr = self._aim(bench, list(filter(self.space.allows, self.baselines)), guess, target, _AIMED)
        search = self._begin(bench, snr, self.baselines, _STARTED)
        if ebn0_db is None:
            leaders = search.standings()[:4]
            snr = self._aim(bench, leaders[:1], snr, target, _REAIMED)
            search = self._begin(bench, snr, list(dict.fromkeys(leaders + self.baselines)), _EXPLORED)
        search.explore(_EXPLORED)
        search.finish(_FINISHED)
        winner = search.standings()[0]
        self._status = lambda: "confirming on fresh noise"
        chosen, evidence = confirm(winner, self.space, bench, snr)
        self.best = lambda: chosen
        self.record |= evidence | {"confirmed": True}

    def _begin(self, bench: Bench, ebn0_db: float, known: list[Code], until: float) -> BlerSearch:
        search = BlerSearch(self.space, bench, ebn0_db, known, self.random)
        self.record["ebn0_db"] = ebn0_db
        self.best = lambda: search.standings()[0]

        def status() -> str:
            leader = self.best()
            point = search.track.point(leader)
            rate = f"BLER about {point.bler:.1e}" if point.block_errors else "no error yet"
            return f"best of {self.budget.candidates_used}: {leader.scheme}, {rate}"

        self._status = status
        search.start(until)
        return search

    def _aim(self, bench: Bench, codes: list[Code], ebn0_db: float, target: float, until: float) -> float:
        """The Eb/N0 at which the best of ``codes`` is near ``target``, by the normal approximation's slope."""
        low, high = SNR_RANGE_DB
        for errors in (12, 40, 80):
            track = Track(bench, round(min(max(ebn0_db, low), high), 2), "aim")
            track.measure(codes, errors, until)
            point = min(map(track.point, codes), key=lambda point: point.bler)
            if point.block_errors < errors // 4:
                break
            wanted, reached = (
                normal_approximation_snr(self.space.N, self.space.K, p) for p in (target, min(point.bler, 0.5))
            )
            ebn0_db += 1.2 * (wanted - reached)
        return round(min(max(ebn0_db, low), high), 2)

    def by_weight(self, workers: Workers) -> None:
        self.record["objective"] = "weight"
        warm_up_counts()
        self.budget.restart()
        search = WeightSearch(self.space, self.budget, workers, self.random)
        spectra = [distance_of(code, math.inf) for code in self.baselines]
        for spectrum in spectra:
            search.add(spectrum)
        self.best = lambda: search.elite[0].code
        self._status = lambda: (
            f"best of {self.budget.candidates_used}: d_min {search.elite[0].d_min}, A_dmin {search.elite[0].A_dmin}"
        )
        try:
            search.run(self.show)
        finally:
            best = search.elite[0]
            self.record |= {
                "confirmed": not best.partial,
                "improved": all(_beats(best, each) for each in spectra if self.space.allows(each.code)),
                "winner": entry(best.code) | best.distance_json(),
                "baselines": [
                    entry(each.code) | each.distance_json() | {"allowed": self.space.allows(each.code)}
                    for each in spectra
                ],
            }


def _beats(winner: Spectrum, baseline: Spectrum) -> bool:
    """A baseline that was too costly to count may be the better one."""
    return not baseline.partial and merit(winner) < merit(baseline)


def _origin(code: Code) -> str:
    return "local moves" if code.design.get("method") == "optimize" else code.profile
