"""The options that name a code, which mean the same code in every command, and the single options that commands share.

A group of options is a dataclass whose fields are named as the library's keywords. None means "not given".
"""

from dataclasses import dataclass
from typing import Any, TypeVar

from polardesign._api.design_settings import (
    DesignSettings,
    EncodingSettings,
    LengthSettings,
    OrderSettings,
    payload_size,
)
from polardesign._base.errors import InputError, naming, quoted, refuse_beside, warn_of_idle
from polardesign._base.number_lists import is_real, listed_lengths, parse_numbers
from polardesign._cli.flags import argument, option, switch
from polardesign._code.code import Code
from polardesign._design.methods.table import METHODS
from polardesign._design.nr import LINKS
from polardesign._design.orders.ranking import SEQUENCES, Ranking
from polardesign._design.rate_matching import RULES, RateMatching
from polardesign._design.recipe import MethodSettings
from polardesign._files.conventions import READ_AS, Conventions
from polardesign._files.files import STANDARD_STREAM

Settings = TypeVar("Settings")

CODE_FILE = argument("FILE", "A code file, or - for standard input.")
CODE_FILES = argument("FILE...", "Code files; - is standard input.")
SEED = option("NUMBER", "The same seed gives the same result; 0 by default.")
SNR = option("DB", "Eb/N0 in dB: 1,2,3 or start:step:stop, stop included.")
JOBS = option("COUNT", "Threads to use; all cores by default.")
TIMEOUT = option("SECONDS", "Stop counting after this long, print what is proven, and exit with 3.")
PAC = option("TAPS", "PAC taps, c0 first: 1011011, 0o133 or none.")
CRC = option("POLYNOMIAL", "A CRC with its leading term: 0x1A5, x^6+x^5+1, crc11 or none.")
MAX_WEIGHT = option("W", "Count every weight up to W.")
ALL_WEIGHTS = switch("Count the whole distribution: of a plain polar code, or if K or E-K is at most 32.")
JSON = switch("Short for --format json.")
OUTPUT = option("FILE", "Write the result here.")

_EXAMPLE_N = 256
"""The length for which a message turns a rate into a K, if no length was given."""
_CHOOSING_ROWS = (*MethodSettings._fields, "info", "nr", "rnti", *OrderSettings._fields)
"""The options that choose the information set, which a code file has fixed already."""


def pick(options: object, *names: str) -> dict[str, Any]:
    """The values of some options of a group, under their names."""
    return {name: getattr(options, name) for name in names}


def given(*groups: object) -> dict[str, Any]:
    """The options of these groups as keywords. Those not given are left out, so that the library's defaults apply."""
    return {name: value for group in groups for name, value in vars(group).items() if value is not None}


def settings_from(options: object, kind: type[Settings]) -> Settings:
    """One of the library's named tuples of settings, with each field taken from the option of the same name."""
    return kind(**pick(options, *vars(kind)["_fields"]))


def _decimal_or_hex(text: str) -> int:
    return int(text, 16 if text.lower().startswith("0x") else 10)


def _at_most_one(numbers: list[int], flag: str, text: str | None) -> int | None:
    """The one number that an option's ``text`` lists, or None if the option was not given."""
    if text is not None and len(numbers) != 1:
        raise InputError(f"{flag} is {quoted(text)}; give one number, since only compare takes a list")
    return None if text is None else numbers[0]


@dataclass(frozen=True)
class OrderOptions:
    """The size of the code, and the reliability order of its sub-channels. K is text, because it may be a list."""

    N: int | None = option("LENGTH", "The code length, a power of two.")
    K: str | None = option("BITS", "Payload bits, not counting a CRC.")
    sequence: str | None = option("|".join([*SEQUENCES, "FILE"]), "The reliability order; 5g up to N = 1024, then pw.")
    beta: float | None = option("NUMBER", "The base of pw; 2^(1/4) by default.")
    design_snr: float | None = option("DB", "The Eb/N0 for ga, tv and mixed; 2 by default.")
    erasure: float | None = option("NUMBER", "The erasure probability for bec; 0.5 by default.")
    crossover: float | None = option("NUMBER", "Design tv for the BSC of this crossover probability.")
    one_based: bool = switch("Indices that are read or exported count from 1.")
    bit_reversed: bool = switch("Positions that are read or exported are in bit-reversed order.")
    read_as: str | None = option("|".join(READ_AS), "What an ambiguous file holds.")


