"""Search for the least block error rate: screen what is proposed by exact counts, and race it by simulation."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import islice, takewhile

import numpy as np

from polardesign._channels.noise import noise_deviation
from polardesign._search.measuring.operating_point import Rates
from polardesign._search.proposals import Proposals
from polardesign._search.ranking import Entry, Standings
from polardesign._search.screening import Candidate, Draft, screen
from polardesign._search.space import Space

_GENERATION = 10
_PARENT_CHANCE = 0.2  # that the best profile is a move's start; otherwise the same for the next, and so on
_OTHER_KIND_CHANCE = 0.35
_FIRST_ERRORS, _FIRST_SHARE = 40, 1 / 3  # for the known codes, and of the first phase
_DRAFTING_SHARE = 1 / 2  # of the time that a phase has left, so that the drafts are finished and raced as well
_HEATS = (0.25, 4, 12, 36, 80, 200)  # errors that the leader is expected to make by each heat's end
_FIRST_FIELD = 4 * _GENERATION  # the most that survive the first heat; half as many survive each later one

# The temperature is the deviation of a random cost on each row, in ln(BLER). It rises when moves find nothing new.
_COLDEST, _HOTTEST, _WARMING = 0.01, 2.0, 1.5
_PATIENCE, _UNTIMED_PATIENCE = 40, 20  # generations in which no new profile has led

_FINALISTS, _FINALISTS_SOLVED_AGAIN = 8, 4
_FINAL_GROWTH, _FINAL_SURVIVORS = 1.6, 2 / 3  # from one round to the next, of the errors and of the field
_MOST_FINAL_ERRORS = 20_000


class BlerSearch:
    def __init__(self, space: Space, rates: Rates, standings: Standings, random: np.random.Generator) -> None:
        self._space, self._rates, self._standings, self._random = space, rates, standings, random
        self._budget = rates.experiment.budget
        self._proposals = Proposals(space, rates, standings, random)

    def start(self, until: float) -> None:
        """Measure the known codes, then race the most promising designed ones."""
        probes = [entry.probe() for entry in self._standings.entries]
        self._rates.measure(probes, _FIRST_ERRORS, self._budget.part_way(_FIRST_SHARE, until))
        self._standings.refit()
        if self._space.profile is not None or self._budget.spent(until):
            return
        self._race(self._screened(self._proposals.starts(_GENERATION, until), until), until)

    def explore(self, usually_until: float, at_latest: float) -> None:
        """Move from the best codes, at a temperature that keeps about half of the moves new.

        It goes on past the usual end while no code reaches the distance.
        """
        temperature, budget = _COLDEST, self._budget
        leaders: list[Entry] = []
        while temperature < _HOTTEST and budget.candidates_left(1):
            until = at_latest if self._standings.is_short() else usually_until
            ranked, known = self._standings.ranked(), len(self._standings.entries)
            leaders.append(ranked[0])
            if budget.spent(until) or self._has_settled(leaders):
                break
            parents, tried = [self._parent(ranked) for _ in range(_GENERATION)], budget.candidates_used
            self._race(
                self._screened((self._proposals.moved(parent, temperature, until) for parent in parents), until), until
            )
            if 2 * (len(self._standings.entries) - known) >= _GENERATION:
                temperature = max(_COLDEST, temperature / _WARMING)
            elif budget.candidates_used > tried:
                temperature = min(_WARMING * temperature, _HOTTEST / 2)
            else:
                temperature *= 2

    def finish(self, until: float) -> None:
        """Measure the best few for longer and longer, with fewer each time."""
        drafts = map(self._proposals.solved_again, self._standings.ranked()[:_FINALISTS_SOLVED_AGAIN])
        self._screened(drafts, self._budget.part_way(1 / 2, until), are_new=False)
        field, errors = [*filter(self._standings.may_win, self._standings.ranked()[:_FINALISTS])], 2 * _HEATS[-1]
        most = _MOST_FINAL_ERRORS if self._budget.limits_simulation else errors
        while len(field) > 1 and errors <= most and self._advance(field, errors, until):
            field.sort(key=lambda entry: entry.estimate.rate())
            field, errors = field[: max(2, int(len(field) * _FINAL_SURVIVORS))], int(errors * _FINAL_GROWTH)

    def _parent(self, ranked: list[Entry]) -> Entry:
        """The two kinds of equations want profiles that are many swaps apart, so the one that trails has turns too."""
        others = [entry for entry in ranked if _has_lightest_scope(entry) != _has_lightest_scope(ranked[0])]
        field = others if others and self._random.random() < _OTHER_KIND_CHANCE else ranked
        return field[min(self._random.geometric(_PARENT_CHANCE), len(field)) - 1]

    def _has_settled(self, leaders: list[Entry]) -> bool:
        """Equations have far more variety than taps, so a timed search goes on trying new ones."""
        if self._budget.seconds and self._space.equations:
            return False
        return set(leaders) == set(leaders[: -(_PATIENCE if self._budget.seconds else _UNTIMED_PATIENCE)])

    def _screened(self, choices: Iterable[list[Draft]], until: float, are_new: bool = True) -> list[Entry]:
        """Admit each list's codes, as far as the budget goes. Return the profiles that have a better code now."""
        experiment, budget = self._rates.experiment, self._budget
        last_call = budget.part_way(_DRAFTING_SHARE, until)
        in_time = filter(None, takewhile(lambda _: not budget.spent(last_call), choices))
        tasks = self._tasks(islice(in_time, budget.candidates_left(1 << 30) if are_new else None))
        improved: dict[Entry | None, None] = {}
        for _, candidates in experiment.workers.in_order(tasks, lambda: 1 << 30, experiment.show_progress):
            experiment.show_progress()
            improved |= dict.fromkeys(map(self._standings.admit, candidates))
            budget.candidates_used += are_new
            if budget.spent(until):
                break
        return [entry for entry in improved if entry]

    def _tasks(self, choices: Iterable[list[Draft]]) -> Iterator[partial[list[Candidate]]]:
        sigma, distance = noise_deviation(self._rates.ebn0_db, self._space.K / self._space.E), self._space.distance
        return (partial(screen, drafts, sigma, distance, int(self._random.integers(1 << 62))) for drafts in choices)

    def _race(self, field: list[Entry], until: float) -> None:
        """A profile stays in while it may be as good as the leader."""
        field = [*filter(self._standings.may_win, field)]
        for heat, errors in enumerate(_HEATS if self._budget.limits_simulation else _HEATS[:-1]):
            if not field or not self._advance(field, errors, until):
                break
            leader = self._standings.leader().estimate.rate()
            field = [entry for entry in field if entry.estimate.rate(-1.0) < leader]
            field = sorted(field, key=lambda entry: entry.estimate.rate())[: max(2, _FIRST_FIELD >> heat)]

    def _advance(self, field: list[Entry], errors: float, until: float) -> bool:
        probes, rate = [entry.probe() for entry in field], self._standings.leader().estimate.rate()
        in_time = self._rates.advance(probes, errors, rate, until)
        self._standings.refit()
        return in_time


def _has_lightest_scope(entry: Entry) -> bool:
    return bool(entry.best.scope and entry.best.scope.lightest_only)
