"""Writing a code as JSON or in another tool's format, and the file endings that name the formats.

Most formats of other tools hold only the information set. A warning then says what is lost, and how to restore it when
the file is read. The writers of the less common formats are imported on use, to keep start-up short.
"""

import io
import json
import textwrap
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from polardesign._base.errors import InputError, log, warn
from polardesign._base.limits import one_of
from polardesign._base.made_by import made_by
from polardesign._base.types import Array, Json, PathName
from polardesign._channels.noise import noise_deviation
from polardesign._code.blocks import one_block_only
from polardesign._code.code import Code
from polardesign._code.equations import equations_text
from polardesign._code.matrices import generator_of, parity_check_of
from polardesign._design.orders.ranking import DEFAULT_DESIGN_SNR, default_sequence, named_ranking
from polardesign._files.conventions import Conventions
from polardesign._files.files import text_rows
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
"""The format in which a code is written, for each ending of a file's name."""
CODE_FORMATS = tuple(CODE_ENDINGS.values())
BINARY_FORMATS = ("npy", "mat")
WHOLE_FORMATS = ("json", "mat", "h", "sv", "vhd")
"""The formats that keep everything about a code."""
TABLE_ENDINGS = {".txt": "table", ".json": "json", ".csv": "csv", ".md": "markdown", ".tex": "latex"}
PICTURE_ENDINGS = (".png", ".svg", ".pdf")
KNOWN_ENDINGS = {*CODE_ENDINGS, *TABLE_ENDINGS, *PICTURE_ENDINGS, ".npz", ".xlsx", ".mif", ".v", ".vhdl"}
"""Every ending that stands for some format, so that a file of another format must not have it."""
_LONGEST_VALUE = 200
"""A message leaves out an argument's value of this many characters or more, which nobody would type back."""
_HEADER_COMMENTS = {
    "dynamic": "For each equation: how many bits it has, its terms, then the bit that is their XOR.",
    "shortened_mask": "1 where a position is not sent and is known. Any other that is not sent is punctured.",
    "message_positions": "Where each payload bit, and then each CRC bit, stands in the mother codeword.",
}


def format_by_ending(path: PathName, formats: Mapping[str, str], default: str, content: str) -> str:
    """The format that the ending of ``path`` has in ``formats``, or ``default`` for an unknown ending.

    An ending that stands for some other format would mislead, and is refused. ``content`` describes what is to be
    written.
    """
    ending = Path(path).suffix.lower()
    if ending in KNOWN_ENDINGS and ending not in formats:
        raise InputError(f"a {ending} file cannot hold {content}; end the name with one of {', '.join(formats)}")
    return formats.get(ending, default)


def json_bytes(document: Json) -> bytes:
    """A document as one line of strict JSON."""
    return json.dumps(document, allow_nan=False).encode() + b"\n"


def json_output(document: Json) -> bytes:
    """A whole output as JSON, which says what made it."""
    return json_bytes(document | {"made_by": made_by()})


def check_matrix(matrix: str | None, format: str) -> str | None:
    """The matrix to write, "generator" or "parity-check", or None to write the code itself."""
    if matrix is None:
        return "parity-check" if format == "alist" else None
    if format not in ("npy", "alist"):
        raise InputError("a matrix is written as npy or alist; add `format='npy'` or `format='alist'`")
    return one_of(matrix, "`matrix`", MATRICES)


def code_bytes(code: Code, format: str, conventions: Conventions, matrix: str | None = None) -> bytes:
    """The content of a file that holds ``code``, or its ``matrix``, in one of the ``CODE_FORMATS``."""
    if matrix := check_matrix(matrix, format):
        return _matrix_bytes(code, format, conventions, matrix)
    if format == "json":
        return json_output(code.to_json())
    if len(code.blocks) > 1:
        raise one_block_only(f"the {format} format")
    if format == "mat":
        return mat_bytes(_code_variables(code, conventions))
    if format == "h":
        return _c_header(code, _code_variables(code, conventions))
    if format in ("sv", "vhd"):
        from polardesign._files.hardware.packages import systemverilog, vhdl

        return (systemverilog if format == "sv" else vhdl)(code, conventions.bit_reversed)
    if format == "mpec":
        from polardesign._files.readers.mpec import mpec_bytes

        return mpec_bytes(code)
    warn_of_lost_precoder(code, format)
    return _information_set_bytes(code, format, conventions)


def _matrix_bytes(code: Code, format: str, conventions: Conventions, matrix: str) -> bytes:
    """The generator or parity-check matrix, as npy or alist."""
    from polardesign._files.readers.alist import alist_bytes

    if conventions.bit_reversed and code.E != code.N:
        raise InputError("a rate-matched code's columns have no bit reversal; drop `bit_reversed`")
    rows = conventions.ordered(generator_of(code) if matrix == "generator" else parity_check_of(code))
    if (format, matrix) == ("alist", "generator"):
        log.info("an alist does not say that it is a generator matrix; read this one with `read_as='generator'`")
    if matrix == "parity-check" and (code.systematic or code.interleaver):
        lost = "systematic form" if code.systematic else "interleaver"
        warn(f"a parity-check matrix holds the codewords but not the {lost}; save JSON, or the generator matrix")
    return npy_bytes(rows) if format == "npy" else alist_bytes(rows)


