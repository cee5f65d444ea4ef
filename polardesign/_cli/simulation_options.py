"""The options of the commands that simulate."""

from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Annotated, Any

from typer import BadParameter, Option

from polardesign._base.errors import quoted
from polardesign._codec.decoder import DEFAULT_LIST
from polardesign._simulation.simulating import DEFAULT_ERRORS, DEFAULT_MAX_FRAMES


def count(text: str | int) -> int:
    """A whole number, which may be written as 1e7."""
    with suppress(ValueError):
        if float(text).is_integer():
            return int(float(text))
    raise BadParameter(f"{quoted(text)} is not a whole number")


Snr = Annotated[str | None, Option("--snr", metavar="DB", help="Eb/N0 in dB: 1,2,3 or start:step:stop, stop included.")]
ListSize = Annotated[int, Option("--list", "-L", metavar="L", help="The list size; 1 is SC.")]
Seed = Annotated[int, Option("--seed", metavar="NUMBER", help="The same seed gives the same counts.")]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Send the work to this dask scheduler.")
]


@dataclass(frozen=True)
class SimulationOptions:
    snr: Snr = None
    list_size: ListSize = DEFAULT_LIST
    errors: Annotated[
        int, Option("--errors", metavar="COUNT", parser=count, help="End a point at this many block errors.")
    ] = DEFAULT_ERRORS
    max_frames: Annotated[
        int, Option("--max-frames", metavar="COUNT", parser=count, help="End a point at this many frames.")
    ] = DEFAULT_MAX_FRAMES
    stop_bler: Annotated[
        float | None, Option("--stop-bler", metavar="RATE", help="End a curve after its first point below this BLER.")
    ] = None
    adaptive: Annotated[bool, Option("--adaptive", help="SC first, then double the list while the CRC fails.")] = False
    engine: Annotated[str, Option("--engine", metavar="fast|numpy", help="numpy is the slow reference.")] = "fast"
    seed: Seed = 0
    scheduler: Scheduler = None
    save: Annotated[
        str | None, Option("--save", metavar="FILE", help="Record the run as it goes; the same command resumes it.")
    ] = None

    def arguments(self) -> dict[str, Any]:
        return asdict(self) | {"snr": self.snr or ""}
