"""The curves of ``compare``: each code under each decoder that suits it, at given points or through a target BLER."""

from collections.abc import Callable, Iterator
from functools import partial

from polardesign._base.errors import InputError, warn, warn_of_idle
from polardesign._base.own_functions import with_own_exceptions
from polardesign._base.types import Progress
from polardesign._code.code import Code, design_record
from polardesign._decoders.base import Decoder, Unsuited
from polardesign._decoders.families import DecoderSettings
from polardesign._decoders.scl.fixed_point import asks_for_best, widths_of
from polardesign._results.curves import Curve, decoder_of
from polardesign._results.false_alarms import FalseAlarmPoint
from polardesign._simulation.best_step import at_best_step
from polardesign._simulation.settings import SimulationSettings, obstacle_to_estimates
from polardesign._simulation.sweep import Sweep
from polardesign._simulation.target import through_target

_FEWEST_ERRORS = 10  # that the frames must allow at the target, since the next point needs some errors too


class ComparedCurves:
    """The simulations of one comparison. ``curves`` has a list for each code, which ``measure`` fills.

    ``false_alarms`` has the rate under each CRC, by the places of the code and of its curve.
    The constructor checks every setting, so that no work starts on a bad one.
    """

    def __init__(self, codes: list[Code], decoding: DecoderSettings, settings: SimulationSettings, target: float):
        self._target, self.finds_steps = target, asks_for_best(decoding.llr_step)
        if decoding.fixed is not None:  # floating point comes first, since each loss is measured against it
            step = None if self.finds_steps else decoding.llr_step
            decoding = decoding._replace(fixed=[None, *widths_of(decoding.fixed)], llr_step=step)
        decoders = decoding.decoders()
        self._simulation = settings.checked(decoders)
        self._points = self._simulation.medium.points(settings.snr, settings.p) if settings.has_points else None
        # For 5G's own codes and for fixed point, a floor above the target is a finding, and the rows are still shown.
        are_standard = all(design_record(code).is_standard for code in codes)
        self.must_reach_target = not (settings.has_points or are_standard or decoding.fixed is not None)
        if not settings.has_points:
            self._check_own_points(settings)
        self._blanks = self._suited(codes, decoders)
        self.curves: list[list[Curve]] = [[] for _ in codes]
        self.false_alarms: dict[tuple[int, int], FalseAlarmPoint | None] = {}

    def check_for_gains(self) -> None:
        """Refuse to summarise gains if there will be none."""
        if self._simulation.medium.takes_p:
            raise InputError(f"`summary` gives gains in dB, and the {self._simulation.medium} has no SNR; drop one")
        curves = [curve for own in self._blanks for curve in own]
        distinct = {(each.code, each.code.profile, each.code.name, each.decoder) for each in curves}
        if len(distinct) == len({(each.code.E, each.code.K) for each in curves}):
            raise InputError(
                "`summary` gives gains, and each size has only one curve; "
                "add a `method`, a second code or a second `list`, or drop it"
            )

    def _check_own_points(self, settings: SimulationSettings) -> None:
        """Check the settings for the case in which ``compare`` chooses the points itself."""
        warn_of_idle({"stop_bler": settings.stop_bler}, "without `snr`, since each curve ends at `target_bler`")
        frames = self._simulation.rule.frames
        if self.must_reach_target and not settings.rare and self._target * frames < _FEWEST_ERRORS:
            only_counts = obstacle_to_estimates(self._simulation.medium, self._simulation.engine)
            remedy = "raise `max_frames`" if only_counts else "add `rare`, or raise `max_frames`"
            raise InputError(f"{frames:g} frames are too few to see a BLER of {self._target:g}; {remedy}")

    def _suited(self, codes: list[Code], decoders: list[Decoder]) -> list[list[Curve]]:
        """Each code's blank curves. A decoder that suits only some of the codes is left out for the others."""
        blanks: list[list[Curve]] = [[] for _ in codes]
        for decoder in decoders:
            refusals = []
            for code, own in zip(codes, blanks, strict=True):
                try:
                    own.append(self._simulation.blank_curve(code, decoder))
                except Unsuited as refusal:
                    refusals.append((code, refusal))
            if len(refusals) == len(codes):
                raise refusals[0][1]
            for code, reason in refusals:
                warn(f"{code} has no curve under `decoder='{decoder.family}'`: {reason}")
        return blanks

    def measure(self, jobs: int, progress: Progress, first: Callable[[], None], with_false_alarms: bool) -> None:
        """Simulate every curve. If the work is interrupted, ``curves`` keeps what was measured so far.

        ``first`` is called once the saved run and the cluster are open, so that a fault in those wastes no work.
        """
        with self._simulation.open_sweep(jobs, progress) as sweep:
            first()
            for number, (blanks, curves) in enumerate(zip(self._blanks, self.curves, strict=True), 1):
                with_own_exceptions(partial(self._measure_code, sweep, blanks, curves, f"{number}/{len(self.curves)}"))
                if with_false_alarms:
                    self._measure_false_alarms(sweep, number - 1)

    def _measure_false_alarms(self, sweep: Sweep, place: int) -> None:
        """The noise's strength matters in fixed point, so it is that at which each curve meets the target."""
        from polardesign._simulation.false_alarms import false_alarms_beside

        for number, curve in enumerate(self.curves[place]):
            self.false_alarms[place, number] = false_alarms_beside(sweep, curve, curve.ebn0_at(self._target))

    def _measure_code(self, sweep: Sweep, blanks: list[Curve], curves: list[Curve], place: str) -> None:
        """Measure one code's ``blanks`` in turn, and keep the latest version of each in ``curves``."""

        def versions(blank: Curve) -> Iterator[Curve]:
            if self._points is None:
                return through_target(sweep, blank, self._target, label)
            return sweep.curve(blank, self._points, label)

        for blank in blanks:
            label, decoder = f"{place} {blank.code}", decoder_of(blank)
            if self.finds_steps and decoder.fixed_point:
                floating = next(each for each in curves if decoder_of(each) == decoder.in_arithmetic(None))
                growing = at_best_step(sweep, blank, floating, self._target, label, versions)
            else:
                growing = versions(blank)
            done = len(curves)
            for curve in growing:
                curves[done:] = [curve]
