"""The options of the commands that decode, simulate and search. Each field is named as the library's keyword."""

from dataclasses import dataclass

from polardesign._channels.medium import CHANNELS
from polardesign._channels.modulation import BITS_A_SYMBOL
from polardesign._cli.flags import count_option, option, switch
from polardesign._cli.options import JOBS, SEED, SNR
from polardesign._decoders.families import FAMILIES

LIST_SIZE = option("L", "The list size; 32 by default, and 1 is SC.")
FIXED = option("C,I,M", "Fixed point: the bits of a channel LLR, an inner LLR and a path metric.")
LLR_STEP = option("LLR", "With --fixed, the true LLR of one unit; 0.5 by default.")
ADAPTIVE = switch("SC first, then double the list while the CRC fails.")
MODULATION = option("|".join(BITS_A_SYMBOL), "With Gray mapping; bpsk by default.")
PROBABILITIES = option("CHANCES", "Erasure or crossover probabilities: a list or a range.")
ESN0 = switch("--snr is Es/N0.")
_SCHEDULER = option("ADDRESS", "Send the work to this dask scheduler: its address, or its file.")
_SEVERAL_FIXED = option(
    "C,I,M", "Fixed point: the bits of a channel LLR, an inner LLR and a metric. Repeat it for a curve each."
)
_SEVERAL_STEPS = option("LLR", "The true LLR of one unit, 0.5 by default; one for each --fixed; or in compare, best.")


@dataclass(frozen=True)
class BudgetOptions:
    """When a search stops."""

    time: float | None = option("SECONDS", "The budget in seconds; 60 if none is given.")
    frames: int | None = count_option("A budget in frames, which makes the search repeatable.")
    candidates: int | None = option("COUNT", "A budget in candidates, which makes the search repeatable.")


@dataclass(frozen=True)
class SearchRunOptions:
    """The seed of a search, and where its work is done."""

    seed: int | None = SEED
    jobs: int | None = JOBS
    scheduler: str | None = _SCHEDULER


@dataclass(frozen=True)
class DecoderOptions:
    """The decoder and its settings, but for --list, which is one size in some commands and several in others."""

    adaptive: bool = ADAPTIVE
    exact: bool = switch("The exact check-node rule and path metric, in place of min-sum.")
    decoder: str | None = option("|".join(FAMILIES), "The decoder; list by default. To simulate several, use commas.")
    max_visits: int | None = count_option("fano gives up on a frame after this many moves; 1e6 by default.")
    flips: int | None = option("COUNT", "The attempts of flip (SC-Flip) after SC has failed; 8 by default.")
    iterations: int | None = option("COUNT", "The most iterations; by default 4 for scan and 50 for bp.")
    ensemble: int | None = option("COUNT", "The number of automorphisms for ensemble; 8 by default.")
    order: int | None = option("COUNT", "The most hard decisions that osd flips; 2 by default.")
    fixed: list[str] | None = FIXED
    llr_step: list[str] | None = LLR_STEP


@dataclass(frozen=True)
class DecoderAndEngineOptions(DecoderOptions):
    """A decoder, and which of its implementations runs. The searches always use the fast one."""

    engine: str | None = option("fast|numpy", "numpy is the slow reference.")


@dataclass(frozen=True)
class SimulationOptions(DecoderAndEngineOptions):
    """The decoders, the channel and the stopping rule of ``simulate`` and ``compare``."""

    snr: str | None = SNR
    list_size: str | None = option("L", "The list size, or several as in 1,8,32; 32 by default.")
    fixed: list[str] | None = _SEVERAL_FIXED
    llr_step: list[str] | None = _SEVERAL_STEPS
    channel: str | None = option(
        "|".join(CHANNELS), "awgn by default; bec and bsc take --p; noise measures false alarms."
    )
    modulation: str | None = MODULATION
    p: str | None = PROBABILITIES
    esn0: bool = switch("--snr is Es/N0, and so is the SNR that compare reports.")
    errors: int | None = count_option("End a point at this many block errors; 100 by default.")
    max_frames: int | None = count_option("End a point at this many frames; 1e7 by default.")
    stop_bler: float | None = option("RATE", "End a curve after its first point below this BLER.")
    rare: bool = switch("Count errors where that is cheap, and estimate the lower rates.")
    precision: float | None = option("SHARE", "With --rare, the 95% interval's relative half-width; 0.25 by default.")
    seed: int | None = SEED
    scheduler: str | None = _SCHEDULER
    save: str | None = option("FILE", "Record the run as it goes; the same command resumes it.")