def _information_set_bytes(code: Code, format: str, conventions: Conventions) -> bytes:
    """A file in one of the formats that hold only the information set or the frozen set."""
    mask = conventions.converted(code.mask)
    if format == "pc":
        return _aff3ct_sequence(code, conventions)
    if format in ("mem", "coe"):
        from polardesign._files.hardware.memories import mask_image

        return mask_image(mask, format, conventions)
    if format == "hex":
        return _hex_mask(mask)
    if format == "mask":
        return text_rows([mask.astype(int).tolist()])
    if format == "npy":
        if code.mask[0] and code.K < code.N:
            log.info("this .npy file will not show that it holds frozen positions; read it with `frozen`")
        return npy_bytes(Conventions(True, conventions.one_based, conventions.bit_reversed).indices_of(code))
    indices = conventions.indices_of(code)
    return text_rows([indices.tolist()]) if len(indices) else b"[]\n"


def lost_options(code: Code) -> list[str]:
    """The arguments that restore a code from a file that holds only its information set, as messages write them."""
    values = {
        "pac": code.pac,
        "crc": code.crc,
        "dynamic": f"'{equations_text(code.dynamic)}'" if code.dynamic else None,
        "transmitted": ",".join(map(str, code.transmitted or ())),
    }
    options = [f"`{name}={value if len(value) < _LONGEST_VALUE else '…'}`" for name, value in values.items() if value]
    return [*options, "`systematic`"] if code.systematic else options


def warn_of_lost_precoder(code: Code, format: str) -> None:
    """Warn if ``code`` has more to it than the information set, which is all that ``format`` holds."""
    if len(code.blocks) > 1:
        raise one_block_only(f"the {format} format")
    if code.interleaver or code.crc_mask or code.crc_padding:
        warn(f"the {format} format holds only the information set, without the CRC and the interleavers; save JSON")
    elif options := lost_options(code):
        warn(f"the {format} format holds only the information set; read it with {' '.join(options)}, or save JSON")


def npy_bytes(array: Array) -> bytes:
    """An array as a .npy file."""
    stream = io.BytesIO()
    np.save(stream, array, allow_pickle=False)
    return stream.getvalue()


def _code_variables(code: Code, conventions: Conventions) -> Json:
    """A whole code as named numbers and text, for a .mat file or a C header. ``load`` reads them back."""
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
    """Named values as a .mat file. Numbers become doubles, as MATLAB expects."""
    from scipy.io import savemat

    stream = io.BytesIO()
    savemat(
        stream, {name: value if isinstance(value, str) else np.array(value, float) for name, value in variables.items()}
    )
    return stream.getvalue()


def _c_header(code: Code, variables: Json) -> bytes:
    """A C header with a macro for each number or text among ``variables``, and an array for each list."""
    lines = ["/* A polar code, from polardesign */\n#ifndef POLAR_CODE_H\n#define POLAR_CODE_H\n#include <stdint.h>\n"]
    flags = Conventions(True, False, variables["bit_reversed"]).converted(code.mask).astype(int)
    for name, value in (variables | {"frozen_mask": flags}).items():
        if name in _HEADER_COMMENTS:
            lines.append(f"/* {_HEADER_COMMENTS[name]} */")
        if isinstance(value, str):
            if value:
                lines.append(f"#define POLAR_{name.upper()} " + (f'"{value}"' if name == "pac" else value))
        elif np.ndim(value) == 0:
            lines.append(f"#define POLAR_{name.upper()} {int(value)}")
        elif len(value) == 0:
            lines.append(f"/* polar_{name} would be empty, which C does not allow. */")
        else:
            body = textwrap.fill(", ".join(map(str, value)), 100, initial_indent="    ", subsequent_indent="    ")
            kind = "uint8_t" if name.endswith("_mask") else "uint32_t"
            lines.append(f"static const {kind} polar_{name}[{len(value)}] = {{\n{body}\n}};")
    return "\n".join([*lines, "#endif", ""]).encode()


def _hex_mask(mask: Array) -> bytes:
    """A mask as one hex number, with position 0 as its highest bit.

    It gets the prefix 0x if its digits could be mistaken for a decimal number, for bits, or for a number such as 1E5.
    """
    if len(mask) < 4:
        raise InputError("a hex digit holds four positions, and N is 2; use `format='mask'`")
    digits = np.packbits(mask).tobytes().hex().upper()[: len(mask) // 4]
    return f"{'' if set(digits) & set('ABCDF') and len(digits) > 1 else '0x'}{digits}\n".encode()


def _aff3ct_sequence(code: Code, conventions: Conventions) -> bytes:
    """AFF3CT's .pc file: N, a channel, its noise, and all indices, most reliable first.

    AFF3CT takes the first K indices, so the information set goes first. The noise is only a label.
    """
    rank = named_ranking(default_sequence(code.N), code.N, code.rate).rank
    order = np.argsort(-conventions.ordered(rank + code.N * code.mask)) + conventions.one_based
    sigma = noise_deviation(DEFAULT_DESIGN_SNR, code.rate)
    log.info("a .pc file does not hold K; read it with `K=%d`, or in AFF3CT with -K %d", code.K, len(code.info))
    return f"{code.N}\nawgn\n{sigma:.6f}\n".encode() + text_rows([order.tolist()])
