"""``load``: a code from a file of any kind."""

from pathlib import Path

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
from polardesign._files.files import STANDARD_STREAM, shown_name
from polardesign._files.reading import LoadSettings, check_path, read_code


def load(
    path: PathName,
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
    """Read a code from a file.

    The file may hold a code that `save` wrote, a list of indices, a mask, a reliability sequence or a matrix. Its
    format is recognised from its content. What a file says of its own conventions overrides `frozen`, `one_based` and
    `bit_reversed`.

    Parameters
    ----------
    path : str or path
        The file, or "-" for standard input.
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
    check_path(path, "to make a code of indices, use Code(N, info), and of a sequence, design(N, K, sequence=…)")
    conventions = Conventions(frozen, one_based, bit_reversed, read_as)
    length = None if N is None else code_length(N)
    precoder = {} if pac is None else {"pac": parse_taps(pac)}
    if crc is not None:
        precoder["crc"] = parse_crc(crc)
    settings = LoadSettings(length, K, E, rate_matching, transmitted, precoder, conventions)
    with naming(shown_name(path)):
        code, sending, changes = read_code(path, settings)
        code = amended(code, conventions, dynamic, systematic, sending, channel_interleaver, **changes)
        warn_of_constant_bits(code)
        if K not in (None, code.K):
            raise InputError(f"its code has K = {code.K}, but `K` is {K}; drop `K`, or check `frozen` and `crc`")
    return relabelled(code, code.design, code.name or (None if str(path) == STANDARD_STREAM else Path(path).stem))
