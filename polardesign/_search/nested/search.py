"""The search for an order, from start to finish.

It finds the Eb/N0 that each size needs. Then, in each round, it grows orders under the model, simulates their codes at
some sizes, and fits the model again. The last order is confirmed at sizes that the fit never saw.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from polardesign._base.clock import work_clock
from polardesign._base.errors import InputError
from polardesign._base.types import Ints, Json, Progress
from polardesign._code.code import Code
from polardesign._design.methods.wd import WD
from polardesign._design.orders.ranking import Ranking, listed_ranking
from polardesign._results.searches import SequenceRecord
from polardesign._search.budget import Budget, BudgetedSearch, TimeIsUp
from polardesign._search.measuring.experiment import REFERENCE_N, Experiment
from polardesign._search.measuring.rates import rates_near
from polardesign._search.nested.beam import grown_order
from polardesign._search.nested.confirmation import confirm_order
from polardesign._search.nested.forecast import DESIGNED, Forecast, Measurement, Task
from polardesign._simulation.workers import Workers

_AIMING_ENDS, _FITTING_ENDS, _GROWING_ENDS = 0.05, 0.6, 0.8  # shares of the budget; the rest is for the confirmation
_LAST_ROUND_STARTS = 0.45  # at the latest, which matters when growing an order takes much of a short budget
_ROUNDS = 3  # of growing, simulating and fitting
_ORDERS_A_ROUND = 2  # one under the model, and one under a perturbed model
_SIZES_AIMED_AT = 8  # the gap to the normal approximation changes slowly with the size
_SIZES_A_ROUND = 20  # that are simulated in a round, and at most in the confirmation
_FEWEST_CONFIRMED = 4  # sizes, however short the budget
_SECONDS_A_CONFIRMED_SIZE = 12  # of the whole budget, at the reference length
_FITTING_ERRORS = 400  # which give ±10%, about the model's own error
_HOPELESS_DB = 12  # beyond the normal approximation; even an uncoded bit needs less
_WIDTH_A_SECOND = 0.4  # of the beam at the reference length, so that growing takes about a sixth of the budget
_NARROWEST, _UNTIMED_WIDTH, _WIDEST = 8, 32, 300  # of the beam


class OrderSearch(BudgetedSearch):
    """Designs an order for the task, and returns it only if it is confirmed to beat the task's start."""

    def __init__(self, task: Task, budget: Budget, seed: int, progress: Progress) -> None:
        super().__init__(budget, seed, progress)
        self._task, self._best, self._forecast = task, task.start, Forecast(task)
        self._measurements: list[Measurement] = []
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
        """The best order so far, with the search's record."""
        fitted = sorted({each.size for each in self._measurements})
        search: Json = {**self._record, **self._budget.record(), "fitted_K": fitted}
        return replace(self._best, search=search)

    def _return_to_start(self) -> None:
        self._best = self._task.start
        self._record["out_of_time"] = True

    def _run(self, workers: Workers) -> None:
        task, budget = self._task, self._budget
        self._experiment = Experiment(task.decoder, self._seed, budget, workers, self._show_progress)
        self._experiment.load_kernels(task.code(task.start.order, task.sizes[0]))
        budget.restart()
        self._aim()
        for rounds_left in range(_ROUNDS, 0, -1):
            count = min(_ORDERS_A_ROUND, budget.candidates_left() - 1)  # the last is kept for the result
            if count and not budget.spent(_LAST_ROUND_STARTS) and (orders := self._grown(count, _FITTING_ENDS)):
                self._fit_to(orders, budget.part_way(1 / rounds_left, _FITTING_ENDS))
        self._grown(1, _GROWING_ENDS)  # if there is no time for it, the order of the last round stands
        if self._best is task.start:
            raise TimeIsUp
        self._status = lambda: "confirming on fresh noise"
        rows, gains = confirm_order(self._experiment, self._forecast, self._best.order, self._confirmed_sizes)
        improved = any(gain["is_start"] and gain["ci95"][0] > 0 for gain in gains)
        self._record |= SequenceRecord(confirmed=True, improved=improved, rows=rows, gains=gains)
        if budget.seconds and budget.frames_left(1) and not any(gain["is_start"] for gain in gains):
            self._record["out_of_time"] = True
        if not improved:
            self._best = task.start

    def _sizes_to_confirm(self) -> list[int]:
        """Evenly spread sizes, and at most half of all, since the fit may not use them."""
        sizes = self._task.sizes
        affordable = int((self._budget.seconds or 0) / _SECONDS_A_CONFIRMED_SIZE * REFERENCE_N / self._task.N)
        count = min(len(sizes) // 2, _SIZES_A_ROUND, max(_FEWEST_CONFIRMED, affordable))
        return [sizes[int((place + 0.5) * len(sizes) / count)] for place in range(count)]

    def _sizes_to_fit(self, count: int, until: float) -> Iterator[tuple[int, float]]:
        """A random size from each of ``count`` stretches, with the budget's share at which its equal part ends.

        They come in random order, so that those that are reached are well spread if the budget ends.
        """
        sizes = np.setdiff1d(self._task.sizes, self._confirmed_sizes)
        stretches = np.array_split(sizes, min(count, len(sizes)))
        for place, size in enumerate(self._random.permutation([self._random.choice(each) for each in stretches])):
            yield int(size), self._budget.part_way(1 / (len(stretches) - place), until)

    def _aim(self) -> None:
        """Find about where the WD codes (Algorithm 2) reach the target, and fit the model there for the first time."""
        task, target = self._task, self._task.target_bler
        self._status = lambda: "finding the Eb/N0 for each K"
        for size, until in self._sizes_to_fit(_SIZES_AIMED_AT, _AIMING_ENDS):
            code = task.code_by(WD, task.start, size)
            ebn0_db = self._forecast.measured_db(self._experiment, code, self._budget.part_way(2 / 3, until))
            if ebn0_db > self._forecast.limit_db(size) + _HOPELESS_DB:
                raise InputError(
                    f"{code} does not reach a BLER of {target:g} under this decoder, even near {ebn0_db:g} dB; "
                    "raise `target_bler`, or choose a better decoder"
                )
            self._simulate([code], ebn0_db, _FITTING_ERRORS // 10, until)
        self._forecast = self._forecast.fitted(self._measurements)

    def _grown(self, count: int, until: float) -> list[Ints]:
        """Up to ``count`` new orders: the best under the model, and then the best under perturbed models.

        An order is begun only if it is expected to be finished by the budget's share ``until``.
        """
        task, budget, workers = self._task, self._budget, self._experiment.workers
        self._status = lambda: f"growing order {budget.candidates_used + 1}"
        width = _UNTIMED_WIDTH
        if budget.seconds:
            width = min(_WIDEST, max(_NARROWEST, int(_WIDTH_A_SECOND * budget.seconds * (REFERENCE_N / task.N) ** 2)))
        tasks = (
            partial(grown_order, self._forecast, width, seed, budget.seconds_left(_GROWING_ENDS))
            for seed in [None, *self._random.integers(1 << 62, size=count - 1).tolist()]
            if self._seconds_an_order < budget.seconds_left(until)
        )
        orders, started = list[Ints](), work_clock.now()
        for _, order in workers.in_order(tasks, workers.count, self._show_progress):
            if order is None:
                break
            if not orders:
                self._seconds_an_order = work_clock.now() - started
                self._best = listed_ranking(DESIGNED, order, task.N)
            orders.append(order)
        budget.candidates_used += len(orders)
        return orders

    def _fit_to(self, orders: list[Ints], until: float) -> None:
        """Simulate the orders' codes at some sizes, and fit the forecast again. Only the new gaps are kept."""
        budget, earlier = self._budget, self._forecast
        self._status = lambda: f"measuring order {budget.candidates_used}"
        for size, part in self._sizes_to_fit(_SIZES_A_ROUND, until):
            if budget.time_share() >= until:
                break
            codes = list(dict.fromkeys(self._task.code(order, size) for order in orders))
            self._simulate(codes, earlier.ebn0_db(size), budget.errors_to_count(_FITTING_ERRORS), part)
        latest_gaps = self._forecast.gaps_db[len(earlier.gaps_db) :] or earlier.gaps_db
        self._forecast = replace(self._forecast, gaps_db=latest_gaps).fitted(self._measurements)

    def _simulate(self, codes: list[Code], ebn0_db: float, errors: int, until: float) -> None:
        """Simulate codes of one size. Keep the results for the fit, and the best one's gap for the forecast."""
        size, purpose = codes[0].K, f"order {len(self._measurements)}"
        rates = rates_near(self._experiment, codes[0], ebn0_db, self._task.target_bler, purpose)
        rates.measure(codes, errors, until)
        self._budget.check_time()
        if not rates.measured:
            return
        features = self._forecast.predictor(size, ebn0_db).features
        for code in rates.measured:
            self._measurements.append(Measurement(size, features(code.mask[None]), rates.observed(code)))
        if seen := [each.rate for each in map(rates.observed, rates.measured) if each.errors]:
            self._forecast = self._forecast.with_gap(size, ebn0_db, min(seen))
