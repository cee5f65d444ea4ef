"""Find d_min and A_dmin of several codes under one deadline.

The codes take turns of growing length, round robin, so that one hard code cannot use up the time of the others.
"""

import time
from dataclasses import replace

from polardesign._base.errors import Interrupted
from polardesign._code.code import Code
from polardesign._results.spectrum import Spectrum
from polardesign._weights.counting import count_weights, nothing_counted
from polardesign._weights.threads import Effort

_FIRST_STEPS = 20_000_000  # under a second, which is enough for most codes
_GROWTH = 8  # each turn starts its count again, so the earlier turns must be a small part of the work
_GRACE_SECONDS = 1.0  # past the deadline; in this time each code still gets an upper bound on d_min


class Turns:
    """The counts of several codes in progress. ``spectra`` always holds what is proven about each.

    Only the time spent counting is charged to the deadline, so a caller may do other work between the calls.
    """

    def __init__(self, codes: list[Code], effort: Effort) -> None:
        self.spectra = [nothing_counted(code) for code in codes]
        self._effort = effort
        self._seconds_left = effort.deadline - time.monotonic()

    def first_turn(self) -> None:
        """Give each code one short turn."""
        self._turn(_FIRST_STEPS, share_time=False)

    def finish(self) -> None:
        """Give ever longer turns until every count is finished or the time is up. The last code has no turn limit."""
        steps = _FIRST_STEPS
        while (left := sum(each.partial for each in self.spectra)) and self._seconds_left > 0:
            steps = min(self._effort.step_limit, steps * _GROWTH)
            self._turn(steps if left > 1 else self._effort.step_limit, share_time=True)

    def _turn(self, steps: int, share_time: bool) -> None:
        """Give each unfinished code ``steps`` steps and, with ``share_time``, an equal share of the time left."""
        places = [place for place, each in enumerate(self.spectra) if each.partial]
        for served, place in enumerate(places):
            if self._seconds_left < -_GRACE_SECONDS:
                return
            started = time.monotonic()
            deadline = started + self._seconds_left / (len(places) - served if share_time else 1)
            effort = replace(self._effort, deadline=deadline, step_limit=steps)
            try:
                self._keep(place, count_weights(self.spectra[place].code, None, effort))
            except Interrupted as stop:
                assert isinstance(stop.partial, Spectrum)
                self._keep(place, stop.partial)
                raise
            self._seconds_left -= time.monotonic() - started

    def _keep(self, place: int, new: Spectrum) -> None:
        """Keep the better of a code's old and new results, with the lower of their upper bounds on d_min."""
        old = self.spectra[place]
        upper = min(filter(None, [old.d_min_at_most, new.d_min_at_most]), default=None)
        better = new if new.exact_up_to >= old.exact_up_to or not new.partial else old
        self.spectra[place] = replace(better, d_min_at_most=upper)
