"""The keywords that ``simulate`` and ``compare`` share.

``SimulationSettings`` holds them as the user gave them. Checking it gives a ``Simulation``, which opens a ``Sweep``.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from polardesign._base.errors import InputError, log, warn_of_idle
from polardesign._base.limits import MAX_FRAMES, MAX_SEED, MAX_SIMULATED_N, count_of, one_of, real_number, whole_number
from polardesign._base.number_lists import Snr
from polardesign._base.types import PathName, Progress, Scheduler
from polardesign._channels.awgn import AWGN
from polardesign._channels.function import ChannelFunction
from polardesign._channels.medium import Medium
from polardesign._code.code import Code, checked_code
from polardesign._decoders.base import ENGINES, Decoder
from polardesign._design.interleaving import is_sent_in_order
from polardesign._files.runs import open_run
from polardesign._results.curves import Curve, blank_curve
from polardesign._simulation.sweep import StoppingRule, Sweep, errors_for
from polardesign._simulation.workers import open_workers

DEFAULT_ERRORS = 100  # give a rate to about a fifth, at 95%
DEFAULT_MAX_FRAMES = 10_000_000  # enough for those errors down to a BLER of 1e-5
DEFAULT_PRECISION = 0.25  # an estimate is then about as good as such a count
Chosen = TypeVar("Chosen", bound=Decoder)


@dataclass(frozen=True)
class Simulation:
    """Checked settings. ``precision`` is that of estimates, and None if every point is to be counted."""

    medium: Medium
    engine: str
    seed: int
    rule: StoppingRule
    stop_bler: float
    precision: float | None
    save: PathName | None
    scheduler: Scheduler | None
    explain: bool = False

    def blank_curve(self, code: Code, decoder: Decoder) -> Curve:
        """A curve without points for this code and decoder, or an error if they cannot be simulated."""
        curve = blank_curve(code, checked_decoder(code, decoder), self.medium, self.engine, self.seed)
        if self.medium.is_qam and not self.medium.is_noise_only and is_sent_in_order(code):
            log.info(
                "%s sends neighbouring positions in one QAM symbol, which can cost tenths of a dB; "
                "try `channel_interleaver` in its design",
                code,
            )
        return curve

    @contextmanager
    def open_sweep(self, jobs: int, progress: Progress) -> Iterator[Sweep]:
        """Open the saved run and start the workers."""
        with open_run(self.save) as run, open_workers(jobs, self.scheduler) as workers:
            yield Sweep(self.rule, self.stop_bler, self.precision, run, workers, progress, self.explain)


class SimulationSettings(NamedTuple):
    """The keywords as they were given, and as ``simulate`` describes them. None stands for "not given"."""

    snr: Snr | None = None
    p: Snr | None = None
    esn0: bool = False
    channel: str | ChannelFunction | None = None
    modulation: str | None = None
    errors: int | None = None
    max_frames: int | None = None
    stop_bler: float | None = None
    rare: bool = False
    precision: float | None = None
    seed: int | None = None
    engine: str | None = None
    save: PathName | None = None
    scheduler: Scheduler | None = None

    @property
    def has_points(self) -> bool:
        return self.snr is not None or self.p is not None

    def checked(self, decoders: Sequence[Decoder], explain: bool = False) -> Simulation:
        """Fill in the defaults, refuse what is wrong, and warn of keywords that have no effect."""
        medium = Medium.checked(self.channel, self.modulation, self.esn0)
        engine = "fast" if self.engine is None else one_of(self.engine, "`engine`", ENGINES)
        seed = 0 if self.seed is None else whole_number(self.seed, "`seed`", 0, MAX_SEED)
        rule = StoppingRule(
            DEFAULT_ERRORS if self.errors is None else count_of(self.errors, "`errors`", 1, MAX_FRAMES),
            DEFAULT_MAX_FRAMES if self.max_frames is None else count_of(self.max_frames, "`max_frames`", 1, MAX_FRAMES),
        )
        if explain:
            _check_explainable(medium, decoders)
        if medium.is_noise_only:
            return Simulation(medium, engine, seed, rule, 0.0, self._false_alarm_precision(), None, self.scheduler)
        stop_bler = 0.0 if self.stop_bler is None else real_number(self.stop_bler, "`stop_bler`", 0, 1, closed=False)
        if not medium.is_qam and not any(each.has_check_nodes for each in decoders):
            warn_of_idle({"exact": decoders[0].exact}, "on this decoder, with this modulation; drop it")
        precision = self._rare_precision(medium, engine, rule.errors)
        if precision and explain:
            log.info(
                "under `rare`, `explain` is only for the points that are counted; an estimate names its own causes"
            )
        return Simulation(medium, engine, seed, rule, stop_bler, precision, self.save, self.scheduler, bool(explain))

    def _precision(self) -> float:
        return DEFAULT_PRECISION if self.precision is None else real_number(self.precision, "`precision`", 0.005, 1)

    def _false_alarm_precision(self) -> float | None:
        """The precision of a false-alarm estimate, or None if ``errors`` asks for a count."""
        if self.save is not None:
            raise InputError("a saved run holds no false alarms; drop `save`, and keep the result's JSON")
        idle = {"rare": self.rare, "stop_bler": self.stop_bler}
        warn_of_idle(idle, "under `channel='noise'`, which has no block errors")
        if self.errors is None:
            return self._precision()
        warn_of_idle({"precision": self.precision}, "beside `errors`, which asks for false alarms to be counted")
        return None

    def _rare_precision(self, medium: Medium, engine: str, errors: int) -> float | None:
        """The precision of the rare-event estimator, or None if it is not asked for."""
        if not self.rare:
            if self.precision is not None:
                raise InputError("`precision` is for estimates; add `rare`, or set a count's precision with `errors`")
            return None
        if obstacle := obstacle_to_estimates(medium, engine):
            raise InputError(f"`rare` needs BPSK on AWGN and the fast engine, so it cannot take {obstacle}; drop one")
        if errors <= errors_for(self._precision()):
            warn_of_idle({"errors": self.errors}, "under `rare`, whose `precision` asks for more; drop it, or set that")
        elif self.errors is not None:
            log.info("under `rare`, `errors` is only for the points that are counted; `precision` is for the estimates")
        return self._precision()


def _check_explainable(medium: Medium, decoders: Sequence[Decoder]) -> None:
    if medium.is_noise_only:
        raise InputError("`channel='noise'` sends no word, so there is no error to explain; drop `explain`")
    others = [each.name() for each in decoders if not each.keeps_list]
    if len(others) == len(decoders):
        raise InputError(f"`explain` follows the paths of SC or a list decoder, and cannot take {others[0]}; drop one")
    if others:
        warn_of_idle({"explain": True}, f"on {others[0]}; only SC and list decoders are explained")


def obstacle_to_estimates(medium: Medium, engine: str) -> str | None:
    """The keyword that rules out the rare-event estimator, as a message spells it, or None if there is none."""
    if medium.kind != AWGN:
        return f"`channel='{medium.kind.name}'`"
    if medium.modulation != "bpsk":
        return f"`modulation='{medium.modulation}'`"
    return None if engine == "fast" else "`engine='numpy'`"


def checked_decoder(code: Code, decoder: Chosen) -> Chosen:
    """The decoder as it will be simulated on this code. Raises ``Unsuited`` if it cannot decode the code."""
    if checked_code(code).N > MAX_SIMULATED_N:
        raise InputError(f"simulation stops at N = {MAX_SIMULATED_N}, and N is {code.N}; use bounds for longer codes")
    decoder.note_other_design(code)
    return decoder.for_code(code)
