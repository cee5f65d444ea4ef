"""Writing the codewords of ``enumerate --words`` as they are found, a line each."""

import json
from collections.abc import Callable, Iterator
from dataclasses import replace

from polardesign._base.errors import InputError, log
from polardesign._base.types import Json
from polardesign._cli.output import Output
from polardesign._cli.signals import sigterm_held
from polardesign._cli.streams import print_bytes
from polardesign._files.writing import json_output
from polardesign._results.spectrum import Spectrum
from polardesign._weights.codewords import Word
from polardesign._weights.threads import OutOfTime


def check_word_output(out: Output, codes: int, adds_tables: bool) -> None:
    """Refuse what cannot go with lines of words."""
    if codes > 1:
        raise InputError("--words lists the words of one code; give one file")
    if out.format not in ("table", "csv", "json"):
        raise InputError(f"--words prints a line for each word, and no {out.format} table; use csv or json")
    if adds_tables and out.format != "json":
        raise InputError("--words prints only the words; add --json for --average, --breakdown or --explain")


def write_words(
    out: Output, spectrum: Spectrum, batches: Iterator[list[Word]], json_of: Callable[[Spectrum], Json]
) -> Spectrum:
    """Write the words, and return the spectrum, which is marked partial if time ran out before the last.

    In JSON the other keys follow the words, so that ``partial`` can say whether those are all.
    """
    kept: list[bytes] = []  # a file is written whole
    write, count = kept.append if out.output else print_bytes, 0
    write({"json": b'{"words": [', "csv": b"weight,positions\n"}.get(str(out.format), b""))
    is_whole = False
    try:
        for batch in batches:
            write(_lines(batch, str(out.format), is_first=count == 0).encode())
            count += len(batch)
        is_whole = not spectrum.partial
    except OutOfTime:
        pass
    finally:
        spectrum = replace(spectrum, partial=not is_whole)
        with sigterm_held():
            if out.format == "json":
                write(b"\n], " + json_output(json_of(spectrum))[1:])
            if out.output:
                out.write(b"".join(kept))
    if out.format != "json":
        log.info("%d codewords%s, each as the positions of its ones", count, "" if is_whole else " so far")
    return spectrum


def _lines(words: list[Word], format: str, is_first: bool) -> str:
    if format == "json":
        return ("\n" if is_first else ",\n") + json.dumps(words)[1:-1].replace("], ", "],\n")
    lines = (" ".join(map(str, word)) for word in words)
    if format == "csv":
        return "".join(f"{len(word)},{line}\n" for word, line in zip(words, lines, strict=True))
    return "\n".join(lines) + "\n"
