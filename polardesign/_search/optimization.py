"""What the two objectives of ``optimize`` share: the best code so far, and the record that is returned with it."""

from collections.abc import Callable

from polardesign._base.types import Json, Progress
from polardesign._code.code import Code, code_digest, design_record, relabelled
from polardesign._results.searches import Distance, SearchRecord
from polardesign._results.spectrum import Spectrum
from polardesign._search.budget import Budget, BudgetedSearch
from polardesign._search.equations.solver import warm_up_solver
from polardesign._search.screening import Candidate
from polardesign._search.space import Space
from polardesign._weights.counting import nothing_counted, warm_up_counts

_REPLACEABLE = ("K", "pac", "dynamic", "crc", "crc_mask", "crc_padding")  # of a given code, by the search or by a pin


class Optimization(BudgetedSearch):
    """A search for one code. ``_best()`` gives the best so far, with a proven lower bound on its d_min."""

    def __init__(self, space: Space, budget: Budget, seed: int, progress: Progress) -> None:
        super().__init__(budget, seed, progress)
        self._space = space
        self._auto: Code | None = None  # the code of that method, once the search has designed it
        self._record = SearchRecord(seed=seed, confirmed=False)
        self._best: Callable[[], Spectrum | Candidate] = lambda: nothing_counted(space.start)

    def result(self) -> Code:
        """The best code so far, with the search's record in its design."""
        best, given = self._best(), self._space.given
        search = self._record | self._budget.record() | SearchRecord(digest=code_digest(best.code))
        if asked := self._space.distance:
            search["distance"] = Distance(
                asked=asked, d_min_at_least=best.d_min_at_least, reached=best.d_min_at_least >= asked
            )
        if given and (replaced := _replaced(given, best.code)):
            search["replaced"] = replaced
        name = given.name if given == best.code else None
        return relabelled(best.code, {**self._design(best.code), "search": search}, name)

    def _return_to_start(self) -> None:
        """Drop the unconfirmed leader, unless it is proven to be nearer than the start to the distance asked for."""
        self._record["out_of_time"] = True
        leader, start = self._best(), nothing_counted(self._space.start)
        is_nearer = min(self._space.distance or 0, leader.d_min_at_least) > start.d_min_at_least
        self._best = lambda: leader if is_nearer else start

    def _design(self, code: Code) -> Json:
        """The code's design record. A code that the search did not make keeps its own, less any earlier command."""
        space, record = self._space, design_record(code)
        known = [space.start] if code == space.start else [*space.allowed_baselines, *filter(None, [self._auto])]
        if code in known:
            return {key: value for key, value in known[known.index(code)].design.items() if key != "command"}
        origin = "local moves" if record.is_optimized else code.profile
        taps = {"taps": record.taps} if record.taps and not space.equations else {}
        return {"method": "optimize", "profile": space.profile.profile if space.profile else origin, **taps}

    def _load_counting_kernels(self) -> None:
        """Load the kernels that count words and solve equations. They come last, and then the budget starts."""
        warm_up_counts()
        if self._space.equations:
            warm_up_solver()
        self._budget.restart()


def _replaced(given: Code, code: Code) -> Json:
    """The parts that the given code has and the returned code has not, as a code file holds them."""
    before, after = given.to_json(), code.to_json()
    return {key: before[key] for key in _REPLACEABLE if before.get(key) and before[key] != after.get(key)}
