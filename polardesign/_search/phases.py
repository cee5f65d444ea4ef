"""A search from start to finish, for each objective."""

from collections.abc import Callable
from functools import partial

import numpy as np

from polardesign._base.types import Json, Progress
from polardesign._bounds.normal import normal_approximation_snr
from polardesign._channels.awgn import Awgn
from polardesign._code.code import Code, relabelled
from polardesign._construction.records import code_digest
from polardesign._decoders.decoding import decode
from polardesign._decoders.lists import ListDecoder
from polardesign._results.searches import contender
from polardesign._results.spectrum import Spectrum
from polardesign._search.budget import Budget
from polardesign._search.by_bler import BlerSearch
from polardesign._search.by_weight import WeightSearch, distance_of, merit
from polardesign._search.measuring.confirmation import confirm
from polardesign._search.measuring.estimates import can_afford_estimates
from polardesign._search.measuring.experiment import Experiment
from polardesign._search.measuring.floor import floor_of
from polardesign._search.measuring.operating_point import cheapest_rates, snr_for
from polardesign._search.screening import Candidate, Draft, screen
from polardesign._search.space import Space
from polardesign._search.standings import Standings
from polardesign._simulation.engines import Trial, warm_up
from polardesign._simulation.workers import Workers
from polardesign._spectrum.counting import warm_up_counts

# The share of the budget at which each early phase ends.
_AIMED, _STARTED, _REAIMED = 0.05, 0.2, 0.27
_KEPT_LEADERS = 4  # when the search starts again at a better Eb/N0
_EXPLORING = 0.7  # of what is left between those and the confirmation


