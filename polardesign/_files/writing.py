"""A code as JSON, or in another tool's format."""

import io
import json
import textwrap
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from polardesign._base.errors import InputError, log, warn
from polardesign._base.limits import one_of
from polardesign._base.types import Array, Json, PathName
from polardesign._code.blocks import one_block_only
from polardesign._code.code import Code
from polardesign._code.equations import equations_text
from polardesign._code.matrices import generator_of, parity_check_of
from polardesign._design.orders.ranking import DEFAULT_DESIGN_SNR, default_sequence, named_ranking
from polardesign._files.conventions import Conventions
from polardesign._files.listing import MATRICES

CODE_ENDINGS = {
    ".json": "json",
    ".txt": "indices",
    ".mask": "mask",
    ".pc": "pc",
    ".npy": "npy",
    ".mat": "mat",
    ".alist": "alist",
    ".mpec": "mpec",
    ".h": "h",
    ".hex": "hex",
    ".sv": "sv",
    ".vhd": "vhd",
    ".mem": "mem",
    ".coe": "coe",
}
CODE_FORMATS = tuple(CODE_ENDINGS.values())
BINARY_FORMATS = ("npy", "mat")
WHOLE_FORMATS = ("json", "mat", "h", "sv", "vhd")
"""The formats that keep everything about a code."""
TABLE_ENDINGS = {".txt": "table", ".json": "json", ".csv": "csv", ".md": "markdown", ".tex": "latex"}
PICTURE_ENDINGS = (".png", ".svg", ".pdf")
KNOWN_ENDINGS = {*CODE_ENDINGS, *TABLE_ENDINGS, *PICTURE_ENDINGS, ".npz", ".xlsx", ".mif", ".v", ".vhdl"}
_HEADER_COMMENTS = {
    "dynamic": "For each equation: how many bits it has, its terms, then the bit that is their XOR.",
    "shortened_mask": "1 where a position is not sent and is known. Any other that is not sent is punctured.",
    "message_positions": "Where each payload bit, and then each CRC bit, stands in the mother codeword.",
}


def format_by_ending(path: PathName, formats: Mapping[str, str], default: str, content: str) -> str:
    """An ending of the user's own gets ``default``. One that stands for another format must not mislead."""
    ending = Path(path).suffix.lower()
    if ending in KNOWN_ENDINGS and ending not in formats:
        raise InputError(f"a {ending} file cannot hold {content}; end the name with one of {', '.join(formats)}")
    return formats.get(ending, default)


def json_bytes(document: Json) -> bytes:
    return json.dumps(document, allow_nan=False).encode() + b"\n"


def check_matrix(matrix: str | None, format: str) -> str | None:
    """The matrix that a format is asked to hold, if any."""
    if matrix is None:
        return "parity-check" if format == "alist" else None
    if format not in ("npy", "alist"):
        raise InputError("a matrix is written as npy or alist; add `format='npy'` or `format='alist'`")
    return one_of(matrix, "`matrix`", MATRICES)


def code_bytes(code: Code, format: str, conventions: Conventions, matrix: str | None = None) -> bytes:
    if matrix := check_matrix(matrix, format):
        if conventions.bit_reversed and code.E != code.N:
            raise InputError("a rate-matched code's columns have no bit reversal; drop `bit_reversed`")
        rows = conventions.ordered((generator_of if matrix == "generator" else parity_check_of)(code))
        from polardesign._files.readers import alist

        if (format, matrix) == ("alist", "generator"):
            log.info("an alist does not say that it is a generator matrix; read this one with `read_as='generator'`")
        if matrix == "parity-check" and (code.systematic or code.interleaver):
            lost = "systematic form" if code.systematic else "interleaver"
            warn(f"a parity-check matrix holds the codewords but not the {lost}; save JSON, or the generator matrix")
        return _npy(rows) if format == "npy" else alist.written(rows)
    if format == "json":
        return json_bytes(code.to_json())
    if len(code.blocks) > 1:
        raise one_block_only(f"the {format} format")
    if format in ("mat", "h"):
        variables = _variables(code, conventions)
        return mat_bytes(variables) if format == "mat" else _c_header(code, variables)
    if format in ("sv", "vhd"):
        return _package(code, format, conventions)
    if format == "mpec":
        from polardesign._files.readers import mpec

        return mpec.written(code)
    warn_of_lost_precoder(code, format)
    if format == "pc":
        return _best_channels(code, conventions)
    if format in ("mem", "coe"):
        return _memory_image(code, format, conventions)
    if format == "hex":
        return _hex(conventions.converted(code.mask))
    if format == "mask":
        return _line(conventions.converted(code.mask).astype(int))
    if format == "npy":
        if code.mask[0] and code.K < code.N:
            log.info("this .npy file will not show that it holds frozen positions; read it with `frozen`")
        return _npy(Conventions(True, conventions.one_based, conventions.bit_reversed).indices_of(code))
    indices = conventions.indices_of(code)
    return _line(indices) if len(indices) else b"[]\n"


def lost_options(code: Code) -> list[str]:
    """What a format that holds only the information set leaves out, as the arguments that bring it back."""
    values = {"pac": code.pac, "crc": code.crc, "dynamic": code.dynamic and f"'{equations_text(code.dynamic)}'"}
    values["transmitted"] = code.transmitted and ",".join(map(str, code.transmitted))  # type: ignore[assignment]
    options = [f"`{name}={value if len(str(value)) < 200 else '…'}`" for name, value in values.items() if value]
    return options + ["`systematic`"] * code.systematic


