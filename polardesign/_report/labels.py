"""Names for codes in titles, rows and legends. A name grows only where that is needed to tell two codes apart."""

from collections.abc import Iterable, Sequence

from polardesign._base.errors import printable
from polardesign._code.code import Code, code_digest, design_record

# The options of a design that may tell two codes apart, in the order in which they are tried
_SETTINGS = ("pimax", "design_snr", "beta", "erasure", "crossover", "alpha", "rate_matching", "rnti")
_MOST_NAMED_ROWS = 4  # more would make a legend too wide


def joined(separator: str, *parts: str | None) -> str:
    """The parts that are not empty, with the separator between them."""
    return separator.join(filter(None, parts))


def plural(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def precoder_text(pac: str | None, crc: str | None) -> str:
    return joined(", ", pac and f"taps {pac}", crc and f"CRC {crc}")


def title_of(code: Code) -> str:
    """A code's full name, with its mother length if it is rate-matched, and its precoder."""
    equations = plural(len(code.dynamic), "equation") if code.dynamic else ""
    return joined(", ", code_labels([code])[0], _length(code) if code.E != code.N else "", _precoder(code), equations)


def code_labels(codes: Sequence[Code]) -> list[str]:
    """A short name for each code, such that different codes have different names."""
    details = [
        map(_precoder, codes),
        map(_length, codes),
        *([_setting(code, key) for code in codes] for key in _SETTINGS),
        (_own_rows(code, codes) for code in codes),
        (f"equations or pattern {code_digest(code)[:4]}" for code in codes),
    ]
    return told_apart([f"{code.name}: {code}" if code.name else str(code) for code in codes], details, ", ")


def told_apart(labels: list[str], details: Iterable[Iterable[str]], separator: str) -> list[str]:
    """Lengthen equal labels by each detail in turn in which they differ.

    A detail has one text for each label. It is not read once all the labels differ, so a costly one can be lazy.

    >>> told_apart(["a", "a", "b"], [["N = 8"] * 3, ["seed 1", "seed 2", "seed 3"]], ", ")
    ['a, seed 1', 'a, seed 2', 'b']
    """
    for texts in details:
        if len(set(labels)) == len(labels):
            break
        pairs = list(zip(labels, texts, strict=True))
        versions = [label for label, _ in set(pairs)]
        labels = [joined(separator, label, text) if versions.count(label) > 1 else label for label, text in pairs]
    return [printable(label) for label in labels]


def _precoder(code: Code) -> str:
    """A PAC code that is stored as equations is still named by the taps that it was designed with."""
    taps = code.pac or (str(design_record(code).taps or "") if code.dynamic else None)
    return precoder_text(taps, code.crc)


def _length(code: Code) -> str:
    return f"N = 2 × {code.N}" if len(code.blocks) > 1 else f"N = {code.N}"


def _setting(code: Code, key: str) -> str:
    return f"{key.replace('_', ' ')} {code.design[key]}" if key in code.design else ""


def _own_rows(code: Code, codes: Sequence[Code]) -> str:
    """The information rows of this code that some other code of the same name lacks."""
    namesakes = [set(other.info) for other in codes if str(other) == str(code)]
    rows = sorted(set(code.info) - set.intersection(*namesakes))
    listed = joined(",", *map(str, rows[:_MOST_NAMED_ROWS]), "…" if len(rows) > _MOST_NAMED_ROWS else "")
    return f"with {'rows' if len(rows) > 1 else 'row'} {listed}" if rows else ""