class Optimization:
    """``best`` is always a usable answer, so that Ctrl-C can return it. ``record`` says how it was found."""

    def __init__(self, space: Space, budget: Budget, seed: int, progress: Progress) -> None:
        self.space, self.budget, self.seed, self.progress = space, budget, seed, progress
        self.random = np.random.default_rng(seed)
        self.record: Json = {"seed": seed, "confirmed": False}
        self.allowed = list(filter(space.allows, space.baselines))
        self.best: Callable[[], Code] = lambda: self.allowed[0]
        self._status: Callable[[], str] = lambda: "measuring the baselines"
        self._shown_at = -1.0

    def result(self) -> Code:
        code = self.best()
        design = code.design if code in self.space.baselines else {"method": "optimize", "profile": _origin(code)}
        search = self.record | self.budget.record() | {"digest": code_digest(code)}
        return relabelled(code, {**design, "search": search}, None)

    def show(self) -> None:
        share = self.budget.share()
        if share >= self._shown_at + 0.004:
            self._shown_at = share
            self.progress(self._status(), share)

    def by_bler(self, workers: Workers, decoder: ListDecoder, ebn0_db: float | None, target: float) -> None:
        settings = {name: value for name, value in decoder.to_json().items() if name != "adaptive"}
        self.record |= {"objective": "bler", **settings, "target_bler": target if ebn0_db is None else None}
        workers.run(partial(warm_up, Trial(self.allowed[0], decoder, Awgn(1.0), "fast", 0)))
        warm_up_counts()
        decode(Code(2, [1]), [0, 0], 1)  # the estimator's kernels
        self.budget.restart()
        experiment = Experiment(decoder, self.seed, self.budget, workers, self.show)
        snr, finished = ebn0_db, 1 - self._confirmation_share(decoder.list_size, workers.count())
        explored = _REAIMED + _EXPLORING * (finished - _REAIMED)
        if snr is None:
            snr = snr_for(
                experiment,
                self.allowed,
                normal_approximation_snr(self.space.E, self.space.K, target) + 0.5,
                target,
                _AIMED,
            )
        known = screen([*map(Draft, self.space.baselines)], 1.0, 0)
        search, standings = self._begin(experiment, snr, known, _STARTED)
        if ebn0_db is None:
            leaders = [entry.best for entry in standings.ranked()[:_KEPT_LEADERS]]
            snr = snr_for(experiment, [leaders[0].code], snr, target, _REAIMED)
            search, standings = self._begin(experiment, snr, leaders + known, explored)
        search.explore(explored)
        search.finish(finished)
        winner = standings.leader().code
        self.best, self._status = lambda: winner, lambda: "confirming on fresh noise"
        description = self._description(experiment, winner, snr, finished + (1 - finished) / 4)
        baselines = {code: self.space.allows(code) for code in self.space.baselines}
        verdict = confirm(experiment, snr, winner, baselines, lambda code: standings.entry_of(code).estimate.rate())
        self.best = lambda: verdict.chosen
        self.record |= {"confirmed": True, "improved": verdict.improved, "baselines": verdict.baselines}
        self.record["winner"] = {**verdict.winner, **description}

    def _confirmation_share(self, list_size: int, threads: int) -> float:
        """Long codes and lists need more, or no gain could be shown. The seconds are a rough guess."""
        seconds = 44 * (self.space.N / 256) * (max(4, list_size) / 32) ** 0.5 / threads
        return min(0.4, max(0.14, seconds / self.budget.seconds)) if self.budget.seconds else 0.24

    def _begin(
        self, experiment: Experiment, ebn0_db: float, known: list[Candidate], until: float
    ) -> tuple[BlerSearch, Standings]:
        self.record["ebn0_db"] = ebn0_db
        codes = list(dict.fromkeys(each.code for each in known))
        rates = cheapest_rates(experiment, codes, ebn0_db, min(until, self.budget.spent_share() + _AIMED))
        standings = Standings(self.space, rates, known)

        def status() -> str:
            leader = standings.leader()
            has_failed = any(count.errors for probe in leader.probes for count in rates.evidence(probe))
            rate = f"BLER about {leader.estimate.rate():.1e}" if has_failed else "no error yet"
            return f"best of {self.budget.candidates_used}: {leader.code.scheme}, {rate}"

        self.best, self._status = lambda: standings.leader().code, status
        search = BlerSearch(self.space, rates, standings, self.random)
        search.start(until)
        return search, standings

    def _description(self, experiment: Experiment, code: Code, ebn0_db: float, until: float) -> Json:
        """Its distance and its floor, as far as the budget allows."""
        seconds = self.budget.seconds_left() / 16
        spectrum = experiment.workers.run(partial(distance_of, code, seconds, 8), self.show)
        floor = (
            floor_of(experiment, code, spectrum.d_min, ebn0_db, until) if can_afford_estimates(self.budget) else None
        )
        return spectrum.distance_json() | {"floor": floor}

    def by_weight(self, workers: Workers) -> None:
        self.record["objective"] = "weight"
        warm_up_counts()
        self.budget.restart()
        search, baselines = WeightSearch(self.space, self.budget, workers, self.random), self.space.baselines
        seconds = self.budget.seconds_left() / (3 * len(baselines))
        spectra = [distance_of(code, seconds) for code in baselines]
        for spectrum in spectra:
            search.add(spectrum)
        self.best = lambda: search.best.code
        self._status = lambda: (
            f"best of {self.budget.candidates_used}: d_min {search.best.d_min}, A_dmin {search.best.A_dmin}"
            if search.best.d_min
            else "no count has finished yet"
        )
        try:
            search.run(self.show)
        finally:
            # A baseline that is proven to be better stands, though its own count is unfinished.
            rivals = [each for each in spectra if self.space.allows(each.code)]
            proven, best = max(rivals, key=lambda each: each.d_min_at_least), search.best
            best = proven if proven.d_min_at_least > (best.d_min or 0) else best
            self.best = lambda: best.code
            self.record |= {
                "confirmed": not best.partial,
                "improved": all(_beats(best, each) for each in rivals),
                "winner": None if best.partial else contender(best.code, best),
                "baselines": [
                    contender(each.code, each) | {"allowed": self.space.allows(each.code)} for each in spectra
                ],
            }


def _beats(winner: Spectrum, baseline: Spectrum) -> bool:
    """A baseline that was too costly to count may be the better one, unless it has a lighter word."""
    if winner.d_min is None or baseline.partial:
        return (baseline.d_min_at_most or baseline.code.E) < (winner.d_min or 0)
    return merit(winner) < merit(baseline)


def _origin(code: Code) -> str:
    return "local moves" if code.design.get("method") == "optimize" else code.profile
