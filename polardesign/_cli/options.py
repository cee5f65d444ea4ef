"""The options that name a code, and mean the same code in every command."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar

from typer import Argument, BadParameter, Option

from polardesign._api.design_settings import (
    DesignSettings,
    EncodingSettings,
    LengthSettings,
    OrderSettings,
    payload_size,
)
from polardesign._base.errors import InputError, naming, quoted, refuse_beside, warn_of_idle
from polardesign._base.number_lists import is_real, listed_lengths, parse_numbers
from polardesign._code.code import Code
from polardesign._design.methods.table import METHODS
from polardesign._design.nr import LINKS
from polardesign._design.orders.ranking import SEQUENCE_SETTINGS, SEQUENCES, Ranking
from polardesign._design.rate_matching import RULES, RateMatching
from polardesign._design.recipe import MethodSettings
from polardesign._files.conventions import READ_AS, Conventions
from polardesign._files.files import STANDARD_STREAM

Group = TypeVar("Group", OrderSettings, MethodSettings, EncodingSettings)


def count(text: str | int) -> int:
    """A whole number, which may be written as 1e7."""
    with suppress(ValueError):
        if float(text).is_integer():
            return int(float(text))
    raise BadParameter(f"{quoted(text)} is not a whole number")


def _identifier(text: str) -> int:
    with suppress(ValueError):
        return int(text, 16 if text.lower().startswith("0x") else 10)
    raise BadParameter(f"{quoted(text)} is not a whole number")


Seed = Annotated[int | None, Option("--seed", metavar="NUMBER", help="The same seed, the same result; 0 by default.")]
Snr = Annotated[str | None, Option("--snr", metavar="DB", help="Eb/N0 in dB: 1,2,3 or start:step:stop, stop included.")]
CodeFile = Annotated[str | None, Argument(metavar="FILE", help="A code file, or - for standard input.")]
CodeFiles = Annotated[list[str] | None, Argument(metavar="FILE...", help="Code files; - is standard input.")]
Jobs = Annotated[int | None, Option("--jobs", "-j", metavar="COUNT", help="Threads to use; all cores by default.")]
Timeout = Annotated[
    float | None,
    Option("--timeout", metavar="SECONDS", help="Stop counting then, print what is proven, and exit with 3."),
]
PacOption = Annotated[str | None, Option("--pac", metavar="TAPS", help="PAC taps, c0 first: 1011011, 0o133 or none.")]
CrcOption = Annotated[
    str | None,
    Option("--crc", metavar="POLYNOMIAL", help="A CRC with its leading term: 0x1A5, x^6+x^5+1, crc11 or none."),
]
MaxWeight = Annotated[int | None, Option("--max-weight", metavar="W", help="Count every weight up to W.")]
AllWeights = Annotated[bool, Option("--all", help="Count the whole distribution; K or E-K must be at most 32.")]


@dataclass(frozen=True)
class OrderOptions:
    N: Annotated[int | None, Option("--N", "-N", metavar="LENGTH", help="The code length, a power of two.")] = None
    K: Annotated[str | None, Option("--K", "-K", metavar="BITS", help="Payload bits, not counting a CRC.")] = None
    sequence: Annotated[
        str | None,
        Option(
            "--sequence",
            metavar="|".join([*SEQUENCES, "FILE"]),
            help="The reliability order; 5g up to N = 1024, then pw.",
        ),
    ] = None
    beta: Annotated[float | None, Option("--beta", metavar="NUMBER", help="The base of pw; 2^(1/4) by default.")] = None
    design_snr: Annotated[
        float | None, Option("--design-snr", metavar="DB", help="The Eb/N0 for ga, tv and mixed; 2 by default.")
    ] = None
    erasure: Annotated[
        float | None, Option("--erasure", metavar="NUMBER", help="The erasure probability for bec; 0.5 by default.")
    ] = None
    crossover: Annotated[
        float | None,
        Option("--crossover", metavar="NUMBER", help="Design tv for the BSC of this crossover probability."),
    ] = None
    one_based: Annotated[bool, Option("--one-based", help="Indices that are read or exported count from 1.")] = False
    bit_reversed: Annotated[
        bool, Option("--bit-reversed", help="Positions that are read or exported are in bit-reversed order.")
    ] = False
    read_as: Annotated[
        str | None, Option("--read-as", metavar="|".join(READ_AS), help="What an ambiguous file holds.")
    ] = None

    def pick(self, *names: str) -> dict[str, Any]:
        return {name: getattr(self, name) for name in names}

    def group(self, kind: type[Group]) -> Group:
        """Each keyword has the name of its option. A command that lacks an option has not been given it."""
        return kind(**{name: getattr(self, name) for name in kind._fields if hasattr(self, name)})

    def sequence_arguments(self) -> dict[str, Any]:
        return self.pick(*SEQUENCE_SETTINGS, "one_based", "bit_reversed", "read_as")


@dataclass(frozen=True)
class SequenceOptions(OrderOptions):
    E: Annotated[
        str | None, Option("--E", "-E", metavar="BITS", help="The bits sent, any number; --N may then be left out.")
    ] = None
    rate_matching: Annotated[
        str | None, Option("--rate-matching", metavar="|".join(RULES), help="Which positions --E drops; 5g by default.")
    ] = None
    transmitted: Annotated[
        str | None, Option("--transmitted", metavar="INDICES", help="The positions sent, in order; they may repeat.")
    ] = None

    def sizes(self) -> list[int]:
        if self.K and is_real(self.K) and 0 < float(self.K) < 1:
            payload_size(self.N or 256, float(self.K), 0, RateMatching(self.lengths()[0]) if self.E else None)
        with naming("--K"):
            return parse_numbers(self.K or "")

    def size(self) -> int | None:
        if self.K is not None and len(self.sizes()) != 1:
            raise InputError(f"--K is {quoted(self.K)}; give one number, since only compare takes a list")
        return None if self.K is None else self.sizes()[0]

    def lengths(self) -> list[int]:
        return [] if self.E is None else listed_lengths(self.E)

    def length(self) -> int | None:
        if len(self.lengths()) > 1:
            raise InputError(f"--E is {quoted(self.E)}; give one number, since only compare takes a list")
        return None if self.E is None else self.lengths()[0]

    def length_arguments(self) -> dict[str, Any]:
        return {"E": self.length()} | self.pick("rate_matching", "transmitted")

    def settings(self) -> DesignSettings:
        return DesignSettings(
            self.N,
            self.size(),
            self.group(OrderSettings),
            self.group(MethodSettings),
            self.group(EncodingSettings),
            LengthSettings(**self.length_arguments()),
            Conventions(False, self.one_based, self.bit_reversed, self.read_as),
            *(getattr(self, name, None) for name in ("info", "nr", "rnti")),
        )

    def reads_positions(self) -> bool:
        return bool(self.transmitted) or (self.sequence or "5g").lower() not in SEQUENCES


@dataclass(frozen=True)
class CodeOptions(SequenceOptions):
    frozen: Annotated[bool, Option("--frozen", help="Files that are read or exported hold the frozen set.")] = False
    method: Annotated[
        str | None,
        Option("--method", metavar="|".join(METHODS), help="How to choose the rows; wd (Algorithm 2) by default."),
    ] = None
    pimax: Annotated[
        int | None, Option("--pimax", metavar="COUNT", help="The most swaps for wd and ecr; 5 by default.")
    ] = None
    alpha: Annotated[
        float | None, Option("--alpha", metavar="NUMBER", help="The weight of mixed's distance term; 100 by default.")
    ] = None
    shift: Annotated[
        int | None, Option("--shift", metavar="A", help="Design A more positions, then freeze the A most reliable.")
    ] = None
    info: Annotated[
        str | None, Option("--info", metavar="INDICES", help="An explicit information set, such as 15,23,26-31.")
    ] = None
    pac: PacOption = None
    crc: CrcOption = None
    distance: Annotated[
        int | None,
        Option("--distance", metavar="D", help="For ebch, the BCH code's distance; in optimize, the least d_min."),
    ] = None
    dynamic: Annotated[
        str | None,
        Option(
            "--dynamic", metavar="EQUATIONS|FILE", help="Frozen bits that are XORs of earlier ones: '19=13;35=25+28'."
        ),
    ] = None
    systematic: Annotated[bool, Option("--systematic", help="The payload and its CRC stand in the codeword.")] = False
    channel_interleaver: Annotated[
        bool, Option("--channel-interleaver", help="Send the bits in the order of 5G's triangular interleaver.")
    ] = False
    nr: Annotated[str | None, Option("--nr", metavar="|".join(LINKS), help="5G's own code.")] = None
    rnti: Annotated[
        int | None,
        Option(
            "--rnti", metavar="NUMBER", parser=_identifier, help="The downlink's RNTI, as 70 or 0x46; 0 by default."
        ),
    ] = None

    @property
    def conventions(self) -> Conventions:
        return Conventions(self.frozen, self.one_based, self.bit_reversed, self.read_as)

    def profile_arguments(self) -> dict[str, Any]:
        return self.pick("method", "pimax", "alpha", "shift", "info", "distance", "nr", "rnti")

    def precoder_arguments(self) -> dict[str, Any]:
        return self.pick("pac", "crc", "dynamic", "systematic", "channel_interleaver") | self.length_arguments()

    def base_ranking(self) -> Ranking | None:
        """The order that a method starts from, read once; None if the rows are given outright."""
        if self.info is not None or self.nr is not None or self.size() is None:
            return None
        settings = self.settings()
        length, sending = settings.length_and_sending()
        return settings.mother_ranking(length, payload_size(length, settings.K, 0, sending))

    def designed(self, ranking: Ranking | None = None) -> Code:
        return self.settings().with_sequence(ranking or self.sequence).checked_code()

    def loaded(self, file: str) -> Code:
        refuse_beside("a code file", self.profile_arguments() | self.pick("sequence", *SEQUENCE_SETTINGS))
        reading = self.pick("N", "frozen", "one_based", "bit_reversed", "read_as")
        from polardesign._api.load import load

        return load(file, K=self.size(), **reading, **self.precoder_arguments())

    def code(self, file: str | None) -> Code:
        return self.codes([] if file is None else [file])[0]

    def codes(self, files: list[str] | None) -> list[Code]:
        if files:
            if files.count(STANDARD_STREAM) > 1:
                raise InputError("standard input can be read only once; save one of the codes to a file")
            return [self.loaded(file) for file in files]
        self.check_nothing_exported()
        return [self.designed()]

    def check_nothing_exported(self) -> None:
        """With no file to read and none to write, a convention must not be dropped in silence."""
        if self.frozen and self.info is not None:
            raise InputError("--info lists information positions; drop --frozen, or give the frozen set as a file")
        warn_of_idle(
            self.unread_conventions(),
            "here: tables and JSON always show natural information indices from 0; export with design --format indices",
        )

    def unread_conventions(self) -> dict[str, bool]:
        """Those that none of the options is read by."""
        reads = self.reads_positions() or self.info or self.dynamic
        return self.pick("frozen") if reads else self.pick("frozen", "one_based", "bit_reversed")
