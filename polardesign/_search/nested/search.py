"""The search for an order, from start to finish."""

import math
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from polardesign._base.clock import work_clock
from polardesign._base.errors import InputError
from polardesign._base.types import Ints, Json, Progress
from polardesign._channels.awgn import Awgn
from polardesign._code.code import Code
from polardesign._design.methods.wd import WD
from polardesign._design.orders.ranking import Ranking, listed_ranking
from polardesign._results.searches import SequenceRecord
from polardesign._search.budget import Budget, ProgressBar, TimeIsUp
from polardesign._search.measuring.experiment import Experiment
from polardesign._search.measuring.operating_point import in_snr_range, rates_near
from polardesign._search.nested.beam import grown_order
from polardesign._search.nested.confirmation import confirm
from polardesign._search.nested.forecast import DESIGNED, Forecast, Measurement, Task
from polardesign._simulation.engines import Trial, warm_up
from polardesign._simulation.workers import Workers

_AIMED, _FITTED, _GROWN = 0.05, 0.6, 0.8  # the shares of the budget at which those phases end
_LAST_ROUND = 0.45  # none starts later, which matters when growing an order takes much of a short budget
_ROUNDS, _ORDERS_A_ROUND = 3, 2
_SIZES_AIMED_AT, _SIZES_A_ROUND, _MOST_CONFIRMED = 8, 20, 20
_FEWEST_CONFIRMED, _SECONDS_A_CONFIRMED_SIZE = 4, 12  # of the whole budget, at N = 256
_AIMING_ERRORS, _FITTING_ERRORS, _ERRORS_WITHOUT_LIMIT = 20, 400, 60
_MOST_AIMS, _NEAR_ENOUGH = 6, 3  # a factor in BLER
_HOPELESS_DB = 12  # beyond the normal approximation; even an uncoded bit needs less
_USUAL_LENGTH = 256
_WIDTH_A_SECOND = 0.4  # of the budget at N = 256, with which growing the orders takes about a sixth of it
_NARROWEST, _WIDEST, _UNTIMED_WIDTH = 8, 300, 30


