"""The search for the code with the least block error rate.

After the Eb/N0 is chosen, the search has three phases, and then a confirmation:

1. ``_start`` tries the code of ``method="auto"``, and the profiles of our other design methods.
2. ``_explore`` is an evolutionary search: each generation is made by local moves from the best profiles so far.
3. ``_finish`` simulates the best few for longer, by successive halving.

Every new candidate is screened by exact counts of its light words, and then *raced*: simulated in rounds of growing
length, after each of which the clear losers are dropped.
"""

import math
import sys
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from itertools import islice, takewhile
from typing import cast

from polardesign._base.types import Progress
from polardesign._channels.noise import noise_deviation
from polardesign._code.code import Code
from polardesign._decoders.ensemble import members
from polardesign._design.auto.model import LONGEST_FITTED
from polardesign._design.auto.record import prediction_of
from polardesign._results.searches import Contender, SearchRecord
from polardesign._results.spectrum import Spectrum
from polardesign._search.auto_start import auto_start
from polardesign._search.budget import Budget
from polardesign._search.measuring.confirmation import confirm, error_floor
from polardesign._search.measuring.experiment import REFERENCE_LIST, REFERENCE_N, Experiment
from polardesign._search.measuring.operating_point import GAP_DB, approximate_ebn0_db, find_ebn0_db, waterfall_slope
from polardesign._search.measuring.rates import rates_after_pilot
from polardesign._search.optimization import Optimization
from polardesign._search.proposals import Proposer
from polardesign._search.ranking import CandidatePool, ProfileEntry
from polardesign._search.screening import Candidate, Proposal, distance_of, screen
from polardesign._search.space import Space
from polardesign._simulation.workers import Workers

_PILOT_SHARE = 0.05  # of the budget, for finding an Eb/N0 or the rough BLER at one
_START_ENDS, _RESTART_ENDS = 0.2, 0.5  # shares of the budget; the start is made again if the Eb/N0 has to be found
_EXPLORING_ENDS = 0.8  # of the budget before the confirmation, after which the finalists are simulated
_LATEST_EXPLORING_ENDS = 0.85  # a share of the budget; while no code has the distance, little else is worth doing

_AUTO_SECONDS = 0.6  # about the most that it takes, up to the lengths that its model is fitted for

_GENERATION = 10  # few enough that the model is fitted again often
_PARENT_CHANCE = 0.2  # that the best profile is the parent; otherwise the same for the next best, and so on
_OTHER_FORM_CHANCE = 1 / 3  # that the parent differs from the leader in ``EquationForm.lightest_only``
_PATIENCE = 32  # generations without a new leader, after which exploring ends
_COLDEST, _HOTTEST = 0.01, 1.0  # temperatures, in ln(BLER): from too little to change a move, to more than any row does

_OPERATING_POINT_ERRORS = 200  # these fix the BLER to about 15%
_BASELINE_ERRORS = 40  # enough for a first fit of the model
_RACE_ERRORS = (0.25, 4, 10, 30, 100, 200)  # that the leader is expected to make by the end of each round
_FINALISTS = 8  # which two halvings reduce to the last two
_MOST_FINAL_ERRORS = 20_000  # these tell apart rates that differ by 2%, and less is not worth finding

_CONFIRMATION_SECONDS = 50  # on one thread, at the reference length and list size
_CONFIRMATION_SHARES = 1 / 8, 0.4  # the least and the most of the time
_UNTIMED_CONFIRMATION = 1 / 4  # of the frames
_RARE_CONFIRMATION = 1.5  # times as long for the rare-event estimator, which may have to start again


