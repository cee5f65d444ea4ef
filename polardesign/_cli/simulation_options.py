"""The options of the commands that decode and simulate."""

from dataclasses import asdict, dataclass
from typing import Annotated, Any

from typer import Option

from polardesign._channels.medium import CHANNELS
from polardesign._channels.modulation import BITS_A_SYMBOL
from polardesign._cli.options import Seed, count
from polardesign._results.decoding import DEFAULT_LIST
from polardesign._simulation.simulating import DEFAULT_ERRORS, DEFAULT_MAX_FRAMES

Snr = Annotated[str | None, Option("--snr", metavar="DB", help="Eb/N0 in dB: 1,2,3 or start:step:stop, stop included.")]
ListSize = Annotated[int, Option("--list", "-L", metavar="L", help="The list size; 1 is SC.")]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Send the work to this dask scheduler.")
]


@dataclass(frozen=True)
class DecoderOptions:
    adaptive: Annotated[bool, Option("--adaptive", help="SC first, then double the list while the CRC fails.")] = False
    exact: Annotated[
        bool, Option("--exact", help="The exact check-node rule and path metric, in place of min-sum.")
    ] = False
    decoder: Annotated[
        str, Option("--decoder", metavar="list|fano", help="List decoding, or Fano's sequential decoder.")
    ] = "list"
    max_visits: Annotated[
        int | None,
        Option(
            "--max-visits",
            metavar="COUNT",
            parser=count,
            help="Fano gives a frame up after this many moves; 1e6 by default.",
        ),
    ] = None
    engine: Annotated[str, Option("--engine", metavar="fast|numpy", help="numpy is the slow reference.")] = "fast"


@dataclass(frozen=True)
class SimulationOptions(DecoderOptions):
    snr: Snr = None
    list_size: Annotated[
        str, Option("--list", "-L", metavar="L", help="The list size, or several as in 1,8,32; 1 is SC.")
    ] = str(DEFAULT_LIST)
    channel: Annotated[
        str, Option("--channel", metavar="|".join(CHANNELS), help="bec and bsc take --p in place of --snr.")
    ] = "awgn"
    modulation: Annotated[str, Option("--modulation", metavar="|".join(BITS_A_SYMBOL), help="With Gray mapping.")] = (
        "bpsk"
    )
    p: Annotated[
        str | None, Option("--p", metavar="CHANCES", help="Erasure or crossover probabilities: a list or a range.")
    ] = None
    esn0: Annotated[bool, Option("--esn0", help="--snr is Es/N0.")] = False
    errors: Annotated[
        int, Option("--errors", metavar="COUNT", parser=count, help="End a point at this many block errors.")
    ] = DEFAULT_ERRORS
    max_frames: Annotated[
        int, Option("--max-frames", metavar="COUNT", parser=count, help="End a point at this many frames.")
    ] = DEFAULT_MAX_FRAMES
    stop_bler: Annotated[
        float | None, Option("--stop-bler", metavar="RATE", help="End a curve after its first point below this BLER.")
    ] = None
    rare: Annotated[bool, Option("--rare", help="Count where that is cheap, and estimate the rates below.")] = False
    precision: Annotated[
        float | None,
        Option("--precision", metavar="SHARE", help="With --rare, the 95% interval's half-width; 0.25 by default."),
    ] = None
    seed: Seed = 0
    scheduler: Scheduler = None
    save: Annotated[
        str | None, Option("--save", metavar="FILE", help="Record the run as it goes; the same command resumes it.")
    ] = None

    def arguments(self) -> dict[str, Any]:
        return asdict(self)