@dataclass(frozen=True)
class RateMatchedOrderOptions(OrderOptions):
    """A reliability order, and which of the N code bits are sent."""

    E: str | None = option("BITS", "The number of bits sent; --N may then be left out.")
    rate_matching: str | None = option("|".join(RULES), "Which positions --E drops; 5g by default.")
    transmitted: str | None = option("INDICES", "The positions sent, in order; they may repeat.")

    def payload_sizes(self) -> list[int]:
        """The numbers that --K lists. A rate such as 0.5 is refused, with the K that it would stand for."""
        if self.K and is_real(self.K) and 0 < float(self.K) < 1:
            payload_size(
                self.N or _EXAMPLE_N, float(self.K), 0, RateMatching(self.sent_lengths()[0]) if self.E else None
            )
        with naming("--K"):
            return parse_numbers(self.K or "")

    def sent_lengths(self) -> list[int]:
        """The numbers that --E lists."""
        return [] if self.E is None else listed_lengths(self.E)

    def settings(self) -> DesignSettings:
        """The options in the library's groups, for one code."""
        size = _at_most_one(self.payload_sizes(), "--K", self.K)
        sent = _at_most_one(self.sent_lengths(), "--E", self.E)
        lengths = LengthSettings(sent, self.rate_matching, self.transmitted)
        conventions = Conventions(False, self.one_based, self.bit_reversed, self.read_as)
        order = settings_from(self, OrderSettings)
        return DesignSettings(self.N, size, order, lengths=lengths, conventions=conventions)

    def reads_positions(self) -> bool:
        """Whether an option lists positions, or names a file of them, to which --one-based and --bit-reversed apply."""
        return bool(self.transmitted) or (self.sequence or "5g").lower() not in SEQUENCES


@dataclass(frozen=True)
class CodeOptions(RateMatchedOrderOptions):
    """Everything that names a code. Beside a code file, some of these amend the code and the others are refused."""

    frozen: bool = switch("Files that are read or exported hold the frozen set.")
    method: str | None = option("|".join(METHODS), "How to choose the rows; wd (Algorithm 2) by default.")
    design_list: int | None = option("L", "The list size that auto designs for; 32 by default.")
    design_bler: float | None = option("RATE", "The BLER that auto designs for; 1e-3 by default.")
    pimax: int | None = option("COUNT", "The most swaps for wd and ecr; 5 by default.")
    alpha: float | None = option("NUMBER", "The weight of mixed's distance term; 100 by default.")
    shift: int | None = option("A", "Choose A more positions, then freeze the A most reliable.")
    info: str | None = option("INDICES", "An explicit information set, such as 15,23,26-31.")
    pac: str | None = PAC
    crc: str | None = CRC
    distance: int | None = option("D", "For ebch, the BCH code's distance; in optimize, the least d_min.")
    dynamic: str | None = option("EQUATIONS|FILE", "Frozen bits that are XORs of earlier ones: '19=13;35=25+28'.")
    systematic: bool = switch("Encode systematically: the codeword contains the payload and its CRC.")
    channel_interleaver: bool = switch("Send the bits in the order of 5G's triangular interleaver.")
    nr: str | None = option("|".join(LINKS), "The 5G NR code of this link.")
    rnti: int | None = option("NUMBER", "The downlink's RNTI, as 70 or 0x46; 0 by default.", parser=_decimal_or_hex)

    @property
    def conventions(self) -> Conventions:
        """How a code file that is read or exported lists its positions."""
        return Conventions(self.frozen, self.one_based, self.bit_reversed, self.read_as)

    def settings(self) -> DesignSettings:
        method, encoding = settings_from(self, MethodSettings), settings_from(self, EncodingSettings)
        return super().settings()._replace(method=method, encoding=encoding, info=self.info, nr=self.nr, rnti=self.rnti)

    def mother_ranking(self) -> Ranking | None:
        """The reliability order that the method starts from, before rate matching.

        It is None if the rows are given outright, by --info or --nr, or if K or the mother code is left to the method.
        """
        if self.info is not None or self.nr is not None or self.K is None or self.settings().is_auto:
            return None
        settings = self.settings()
        length, sending = settings.length_and_sending()
        return settings.mother_ranking(length, payload_size(length, settings.K, 0, sending))

    def designed(self, ranking: Ranking | None = None) -> Code:
        """The code that the options name. Pass the ``ranking`` if it is known, since a pipe can be read only once."""
        return self.settings().with_sequence(ranking or self.sequence).code_with_warnings()

    def loaded(self, file: str) -> Code:
        """The code in a file, with the precoder and the rate matching that the options give."""
        from polardesign._api.load import load

        refuse_beside("a code file", pick(self, *_CHOOSING_ROWS))
        settings = self.settings()
        amendments = settings.encoding._asdict() | settings.lengths._asdict()
        return load(file, N=self.N, K=settings.K, **amendments, **vars(self.conventions))

    def code(self, file: str | None) -> Code:
        return self.codes([] if file is None else [file])[0]

    def codes(self, files: list[str] | None) -> list[Code]:
        """The codes in the files or, if there are none, the one code that the options name."""
        if files:
            if files.count(STANDARD_STREAM) > 1:
                raise InputError("standard input can be read only once; save one of the codes to a file")
            return [self.loaded(file) for file in files]
        self.check_conventions_without_files()
        return [self.designed()]

    def check_conventions_without_files(self) -> None:
        """Warn of --frozen, --one-based and --bit-reversed if they have no effect, as no code is read or exported."""
        if self.frozen and self.info is not None:
            raise InputError("--info lists information positions; drop --frozen, or give the frozen set as a file")
        reason = "here: tables and JSON always show natural information indices from 0"
        warn_of_idle(self.conventions_unused_by_input(), f"{reason}; export with design --format indices")

    def conventions_unused_by_input(self) -> dict[str, bool]:
        """Those of --frozen, --one-based and --bit-reversed that play no part in reading the other options."""
        reads = self.reads_positions() or self.info or self.dynamic
        return pick(self, "frozen") if reads else pick(self, "frozen", "one_based", "bit_reversed")
