"""``codec``: a code's encoder and list decoder, as C that a program or a device can use."""

import numpy as np

from polardesign._api.calls import public_call
from polardesign._base.errors import InputError, log
from polardesign._base.limits import MAX_SIMULATED_N
from polardesign._base.types import PathName
from polardesign._code.code import Code, checked_code
from polardesign._code.encoder import encode_batch
from polardesign._decoders.base import Request
from polardesign._decoders.families import DecoderSettings, chosen_list_size
from polardesign._decoders.scl.decoder import ListDecoder
from polardesign._decoders.scl.fixed_point import Widths
from polardesign._files.codec.constants import Constants
from polardesign._files.codec.folder import DEFAULT_NAME, SelfTest, checked_name, write_codec
from polardesign._files.files import checked_path, make_folder
from polardesign._simulation.settings import checked_decoder

_TEST_SNRS = (12, 5, 3, 2, 1, -2)  # Eb/N0 in dB: from frames that SC decodes to frames that no list does
_TEST_STEP = 1 / 16  # sums of such LLRs are exact in a float, so the self-test does not depend on rounding
_TEST_LIMIT = 16


@public_call
def codec(
    code: Code,
    folder: PathName,
    *,
    name: str = DEFAULT_NAME,
    list: int | None = None,
    list_size: int | None = None,
    adaptive: bool = False,
    fixed: Widths | None = None,
    llr_step: float | str | None = None,
) -> int:
    """Write a code's encoder and its SC or list decoder in C.

    The folder gets a header and a source file in C99, which allocate nothing and need no library, with a self-test and
    a README. The decoder gives the payloads that `decode` gives: in fixed point always, and in floating point unless
    rounding decides.

    Parameters
    ----------
    code : Code
        The code.
    folder : path
        Where the files are written. It is made if it is missing.
    name : str, default "polar"
        A C identifier, which starts the names of the files, the functions and the types.
    list, list_size : int, optional
        Two names for the size of the list; 32 by default, and 1 is SC.
    adaptive : bool, default False
        Whether to start with SC, and double the list while the CRC fails.
    fixed : str or tuple of int, optional
        The bits in a channel LLR, an inner LLR and a path metric, such as "6,8,10". The C then uses integers alone.
    llr_step : float or str, optional
        With `fixed`, the true LLR of one unit; 0.5 by default. The header states it for the caller, who quantises.

    Returns
    -------
    int
        The bytes of RAM in the decoder's work area.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import polardesign as pd
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     ram = pd.codec(pd.design(128, 64), folder, name="link", list=8, fixed="6,8,10")
    ...     sorted(path.name for path in pathlib.Path(folder).iterdir())
    ['README.txt', 'link.c', 'link.h', 'link_test.c']
    """
    if checked_code(code).N > MAX_SIMULATED_N:
        raise InputError(f"a codec stops at N = {MAX_SIMULATED_N}, and N is {code.N}; design a shorter code")
    complaint = "a codec has one decoder; give one `list`, `fixed` and `llr_step`"
    settings = DecoderSettings("list", chosen_list_size(list, list_size), adaptive, fixed=fixed, llr_step=llr_step)
    decoder, name = checked_decoder(code, settings.one_decoder(complaint)), checked_name(name)
    if not isinstance(decoder, ListDecoder):
        raise InputError(complaint)
    make_folder(checked_path(folder, "`folder`"))
    constants = Constants(code, decoder)
    write_codec(folder, name, constants, _self_test(code, decoder))
    log.info("wrote %s.h, %s.c and a self-test to %s, for %s", name, name, folder, decoder)
    return constants.work_bytes


def _self_test(code: Code, decoder: ListDecoder) -> SelfTest:
    """A few noisy frames, decoded by the definition in numpy, which needs no compiling."""
    random = np.random.default_rng(0)
    payloads = random.integers(2, size=(len(_TEST_SNRS), code.K), dtype=np.uint8)
    words, variances = encode_batch(code, payloads), 1 / (2 * code.rate * 10 ** (np.array(_TEST_SNRS)[:, None] / 10))
    llr = 2 / variances * random.normal(1 - 2.0 * words, np.sqrt(variances))
    if fixed := decoder.fixed_point:
        written = fixed.quantised(llr).astype(np.int64)
    else:
        written = llr = np.clip(np.rint(llr / _TEST_STEP) * _TEST_STEP, -_TEST_LIMIT, _TEST_LIMIT)
    decoded = decoder.decode(code, llr, Request("numpy"))
    return SelfTest(payloads, words, written, decoded.bits, decoded.passed)
