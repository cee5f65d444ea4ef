"""``load``: a code from a file of any kind, or from an array or a dictionary."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, cast

from numpy.typing import ArrayLike

from polardesign._api.calls import public_call
from polardesign._base.errors import InputError, naming
from polardesign._base.limits import code_length
from polardesign._base.number_lists import Indices
from polardesign._base.types import PathName
from polardesign._code.code import Code, relabelled
from polardesign._code.crc import Crc, parse_crc
from polardesign._code.equations import Dynamic
from polardesign._code.taps import Taps, parse_taps
from polardesign._design.changes import warn_of_constant_bits
from polardesign._files.amending import amended
from polardesign._files.conventions import Conventions
from polardesign._files.files import STANDARD_STREAM
from polardesign._files.in_memory import InMemory, held_in_memory
from polardesign._files.reading import LoadSettings, check_path, name_of, read_code


@public_call
def load(
    path: PathName | Mapping[str, Any] | ArrayLike | Iterable[int],
    *,
    N: int | None = None,
    K: int | None = None,
    pac: Taps = None,
    crc: Crc = None,
    dynamic: Dynamic | PathName = None,
    systematic: bool = False,
    channel_interleaver: bool = False,
    E: int | None = None,
    rate_matching: str | None = None,
    transmitted: Indices | None = None,
    frozen: bool = False,
    one_based: bool = False,
    bit_reversed: bool = False,
    read_as: str | None = None,
) -> Code:
    """Read a code from a file, an array or a dictionary.

    The file may hold a code that `save` wrote, a list of indices, a mask, a reliability sequence or a matrix. Its
    format is recognised from its content. What a file says of its own conventions overrides `frozen`, `one_based` and
    `bit_reversed`.

    Parameters
    ----------
    path : str, path, array, list or dict
        The file, or "-" for standard input. An array or a list is read as a file of those numbers would be. A
        dictionary is read as its JSON would be, so it may be a code's ``to_json()``, a row of `compare`, or your own
        ``{"N": 8, "info": [3, 5, 6, 7]}``.
    N : int, optional
        The length of the mother code, for a file that does not give it.
    K : int, optional
        The number of payload bits. From a reliability sequence it picks the most reliable rows; any other file is
        checked against it.
    pac : str or list of int, optional
        The taps of a PAC code's convolution, in place of the file's. "none" removes them.
    crc : str, int or list of int, optional
        The polynomial of a CRC, in place of the file's. "none" removes it.
    dynamic : str, mapping or path, optional
        The equations of dynamic frozen bits, as in "19=13;35=25+28", in place of the file's. "none" removes them.
    systematic : bool, default False
        Whether to make the encoder systematic.
    channel_interleaver : bool, default False
        Whether to send the bits in the order of 5G's triangular interleaver.
    E : int, optional
        The number of bits to send.
    rate_matching : {"5g", "puncture", "shorten"}, optional
        Which positions are left out or repeated, to send E bits; "5g" by default.
    transmitted : list of int or str, optional
        The positions to send, in order, in place of `E` and `rate_matching`.
    frozen : bool, default False
        Whether the file lists or marks the frozen positions, and not the information positions.
    one_based : bool, default False
        Whether indices count from 1, as in MATLAB.
    bit_reversed : bool, default False
        Whether positions are in bit-reversed order.
    read_as : str, optional
        What an ambiguous file holds, such as "indices", "mask", "best-first", "generator" or "parity-check".

    Returns
    -------
    Code
        The code. Unless the file gives it a name, it is named after the file.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import polardesign as pd
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "hamming.txt")
    ...     _ = path.write_text("3 5 6 7")
    ...     code = pd.load(path, N=8)
    >>> code.name, code.K, code.info
    ('hamming', 4, (3, 5, 6, 7))
    """
    if is_path := isinstance(path, str | bytes | os.PathLike):
        check_path(path, "the code's numbers in a list")
    source = cast(PathName, path) if is_path else held_in_memory(path)
    conventions = Conventions(frozen, one_based, bit_reversed, read_as)
    length = None if N is None else code_length(N)
    precoder = {} if pac is None else {"pac": parse_taps(pac)}
    if crc is not None:
        precoder["crc"] = parse_crc(crc)
    settings = LoadSettings(length, K, E, rate_matching, transmitted, precoder, conventions)
    with naming(name_of(source)):
        code, sending, changes = read_code(source, settings)
        code = amended(code, conventions, dynamic, systematic, sending, channel_interleaver, **changes)
        warn_of_constant_bits(code)
        if K not in (None, code.K):
            raise InputError(f"its code has K = {code.K}, but `K` is {K}; drop `K`, or check `frozen` and `crc`")
    stem = None if isinstance(source, InMemory) or str(source) == STANDARD_STREAM else Path(source).stem
    return relabelled(code, code.design, code.name or stem)