class BlerOptimization(Optimization):
    """Minimize the BLER at ``ebn0_db``, or if that is None, at the Eb/N0 where good codes reach the ``target`` BLER."""

    def __init__(
        self, space: Space, budget: Budget, seed: int, progress: Progress, ebn0_db: float | None, target: float
    ) -> None:
        super().__init__(space, budget, seed, progress)
        self._ebn0_db, self._target = ebn0_db, target
        decoder = space.decoder.to_json()
        shown = {key: decoder[key] for key in ("list", "fixed", "llr_step") if key in decoder}
        self._record |= cast(SearchRecord, shown)
        self._record |= SearchRecord(objective="bler", decoder=decoder, target_bler=target if ebn0_db is None else None)

    def _run(self, workers: Workers) -> None:
        space, budget, show = self._space, self._budget, self._show_progress
        self._experiment = Experiment(space.decoder, self._seed, budget, workers, show)
        self._experiment.load_kernels(space.allowed_baselines[0])
        self._load_counting_kernels()
        if self._should_try_auto():
            self._auto = workers.run(partial(auto_start, space, self._ebn0_db, self._target), show)
        codes = [*space.baselines, *filter(None, [self._auto])]
        known = workers.run(partial(screen, [*map(Proposal, codes)], 1.0, space.distance, 0), show)
        if self._ebn0_db is None:
            self._start_at_target(known)
        else:
            self._start(self._ebn0_db, known, _START_ENDS)
        finished = 1 - self._confirmation_share()
        self._explore(_EXPLORING_ENDS * finished, at_latest=max(finished, _LATEST_EXPLORING_ENDS))
        if not budget.candidates_used and budget.time_share() >= _EXPLORING_ENDS * finished:
            self._record["out_of_time"] = True
        self._finish(finished)
        budget.check_time()
        self._confirm(known)

    def _should_try_auto(self) -> bool:
        """Whether the rows are open and need no symmetry, and the time allows for its design."""
        space, seconds = self._space, _AUTO_SECONDS * max(1, self._space.N / LONGEST_FITTED)
        return space.profile is None and not space.decoder.needs_symmetry and self._budget.seconds_left() > seconds

    def _start_at_target(self, known: list[Candidate]) -> None:
        """Start at the Eb/N0 where the code of "auto" reaches the target BLER, if its model knows the decoder.

        Otherwise start where the baselines do, and again where the first leader does.
        """
        limit_db = partial(approximate_ebn0_db, self._space.E, self._space.K)
        slope = waterfall_slope(limit_db, self._target)

        def found_db(codes: list[Code], guess_db: float, until: float) -> float:
            return find_ebn0_db(self._experiment, codes, self._target, guess_db, slope, until, _OPERATING_POINT_ERRORS)

        if self._auto and self._space.decoder.keeps_list and (prediction := prediction_of(self._auto)):
            self._start(found_db([self._auto], prediction["ebn0_db"], _PILOT_SHARE), known, _START_ENDS + _PILOT_SHARE)
            return
        ebn0_db = found_db(self._space.allowed_baselines, limit_db(self._target) + GAP_DB, _PILOT_SHARE)
        self._start(ebn0_db, known, _START_ENDS)
        leaders = [entry.best for entry in self._pool.ranked()[: _FINALISTS // 2]]
        ebn0_db = found_db([leaders[0].code], ebn0_db, _START_ENDS + _PILOT_SHARE)
        self._start(ebn0_db, leaders + known, _RESTART_ENDS)

    def _start(self, ebn0_db: float, known: list[Candidate], until: float) -> None:
        """Begin a ranking at that Eb/N0: simulate the known codes, then race the most promising designed ones."""
        space, budget = self._space, self._budget
        self._record["ebn0_db"] = ebn0_db
        codes = list(dict.fromkeys(each.code for each in known))
        rates = rates_after_pilot(self._experiment, codes, ebn0_db, min(until, budget.spent_share() + _PILOT_SHARE))
        budget.check_time()
        self._rates, self._pool = rates, CandidatePool(space, rates, known)
        self._proposer = Proposer(space, rates, self._pool, self._random)
        self._best, self._status = lambda: self._pool.leader().best, self._leader_status

        simulated = [entry.code_to_simulate() for entry in self._pool.entries]
        rates.measure(simulated, _BASELINE_ERRORS, budget.part_way(1 / 3, until))
        self._pool.refit()
        if space.profile is None and not budget.spent(until):
            self._race(self._screened(self._proposer.designed(_GENERATION, until, self._auto), until), until)
        budget.check_time()

    def _leader_status(self) -> str:
        leader = self._pool.leader()
        has_errors = any(self._rates.observed(code).errors for code in self._rates.measured)
        rate = f"BLER about {leader.estimate.rate():.1e}" if has_errors else "no error yet"
        distance = f", d_min at least {leader.best.d_min_at_least}" if self._space.distance else ""
        return f"best of {self._budget.candidates_used}: {leader.code.scheme}{distance}, {rate}"

    def _explore(self, usually_until: float, at_latest: float) -> None:
        """Race generations of local moves, past the usual end if no code has the distance yet.

        The temperature is the standard deviation of a random cost that each move puts on every row. It is adapted so
        that about half of the moves find a new profile. Exploring ends if even the hottest moves find no new code.
        """
        temperature, budget, pool = _COLDEST, self._budget, self._pool
        leaders: list[ProfileEntry] = []
        while budget.candidates_left():
            until = at_latest if pool.lacks_distance() else usually_until
            ranked, known, tried = pool.ranked(), len(pool.entries), budget.candidates_used
            leaders.append(ranked[0])
            if budget.spent(until) or self._has_settled(leaders):
                break
            parents = [self._parent(ranked) for _ in range(_GENERATION)]
            moves = (self._proposer.moved(parent, temperature, until) for parent in parents)
            self._race(self._screened(moves, until), until)
            if temperature == _HOTTEST and budget.candidates_used == tried:
                break
            is_varied = len(pool.entries) - known >= _GENERATION / 2
            temperature = max(_COLDEST, temperature / 2) if is_varied else min(_HOTTEST, 2 * temperature)

    def _parent(self, ranked: list[ProfileEntry]) -> ProfileEntry:
        """A random one of the best profiles.

        The two forms of equations suit profiles that are many swaps apart, so the form that trails gets turns too.
        """
        others = [entry for entry in ranked if entry.best.is_lightest_only != ranked[0].best.is_lightest_only]
        entries = others if others and self._random.random() < _OTHER_FORM_CHANCE else ranked
        return entries[min(self._random.geometric(_PARENT_CHANCE), len(entries)) - 1]

    def _has_settled(self, leaders: list[ProfileEntry]) -> bool:
        """Whether no new profile has led for long. Equations vary so much that a timed search for them goes on."""
        return not (self._budget.seconds and self._space.equations) and set(leaders) == set(leaders[:-_PATIENCE])

    def _finish(self, until: float) -> None:
        """Solve the leaders' equations once more. Then halve the finalists and double their errors, down to two."""
        pool = self._pool
        proposals = map(self._proposer.solved_again, pool.ranked()[: _FINALISTS // 2])
        self._screened(proposals, self._budget.part_way(1 / 2, until), are_new=False)
        entries, errors = [*filter(pool.may_win, pool.ranked()[:_FINALISTS])], 2 * _RACE_ERRORS[-1]
        most = _MOST_FINAL_ERRORS if self._budget.limits_simulation else errors
        while len(entries) > 1 and errors <= most and self._simulate(entries, errors, until):
            entries = _best_of(entries, math.ceil(len(entries) / 2))
            errors *= 2

    def _screened(self, groups: Iterable[list[Proposal]], until: float, are_new: bool = True) -> list[ProfileEntry]:
        """Screen groups of proposals, each on one profile, and return the profiles that have a better code now.

        Groups are drawn for half of what the phase has left, so that those drawn can be screened and raced as well.
        """
        space, budget, show = self._space, self._budget, self._show_progress
        halfway, sigma = budget.part_way(1 / 2, until), noise_deviation(self._rates.ebn0_db, space.K / space.E)
        in_time = filter(None, takewhile(lambda _: not budget.spent(halfway), groups))
        tasks = (
            partial(screen, proposals, sigma, space.distance, int(self._random.integers(1 << 62)))
            for proposals in islice(in_time, budget.candidates_left() if are_new else None)
        )
        improved: list[ProfileEntry] = []
        for _, candidates in self._experiment.workers.in_order(tasks, lambda: sys.maxsize, show):
            show()
            improved += filter(None, map(self._pool.admit, candidates))
            budget.candidates_used += are_new
            if budget.spent(until):
                break
        return list(dict.fromkeys(improved))

    def _race(self, entries: list[ProfileEntry], until: float) -> None:
        """Simulate in rounds. A profile stays in while it may be as good as the leader, in a field that halves."""
        entries = [*filter(self._pool.may_win, entries)]
        for done, errors in enumerate(_RACE_ERRORS if self._budget.limits_simulation else _RACE_ERRORS[:-1]):
            if not entries or not self._simulate(entries, errors, until):
                break
            leader = self._pool.leader().estimate.rate()
            hopeful = [entry for entry in entries if entry.estimate.rate(deviations=-1) < leader]
            entries = _best_of(hopeful, 4 * _GENERATION >> done)

    def _simulate(self, entries: list[ProfileEntry], errors: float, until: float) -> bool:
        """Simulate each for as long as the leader takes to make that many errors. False if the budget cut it short."""
        codes = [entry.code_to_simulate() for entry in entries]
        in_time = self._rates.advance(codes, errors, self._pool.leader().estimate.rate(), until)
        self._pool.refit()
        return in_time

    def _confirmation_share(self) -> float:
        """The share of the budget that the confirmation needs to show a gain.

        Its cost is about proportional to N·√max(4, the decoder's passes).
        """
        space, (least, most) = self._space, _CONFIRMATION_SHARES
        if not self._budget.seconds:
            return _UNTIMED_CONFIRMATION
        passes = max(4, space.decoder.passes(space.allowed_baselines[0]))
        seconds = _CONFIRMATION_SECONDS * space.N / REFERENCE_N * math.sqrt(passes / REFERENCE_LIST)
        share = min(most, max(least, seconds / self._experiment.workers.count() / self._budget.seconds))
        return share * (_RARE_CONFIRMATION if self._pool.errors_are_rare else 1)

    def _confirm(self, known: list[Candidate]) -> None:
        """Describe the leader, and compare it with the baselines and the code of "auto" on fresh noise.

        Another code may be returned in its place only if it is as near to the distance asked for as the leader is.
        """
        space, experiment, pool, ebn0_db = self._space, self._experiment, self._pool, self._record["ebn0_db"]
        leader, screened = pool.leader().best, {each.code: each for each in known}
        self._best, self._status = lambda: leader, lambda: "confirming on fresh noise"
        spectra = {leader.code: self._distance_of(leader, effort=8)}
        needed = min(space.distance or 0, spectra[leader.code].d_min_at_least)
        allowed = {code: space.allows(code) and screened[code].d_min_at_least >= needed for code in space.baselines}
        allowed |= {code: space.allows(code) for code in space.baselines if code == leader.code}
        auto = self._auto if self._auto and screened[self._auto].d_min_at_least >= needed else None
        if auto and auto != leader.code:
            spectra[auto] = self._distance_of(screened[auto], effort=1)
        floor = error_floor(experiment, leader.code, spectra[leader.code].d_min, ebn0_db, self._budget.part_way(1 / 4))

        verdict = confirm(
            experiment, ebn0_db, leader.code, auto, allowed, lambda code: pool.entry_of(code).estimate.rate()
        )
        if space.decoder.needs_symmetry:
            for entry, code in zip([verdict.winner, *verdict.baselines], [leader.code, *allowed], strict=True):
                entry["ensemble"] = len(members(code.structure, space.decoder.to_json()["ensemble"]))
        description = spectra[verdict.best].distance_json() | {"floor": floor if verdict.best == leader.code else None}
        self._best = lambda: spectra.get(verdict.chosen) or screened[verdict.chosen]
        self._record |= SearchRecord(
            confirmed=True,
            improved=verdict.improved,
            baselines=verdict.baselines,
            winner=verdict.winner | cast(Contender, description),
            auto=verdict.auto,
        )

    def _distance_of(self, candidate: Candidate, effort: int) -> Spectrum:
        """Its d_min and A_dmin, as far as a small part of the time that is left allows."""
        counting = partial(distance_of, candidate.code, self._budget.seconds_left() / 16, effort)
        spectrum = self._experiment.workers.run(counting, self._show_progress)
        return replace(spectrum, d_min_at_least=max(spectrum.d_min_at_least, candidate.d_min_at_least))


def _best_of(entries: list[ProfileEntry], count: int) -> list[ProfileEntry]:
    """The ``count`` entries of least estimated BLER, but at least two."""
    return sorted(entries, key=lambda entry: entry.estimate.rate())[: max(2, count)]