def warn_of_lost_precoder(code: Code, format: str) -> None:
    if len(code.blocks) > 1:
        raise one_block_only(f"the {format} format")
    if code.interleaver or code.crc_mask or code.crc_padding:
        warn(f"the {format} format holds only the information set, without the CRC and the interleavers; save JSON")
    elif options := lost_options(code):
        warn(f"the {format} format holds only the information set; read it with {' '.join(options)}, or save JSON")


def _line(numbers: Array) -> bytes:
    return " ".join(map(str, numbers.tolist())).encode() + b"\n"


def _npy(array: Array) -> bytes:
    stream = io.BytesIO()
    np.save(stream, array, allow_pickle=False)
    return stream.getvalue()


def _variables(code: Code, conventions: Conventions) -> Json:
    """All of a code as named numbers and text, which ``load`` reads back."""
    variables: Json = {
        "N": code.N,
        "K": code.K,
        "frozen" if conventions.frozen else "info": conventions.indices_of(code),
    }
    variables |= {"pac": code.pac or "", "crc": code.crc or "", **code.additions()}
    if code.transmitted:
        variables |= {"E": code.E, "transmitted": conventions.exported(code.transmitted, code.N)}
    if code.dynamic:
        equations = [conventions.exported([*terms, bit], code.N) for bit, terms in code.dynamic.items()]
        variables["dynamic"] = np.concatenate([[len(each), *each] for each in equations])
    if code.crc_mask:
        variables["crc_mask"] = hex(code.crc_mask)
    variables |= conventions.decoder_lists(code)
    return variables | {"one_based": conventions.one_based, "bit_reversed": conventions.bit_reversed}


def mat_bytes(variables: Json) -> bytes:
    from scipy.io import savemat

    stream = io.BytesIO()
    savemat(
        stream, {name: value if isinstance(value, str) else np.array(value, float) for name, value in variables.items()}
    )
    return stream.getvalue()


def _c_header(code: Code, variables: Json) -> bytes:
    lines = [
        "/* A polar code, from polardesign */",
        "#ifndef POLAR_CODE_H",
        "#define POLAR_CODE_H",
        "#include <stdint.h>",
        "",
    ]
    flags = Conventions(True, False, variables["bit_reversed"]).converted(code.mask).astype(int)
    for name, value in (variables | {"frozen_mask": flags}).items():
        if name in _HEADER_COMMENTS:
            lines.append(f"/* {_HEADER_COMMENTS[name]} */")
        if isinstance(value, str):
            lines += [f"#define POLAR_{name.upper()} " + (f'"{value}"' if name == "pac" else value)] * bool(value)
        elif np.ndim(value) == 0:
            lines.append(f"#define POLAR_{name.upper()} {int(value)}")
        elif len(value) == 0:
            lines.append(f"/* polar_{name} would be empty, which C does not allow. */")
        else:
            body = textwrap.fill(", ".join(map(str, value)), 100, initial_indent="    ", subsequent_indent="    ")
            kind = "uint8_t" if name.endswith("_mask") else "uint32_t"
            lines.append(f"static const {kind} polar_{name}[{len(value)}] = {{\n{body}\n}};")
    return "\n".join([*lines, "#endif", ""]).encode()


def _package(code: Code, format: str, conventions: Conventions) -> bytes:
    from polardesign._files.hardware import packages

    listed = packages.constants_of(code, conventions.bit_reversed)
    return packages.systemverilog(listed, code.m) if format == "sv" else packages.vhdl(listed)


def _memory_image(code: Code, format: str, conventions: Conventions) -> bytes:
    from polardesign._files.hardware.memories import mask_coe, mask_mem
    from polardesign._files.readers.memories import BIT_REVERSED, MEANINGS

    meaning = f"A polar code, from polardesign: {MEANINGS[conventions.frozen]}{BIT_REVERSED * conventions.bit_reversed}"
    return (mask_mem if format == "mem" else mask_coe)(conventions.converted(code.mask), meaning)


def _hex(mask: Array) -> bytes:
    """Position 0 is the highest bit. Digits alone could pass for a number or for bits, so they get 0x."""
    if len(mask) < 4:
        raise InputError("a hex digit holds four positions, and N is 2; use `format='mask'`")
    digits = np.packbits(mask).tobytes().hex().upper()[: len(mask) // 4]
    return f"{'' if set(digits) & set('ABCDF') and len(digits) > 1 else '0x'}{digits}\n".encode()


def _best_channels(code: Code, conventions: Conventions) -> bytes:
    """AFF3CT takes the first K indices, so the information set goes first. The noise is only a label."""
    rank = named_ranking(default_sequence(code.N), code.N, code.rate).rank
    order = np.argsort(-conventions.ordered(rank + code.N * code.mask)) + conventions.one_based
    sigma = (2 * code.rate * 10 ** (DEFAULT_DESIGN_SNR / 10)) ** -0.5
    log.info("a .pc file does not hold K; read it with `K=%d`, or in AFF3CT with -K %d", code.K, len(code.info))
    return f"{code.N}\nawgn\n{sigma:.6f}\n".encode() + _line(order)