class OrderSearch:
    """``result`` is always a usable answer, so that Ctrl-C can return it."""

    def __init__(self, task: Task, budget: Budget, seed: int, progress: Progress) -> None:
        self._task, self._budget, self._seed = task, budget, seed
        self._random, self._bar = np.random.default_rng(seed), ProgressBar(budget, progress)
        self._forecast, self._measurements = Forecast(task), list[Measurement]()
        self._best = task.start
        self._seconds_an_order = 0.0  # what growing the latest one took
        self._confirmed_sizes = self._sizes_to_confirm()
        self._record = SequenceRecord(
            pac=task.pac,
            crc=task.crc,
            decoder=task.decoder.to_json(),
            target_bler=task.target_bler,
            K=[task.sizes[0], task.sizes[-1]],
            start=task.start.name,
            seed=seed,
            confirmed=False,
        )

    def result(self) -> Ranking:
        fitted = sorted({each.code.K for each in self._measurements})
        search: Json = {**self._record, **self._budget.record(), "fitted_K": fitted}
        return replace(self._best, search=search)

    def run(self, workers: Workers) -> None:
        try:
            self._budget.check_time()  # ranking the rows of a long code may have taken all of it
            self._run(workers)
        except TimeIsUp:
            self._best, self._record["out_of_time"] = self._task.start, True

    def _run(self, workers: Workers) -> None:
        task, budget = self._task, self._budget
        workers.run(
            partial(warm_up, Trial(task.code(task.start.order, task.sizes[0]), task.decoder, Awgn(1.0), "fast", 0))
        )
        budget.restart()
        experiment = Experiment(task.decoder, self._seed, budget, workers, self._bar.show)
        self._aim(experiment)
        for rounds_left in range(_ROUNDS, 0, -1):
            count = budget.candidates_left(_ORDERS_A_ROUND + 1) - 1  # the last is kept for the result
            if count and not budget.spent(_LAST_ROUND) and (orders := self._grown(workers, count, _FITTED)):
                self._measure(experiment, orders, budget.part_way(1 / rounds_left, _FITTED))
        self._grown(workers, 1, _GROWN)  # if there is no time for it, the order of the last round stands
        if self._best is task.start:
            raise TimeIsUp
        self._bar.status = lambda: "confirming on fresh noise"
        rows, gains = confirm(experiment, self._forecast, self._best.order, self._confirmed_sizes)
        improved = any(gain["is_start"] and gain["ci95"][0] > 0 for gain in gains)
        self._record |= SequenceRecord(confirmed=True, improved=improved, rows=rows, gains=gains)
        if budget.seconds and budget.frames_left(1) and not any(gain["is_start"] for gain in gains):
            self._record["out_of_time"] = True
        if not improved:
            self._best = task.start

    def _sizes_to_confirm(self) -> list[int]:
        """Evenly spread, and at most half of all, since the fit may not use them."""
        sizes, seconds = self._task.sizes, self._budget.seconds
        count = int(seconds / _SECONDS_A_CONFIRMED_SIZE * _USUAL_LENGTH / self._task.N) if seconds else 0
        count = min(len(sizes) // 2, _MOST_CONFIRMED, max(_FEWEST_CONFIRMED, count))
        return [sizes[int((place + 0.5) * len(sizes) / count)] for place in range(count)]

    def _sizes_to_fit(self, count: int) -> list[int]:
        """One at random from each of that many stretches, in random order, in case the budget ends."""
        sizes = np.setdiff1d(self._task.sizes, self._confirmed_sizes)
        stretches = np.array_split(sizes, min(count, len(sizes)))
        return cast(list[int], self._random.permutation([self._random.choice(each) for each in stretches]).tolist())

    def _aim(self, experiment: Experiment) -> None:
        """Find about where Algorithm 2's codes reach the target."""
        task, sizes = self._task, self._sizes_to_fit(_SIZES_AIMED_AT)
        self._bar.status = lambda: "finding the Eb/N0 for each K"
        for place, size in enumerate(sizes):
            until, code = self._budget.part_way(1 / (len(sizes) - place), _AIMED), task.code_by(WD, task.start, size)
            ebn0_db = self._forecast.ebn0_db(size)
            for _ in range(_MOST_AIMS):
                rate = self._least_rate(
                    experiment, [code], ebn0_db, _AIMING_ERRORS, self._budget.part_way(1 / 2, until)
                )
                if rate is None or abs(math.log(rate / task.target_bler)) < math.log(_NEAR_ENOUGH):
                    break
                ebn0_db = in_snr_range(ebn0_db + math.log(rate / task.target_bler) / self._forecast.nepers_a_db(size))
                if ebn0_db > self._forecast.limit_db(size) + _HOPELESS_DB:
                    raise InputError(
                        f"{code} does not reach a BLER of {task.target_bler:g} under this decoder, even near "
                        f"{ebn0_db:g} dB; raise `target_bler`, or choose a better decoder"
                    )
        self._forecast = self._forecast.fitted(self._measurements)

    def _grown(self, workers: Workers, count: int, until: float) -> list[Ints]:
        """The first is the best under the model, and the others under plausible variants of it.

        There are fewer if time is short. One is begun only if it is expected to end by the budget's share ``until``.
        """
        task, budget = self._task, self._budget
        self._bar.status = lambda: f"growing order {budget.candidates_used + 1}"
        width = (
            int(_WIDTH_A_SECOND * budget.seconds * (_USUAL_LENGTH / task.N) ** 2) if budget.seconds else _UNTIMED_WIDTH
        )
        seeds = [None, *self._random.integers(1 << 62, size=_ORDERS_A_ROUND - 1).tolist()][:count]
        tasks = (
            partial(
                grown_order, self._forecast, min(_WIDEST, max(_NARROWEST, width)), seed, budget.seconds_left(_GROWN)
            )
            for seed in seeds
            if self._seconds_an_order < budget.seconds_left(until)
        )
        orders, started = list[Ints](), work_clock.now()
        for _, order in workers.in_order(tasks, workers.count, self._bar.show):
            if order is None:
                break
            if not orders:
                self._seconds_an_order = work_clock.now() - started
                self._best = listed_ranking(DESIGNED, order, task.N)
            orders.append(order)
        budget.candidates_used += len(orders)
        return orders

    def _measure(self, experiment: Experiment, orders: list[Ints], until: float) -> None:
        task, budget = self._task, self._budget
        sizes, earlier = self._sizes_to_fit(_SIZES_A_ROUND), self._forecast
        errors = _FITTING_ERRORS if budget.limits_simulation else _ERRORS_WITHOUT_LIMIT
        self._bar.status = lambda: f"measuring order {budget.candidates_used}"
        for place, size in enumerate(sizes):
            if budget.time_share() >= until:
                break
            codes = list(dict.fromkeys(task.code(order, size) for order in orders))
            part = budget.part_way(1 / (len(sizes) - place), until)
            self._least_rate(experiment, codes, earlier.ebn0_db(size), errors, part)
        latest_gaps = self._forecast.gaps_db[len(earlier.gaps_db) :] or earlier.gaps_db
        self._forecast = replace(self._forecast, gaps_db=latest_gaps).fitted(self._measurements)

    def _least_rate(
        self, experiment: Experiment, codes: list[Code], ebn0_db: float, errors: int, until: float
    ) -> float | None:
        """Measure codes of one size, and learn from it. None if no error was seen."""
        size, purpose = codes[0].K, f"order {len(self._measurements)}"
        rates = rates_near(experiment, codes[0], ebn0_db, self._task.target_bler, purpose)
        rates.measure(codes, errors, until)
        self._budget.check_time()
        if not rates.measured:
            return None
        predictor, seen = self._forecast.predictor(size, ebn0_db), []
        for code in rates.measured:
            evidence = rates.evidence(code)
            self._measurements.append(Measurement(code, predictor.features(code.mask[None]), evidence))
            seen.append(sum(count.errors / count.frames for count in evidence))
        if not any(seen):
            return None
        rate = min(filter(None, seen))
        self._forecast = self._forecast.with_gap(size, ebn0_db, rate)
        return rate
