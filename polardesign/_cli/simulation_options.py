"""The options of the commands that decode and simulate."""

from dataclasses import dataclass
from typing import Annotated, Any

from typer import Option

from polardesign._channels.medium import CHANNELS
from polardesign._channels.modulation import BITS_A_SYMBOL
from polardesign._cli.options import Seed, Snr, count
from polardesign._decoders.families import FAMILIES

ListSize = Annotated[int | None, Option("--list", "-L", metavar="L", help="The list size; 32 by default, and 1 is SC.")]
Widths = Annotated[
    list[str] | None,
    Option("--fixed", metavar="C,I,M", help="Fixed point: the bits of a channel LLR, an inner LLR and a path metric."),
]
LlrStep = Annotated[
    list[str] | None,
    Option("--llr-step", metavar="LLR", help="With --fixed, the true LLR of one unit; 0.5 by default."),
]
Adaptive = Annotated[bool, Option("--adaptive", help="SC first, then double the list while the CRC fails.")]
Modulation = Annotated[
    str | None, Option("--modulation", metavar="|".join(BITS_A_SYMBOL), help="With Gray mapping; bpsk by default.")
]
Chances = Annotated[
    str | None, Option("--p", metavar="CHANCES", help="Erasure or crossover probabilities: a list or a range.")
]
EsN0 = Annotated[bool, Option("--esn0", help="--snr is Es/N0.")]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Send the work to this dask scheduler.")
]


@dataclass(frozen=True)
class BudgetOptions:
    time: Annotated[
        float | None, Option("--time", metavar="SECONDS", help="The budget in seconds; 60 if none is given.")
    ] = None
    frames: Annotated[
        int | None, Option("--frames", metavar="COUNT", parser=count, help="A budget in frames, which repeats exactly.")
    ] = None
    candidates: Annotated[
        int | None, Option("--candidates", metavar="COUNT", help="A budget in candidates, which repeats exactly.")
    ] = None


@dataclass(frozen=True)
class DecoderChoice:
    adaptive: Adaptive = False
    exact: Annotated[
        bool, Option("--exact", help="The exact check-node rule and path metric, in place of min-sum.")
    ] = False
    decoder: Annotated[
        str | None,
        Option(
            "--decoder",
            metavar="|".join(FAMILIES),
            help="The family; list by default. To simulate several, use commas.",
        ),
    ] = None
    max_visits: Annotated[
        int | None,
        Option(
            "--max-visits",
            metavar="COUNT",
            parser=count,
            help="Fano gives a frame up after this many moves; 1e6 by default.",
        ),
    ] = None
    flips: Annotated[
        int | None, Option("--flips", metavar="COUNT", help="flip's attempts after SC has failed; 8 by default.")
    ] = None
    iterations: Annotated[
        int | None, Option("--iterations", metavar="COUNT", help="The most for scan, 4 by default, and for bp, 50.")
    ] = None
    ensemble: Annotated[
        int | None, Option("--ensemble", metavar="COUNT", help="ensemble's automorphisms; 8 by default.")
    ] = None
    order: Annotated[
        int | None, Option("--order", metavar="COUNT", help="The most hard decisions that osd flips; 2 by default.")
    ] = None
    fixed: Widths = None
    llr_step: LlrStep = None

    def arguments(self) -> dict[str, Any]:
        """Only what was given, so that the library can tell."""
        return {name: value for name, value in vars(self).items() if value is not None}


@dataclass(frozen=True)
class DecoderOptions(DecoderChoice):
    engine: Annotated[str | None, Option("--engine", metavar="fast|numpy", help="numpy is the slow reference.")] = None


@dataclass(frozen=True)
class SimulationOptions(DecoderOptions):
    snr: Snr = None
    list_size: Annotated[
        str | None, Option("--list", "-L", metavar="L", help="The list size, or several as in 1,8,32; 32 by default.")
    ] = None
    fixed: Annotated[
        list[str] | None,
        Option(
            "--fixed",
            metavar="C,I,M",
            help="Fixed point: the bits of a channel LLR, an inner LLR and a metric. Repeat it for a curve each.",
        ),
    ] = None
    llr_step: Annotated[
        list[str] | None,
        Option(
            "--llr-step",
            metavar="LLR",
            help="The true LLR of one unit, 0.5 by default; one for each --fixed; or in compare, best.",
        ),
    ] = None
    channel: Annotated[
        str | None,
        Option(
            "--channel",
            metavar="|".join(CHANNELS),
            help="awgn by default; bec and bsc take --p; noise measures false alarms.",
        ),
    ] = None
    modulation: Modulation = None
    p: Chances = None
    esn0: EsN0 = False
    errors: Annotated[
        int | None,
        Option(
            "--errors", metavar="COUNT", parser=count, help="End a point at this many block errors; 100 by default."
        ),
    ] = None
    max_frames: Annotated[
        int | None,
        Option("--max-frames", metavar="COUNT", parser=count, help="End a point at this many frames; 1e7 by default."),
    ] = None
    stop_bler: Annotated[
        float | None, Option("--stop-bler", metavar="RATE", help="End a curve after its first point below this BLER.")
    ] = None
    rare: Annotated[bool, Option("--rare", help="Count where that is cheap, and estimate the rates below.")] = False
    precision: Annotated[
        float | None,
        Option("--precision", metavar="SHARE", help="With --rare, the 95% interval's half-width; 0.25 by default."),
    ] = None
    seed: Seed = None
    scheduler: Scheduler = None
    save: Annotated[
        str | None, Option("--save", metavar="FILE", help="Record the run as it goes; the same command resumes it.")
    ] = None
