"""A search from start to finish, for each objective."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple, cast

import numpy as np

from polardesign._base.types import Json, Progress
from polardesign._channels.awgn import Awgn
from polardesign._code.code import Code, code_digest, design_record, relabelled
from polardesign._decoders.ensemble import members
from polardesign._results.searches import Contender, Distance, SearchRecord, contender
from polardesign._results.spectrum import Spectrum
from polardesign._search.budget import Budget, ProgressBar, TimeIsUp
from polardesign._search.by_bler import BlerSearch
from polardesign._search.by_weight import WeightSearch, distance_of, merit
from polardesign._search.equations.solver import warm_up_solver
from polardesign._search.measuring.confirmation import confirm, floor_of
from polardesign._search.measuring.experiment import Experiment
from polardesign._search.measuring.operating_point import approximate_snr, cheapest_rates, snr_for
from polardesign._search.measuring.rates import USUAL_LENGTH, USUAL_PASSES
from polardesign._search.ranking import Standings
from polardesign._search.screening import Candidate, Draft, screen
from polardesign._search.space import Space
from polardesign._simulation.engines import Trial, warm_up
from polardesign._simulation.workers import Workers
from polardesign._weights.counting import nothing_counted, warm_up_counts

# The share of the budget at which each early phase ends.
_AIMED, _STARTED, _REAIMED, _RESTARTED = 0.05, 0.2, 0.27, 0.5
_EXPLORING = 0.7  # of what is left between those and the confirmation
_LAST_CHANCE = 0.85  # a search that has not reached its distance goes on until here, since little else is worth doing
_GAP_DB = 0.5  # about what a good code needs beyond the normal approximation
_KEPT_LEADERS = 4  # when the search starts again at a better Eb/N0

# On one thread, at N = 256 and L = 32. The cost grows as about the root of a decoder's passes, from a few on.
_CONFIRMATION_SECONDS, _FEWEST_PASSES = 44, 4
_LEAST_CONFIRMATION, _MOST_CONFIRMATION, _UNTIMED_CONFIRMATION = 0.14, 0.4, 0.24  # shares of the budget
# Far down it takes this many times as long, since an estimate may have to start again with twice the population.
_DEEP_CONFIRMATION, _MOST_DEEP_CONFIRMATION = 2, 0.6
_FLOOR_SHARE, _DISTANCE_SHARE = 1 / 4, 1 / 16  # of the confirmation
_WINNERS_PATIENCE = 8  # times the steps that any other code's count gets
_BASELINES_SHARE = 1 / 3  # of the time, at most, for counting them under the weight objective
_REPLACEABLE = ("K", "pac", "dynamic", "crc", "crc_mask", "crc_padding")  # of a given code, by the search or by a pin


class Choice(NamedTuple):
    code: Code
    d_min_at_least: int


class Optimization(ABC):
    """``result`` is always a usable answer, so that Ctrl-C can return it."""

    def __init__(self, space: Space, budget: Budget, seed: int, progress: Progress) -> None:
        self._space, self._budget, self._seed = space, budget, seed
        self._random = np.random.default_rng(seed)
        self._record = SearchRecord(seed=seed, confirmed=False)
        self._best: Callable[[], Choice] = lambda: _choice(nothing_counted(space.start))
        self._bar = ProgressBar(budget, progress)

    @cached_property
    def _allowed(self) -> list[Code]:
        return list(filter(self._space.allows, self._space.baselines))

    def run(self, workers: Workers) -> None:
        try:
            self._budget.check_time()  # making the start of a long code may have taken all of it
            self._run(workers)
        except TimeIsUp:
            self._return_to_start()

    @abstractmethod
    def _run(self, workers: Workers) -> None: ...

    def _return_to_start(self) -> None:
        """A leader that was never confirmed stays only if it is proven to be nearer to the distance."""
        self._record["out_of_time"] = True
        leader, start = self._best(), _choice(nothing_counted(self._space.start))
        is_nearer = min(self._space.distance or 0, leader.d_min_at_least) > start.d_min_at_least
        self._best = lambda: leader if is_nearer else start

    def result(self) -> Code:
        (code, proven), given = self._best(), self._space.given
        search = self._record | self._budget.record() | SearchRecord(digest=code_digest(code))
        if asked := self._space.distance:
            search["distance"] = Distance(asked=asked, d_min_at_least=proven, reached=proven >= asked)
        if given and (replaced := _replaced(given, code)):
            search["replaced"] = replaced
        return relabelled(code, {**self._design(code), "search": search}, given.name if given == code else None)

    def _design(self, code: Code) -> Json:
        """A code that was known before the search keeps its record, but for the command of an earlier search."""
        space = self._space
        known = space.start if code == space.start else next((each for each in self._allowed if each == code), None)
        if known:
            return {key: value for key, value in known.design.items() if key != "command"}
        origin = space.profile.profile if space.profile else _origin(code)
        taps = {"taps": own} if (own := design_record(code).taps) and not space.equations else {}
        return {"method": "optimize", "profile": origin, **taps}

    def _warm_up_screening(self) -> None:
        """The last of the kernels, after which the budget starts."""
        warm_up_counts()
        if self._space.equations:
            warm_up_solver()
        self._budget.restart()


class BlerOptimization(Optimization):
    """At ``ebn0_db``, or if that is None, where good codes reach the ``target`` BLER."""

    def __init__(
        self, space: Space, budget: Budget, seed: int, progress: Progress, ebn0_db: float | None, target: float
    ) -> None:
        super().__init__(space, budget, seed, progress)
        self._ebn0_db, self._target = ebn0_db, target
        decoder = space.decoder.to_json()
        self._record |= cast(
            SearchRecord, {key: decoder[key] for key in ("list", "fixed", "llr_step") if key in decoder}
        )
        self._record |= SearchRecord(objective="bler", decoder=decoder, target_bler=target if ebn0_db is None else None)

    def _run(self, workers: Workers) -> None:
        space = self._space
        workers.run(partial(warm_up, Trial(self._allowed[0], space.decoder, Awgn(1.0), "fast", 0)))
        self._warm_up_screening()
        experiment = Experiment(space.decoder, self._seed, self._budget, workers, self._bar.show)
        baselines = workers.run(partial(screen, [*map(Draft, space.baselines)], 1.0, space.distance, 0), self._bar.show)
        if self._ebn0_db is None:
            search, standings = self._aim(experiment, baselines)
        else:
            search, standings = self._begin(experiment, self._ebn0_db, baselines, _STARTED)
        finished = 1 - self._confirmation_share(workers.count(), standings.is_deep)
        explored = _REAIMED + _EXPLORING * (finished - _REAIMED)
        search.explore(explored, at_latest=max(finished, _LAST_CHANCE))
        if not self._budget.candidates_used and self._budget.time_share() >= explored:
            self._record["out_of_time"] = True
        search.finish(finished)
        self._budget.check_time()
        self._confirm(experiment, standings, baselines)

    def _confirmation_share(self, threads: int, is_deep: bool) -> float:
        """Long codes, slow decoders and deep rates need more, or no gain could be shown."""
        if not self._budget.seconds:
            return _UNTIMED_CONFIRMATION
        passes = max(_FEWEST_PASSES, self._space.decoder.passes(self._allowed[0]))
        seconds = _CONFIRMATION_SECONDS * self._space.N / USUAL_LENGTH * (passes / USUAL_PASSES) ** 0.5 / threads
        seconds, most = (
            (_DEEP_CONFIRMATION * seconds, _MOST_DEEP_CONFIRMATION) if is_deep else (seconds, _MOST_CONFIRMATION)
        )
        return min(most, max(_LEAST_CONFIRMATION, seconds / self._budget.seconds))

    def _aim(self, experiment: Experiment, baselines: list[Candidate]) -> tuple[BlerSearch, Standings]:
        """Start where the baselines reach the target, and again where the first leader does."""
        guess_db = approximate_snr(self._space.E, self._space.K, self._target) + _GAP_DB
        ebn0_db = snr_for(experiment, self._allowed, guess_db, self._target, _AIMED)
        _, standings = self._begin(experiment, ebn0_db, baselines, _STARTED)
        leaders = [entry.best for entry in standings.ranked()[:_KEPT_LEADERS]]
        ebn0_db = snr_for(experiment, [leaders[0].code], ebn0_db, self._target, _REAIMED)
        return self._begin(experiment, ebn0_db, leaders + baselines, _RESTARTED)

    def _begin(
        self, experiment: Experiment, ebn0_db: float, known: list[Candidate], until: float
    ) -> tuple[BlerSearch, Standings]:
        self._record["ebn0_db"] = ebn0_db
        codes = list(dict.fromkeys(each.code for each in known))
        rates = cheapest_rates(experiment, codes, ebn0_db, min(until, self._budget.spent_share() + _AIMED))
        self._budget.check_time()
        standings = Standings(self._space, rates, known)

        def status() -> str:
            leader = standings.leader()
            has_failed = any(count.errors for code in rates.measured for count in rates.evidence(code))
            rate = f"BLER about {leader.estimate.rate():.1e}" if has_failed else "no error yet"
            distance = f", d_min at least {leader.best.d_min_at_least}" if self._space.distance else ""
            return f"best of {self._budget.candidates_used}: {leader.code.scheme}{distance}, {rate}"

        self._best, self._bar.status = lambda: _choice(standings.leader().best), status
        search = BlerSearch(self._space, rates, standings, self._random)
        search.start(until)
        self._budget.check_time()
        return search, standings

    def _confirm(self, experiment: Experiment, standings: Standings, baselines: list[Candidate]) -> None:
        """A baseline is a rival only if it is as near the distance as the winner is."""
        space, ebn0_db, winner = self._space, self._record["ebn0_db"], standings.leader().best
        self._best, self._bar.status = lambda: _choice(winner), lambda: "confirming on fresh noise"
        seconds = _DISTANCE_SHARE * self._budget.seconds_left()
        spectrum = experiment.workers.run(partial(distance_of, winner.code, seconds, _WINNERS_PATIENCE), self._bar.show)
        if spectrum.d_min_at_least < winner.d_min_at_least:
            spectrum = replace(spectrum, d_min_at_least=winner.d_min_at_least)
        floor = floor_of(experiment, winner.code, spectrum.d_min, ebn0_db, self._budget.part_way(_FLOOR_SHARE))
        description = cast(Contender, spectrum.distance_json() | {"floor": floor})

        proven = {each.code: each.d_min_at_least for each in baselines} | {winner.code: spectrum.d_min_at_least}
        needed = min(space.distance or 0, spectrum.d_min_at_least)
        allowed = {code: space.allows(code) and proven[code] >= needed for code in space.baselines}
        verdict = confirm(
            experiment, ebn0_db, winner.code, allowed, lambda code: standings.entry_of(code).estimate.rate()
        )
        if space.decoder.needs_symmetry:
            for entry, code in zip([verdict.winner, *verdict.baselines], [winner.code, *allowed], strict=True):
                entry["ensemble"] = len(members(code.structure, space.decoder.to_json()["ensemble"]))
        self._best = lambda: Choice(verdict.chosen, proven[verdict.chosen])
        self._record |= SearchRecord(
            confirmed=True, improved=verdict.improved, baselines=verdict.baselines, winner=verdict.winner | description
        )


class WeightOptimization(Optimization):
    def __init__(self, space: Space, budget: Budget, seed: int, progress: Progress) -> None:
        super().__init__(space, budget, seed, progress)
        self._record["objective"] = "weight"

    def _run(self, workers: Workers) -> None:
        self._warm_up_screening()
        search, baselines = WeightSearch(self._space, self._budget, workers, self._random), self._space.baselines
        seconds = _BASELINES_SHARE * self._budget.seconds_left() / len(baselines)
        spectra = [workers.run(partial(distance_of, code, seconds), self._bar.show) for code in baselines]
        for spectrum in spectra:
            search.add(spectrum)

        def status() -> str:
            best, tried = search.best, f"best of {self._budget.candidates_used}"
            if best.d_min is None:
                return f"d_min is at least {best.d_min_at_least}, and its count has not finished"
            return f"{tried}: d_min {best.d_min}, A_dmin {best.A_dmin}"

        self._best, self._bar.status = lambda: _choice(search.best), status
        try:
            with suppress(TimeIsUp):  # the counts so far are exact, and need no confirmation
                search.run(self._bar.show)
        finally:
            self._conclude(search.best, spectra)
        if not self._budget.candidates_used and self._budget.spent(1):
            self._record["out_of_time"] = True

    def _conclude(self, best: Spectrum, baselines: list[Spectrum]) -> None:
        """A code whose count is unfinished is the winner only if what is proven of it is enough."""
        rivals = [each for each in baselines if self._space.allows(each.code)]
        improved = all(_beats(best, each) for each in rivals)
        is_winner = improved or not best.partial
        self._record |= SearchRecord(
            confirmed=is_winner,
            improved=improved,
            winner=contender(best.code, best) if is_winner else None,
            baselines=[
                contender(each.code, each) | Contender(allowed=self._space.allows(each.code)) for each in baselines
            ],
        )


def _choice(counted: Spectrum | Candidate) -> Choice:
    return Choice(counted.code, counted.d_min_at_least)


def _beats(winner: Spectrum, baseline: Spectrum) -> bool:
    """Where a count is unfinished, only a lighter word in the baseline decides."""
    if winner.partial or baseline.partial:
        return (baseline.d_min_at_most or baseline.code.E) < winner.d_min_at_least
    return merit(winner) < merit(baseline)


def _replaced(given: Code, code: Code) -> Json:
    """The parts that the given code has and the returned code has not, as a code file holds them."""
    before, after = given.to_json(), code.to_json()
    return {key: before[key] for key in _REPLACEABLE if before.get(key) and before[key] != after.get(key)}


def _origin(code: Code) -> str:
    return "local moves" if design_record(code).is_optimized else code.profile
