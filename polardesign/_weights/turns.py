"""The distances of several codes, in turns of growing length, so that a hard one cannot starve the rest."""

import time
from dataclasses import replace

from polardesign._base.errors import Interrupted
from polardesign._code.code import Code
from polardesign._results.spectrum import Spectrum
from polardesign._weights.counting import count_weights, nothing_counted
from polardesign._weights.threads import Effort

_FIRST_STEPS = 20_000_000
_GROWTH = 8
_GRACE_SECONDS = 1.0  # past the deadline, in which each code still gets a search for one light word


class Turns:
    """``spectra`` always holds what is proven. The time between calls is not charged to the deadline."""

    def __init__(self, codes: list[Code], effort: Effort) -> None:
        self.spectra = [nothing_counted(code) for code in codes]
        self._effort, self._steps, self._seconds = effort, _FIRST_STEPS, effort.deadline - time.monotonic()

    def first_turn(self) -> None:
        self._turn(self._steps, shared=False)

    def finish(self) -> None:
        while (left := sum(each.partial for each in self.spectra)) and self._seconds > 0:
            self._steps = min(self._effort.step_limit, self._steps * _GROWTH)
            self._turn(self._steps if left > 1 else self._effort.step_limit, shared=True)

    def _turn(self, steps: int, shared: bool) -> None:
        places = [place for place, each in enumerate(self.spectra) if each.partial]
        for served, place in enumerate(places):
            if self._seconds < -_GRACE_SECONDS:
                return
            started = time.monotonic()
            deadline = started + self._seconds / (len(places) - served if shared else 1)
            try:
                self._keep(
                    place,
                    count_weights(
                        self.spectra[place].code, None, replace(self._effort, deadline=deadline, step_limit=steps)
                    ),
                )
            except Interrupted as stop:
                assert isinstance(stop.partial, Spectrum)
                self._keep(place, stop.partial)
                raise
            self._seconds -= time.monotonic() - started

    def _keep(self, place: int, new: Spectrum) -> None:
        old = self.spectra[place]
        upper = min(filter(None, [old.d_min_at_most, new.d_min_at_most]), default=None)
        self.spectra[place] = replace(
            new if new.exact_up_to >= old.exact_up_to or not new.partial else old, d_min_at_most=upper
        )
