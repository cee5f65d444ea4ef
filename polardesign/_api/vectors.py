"""``vectors``: frames for a hardware test bench, with what a fixed-point decoder must make of them."""

from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from polardesign._api.calls import checked_progress, public_call
from polardesign._base.errors import InputError, log
from polardesign._base.limits import MAX_FRAMES, MAX_SEED, MAX_VECTOR_NUMBERS, count_of, one_of, whole_number
from polardesign._base.number_lists import Snr
from polardesign._base.types import PathName, Progress
from polardesign._channels.medium import CHANNELS, Medium
from polardesign._channels.noise import stream_key
from polardesign._code.code import Code, checked_code
from polardesign._decoders.families import DecoderSettings, chosen_list_size
from polardesign._decoders.scl.decoder import FixedListDecoder
from polardesign._decoders.scl.fixed_point import Widths
from polardesign._files.files import checked_path, make_folder
from polardesign._files.hardware.bench_files import BenchSetting, TestFrames, write_bench_files
from polardesign._simulation.bench_frames import bench_frames, failing_frames
from polardesign._simulation.engines import Trial
from polardesign._simulation.settings import DEFAULT_MAX_FRAMES, checked_decoder

DEFAULT_WIDTHS = "6,8,10"
DEFAULT_FRAMES = 100


@public_call
def vectors(
    code: Code,
    folder: PathName,
    snr: Snr | None = None,
    *,
    frames: int = DEFAULT_FRAMES,
    failing: int = 0,
    saturating: int = 0,
    unambiguous: bool = False,
    list: int | None = None,
    list_size: int | None = None,
    adaptive: bool = False,
    fixed: Widths = DEFAULT_WIDTHS,
    llr_step: float | str | None = None,
    channel: str = "awgn",
    modulation: str = "bpsk",
    p: Snr | None = None,
    esn0: bool = False,
    max_frames: int = DEFAULT_MAX_FRAMES,
    seed: int = 0,
    progress: Progress | bool = False,
) -> None:
    """Write test vectors for a fixed-point list decoder in hardware.

    The files hold payloads, codewords, quantised LLRs, and the decoder's bits, CRC verdicts and metrics, all for
    ``$readmemh``. The folder's README.txt states every width and bit order. The frames are the first that `simulate`
    sends with this `seed`.

    Parameters
    ----------
    code : Code
        The code.
    folder : path
        Where the files are written. It is made if it is missing.
    snr : float or str, optional
        The Eb/N0 of the frames in dB.
    frames : int, default 100
        How many frames to write in all.
    failing : int, default 0
        How many of the frames are chosen because the decoder gets them wrong.
    saturating : int, default 0
        How many of the frames have their LLRs amplified, until most of them saturate.
    unambiguous : bool, default False
        Whether to leave out the frames whose payload a tie or saturation may decide, so that fewer than `frames` are
        written. Otherwise ambiguous.mem marks them.
    list, list_size : int, optional
        Two names for the size of the list; 32 by default, and 1 is SC.
    adaptive : bool, default False
        Whether to start with SC, and double the list while the CRC fails.
    fixed : str or tuple of int, default "6,8,10"
        The bits in a channel LLR, an inner LLR and a path metric.
    llr_step : float or str, optional
        The true LLR of one unit; 0.5 by default.
    channel : {"awgn", "rayleigh", "bec", "bsc"}, default "awgn"
        The channel that the frames pass through.
    modulation : {"bpsk", "qpsk", "16qam", "64qam"}, default "bpsk"
        With 5G's Gray mapping.
    p : float or str, optional
        On "bec" and "bsc", the probability of an erasure or a flip, in place of `snr`.
    esn0 : bool, default False
        Whether `snr` is Es/N0.
    max_frames : int, default 10000000
        The `failing` frames are sought among this many.
    seed : int, default 0
        Chooses the payloads and the noise.
    progress : bool or callable, default False
        True shows a progress bar, in a notebook too. A function is called now and then with what is being done, and
        with the share of it, from 0 to 1, that is finished.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import polardesign as pd
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     pd.vectors(pd.design(8, 4), folder, 2.0, frames=3, list=2)
    ...     pathlib.Path(folder, "README.txt").exists()
    True
    """
    progress = checked_progress(progress)
    complaint = "vectors are for one decoder in fixed point; give one `list`, `fixed` and `llr_step`"
    settings = DecoderSettings("list", chosen_list_size(list, list_size), adaptive, fixed=fixed, llr_step=llr_step)
    decoder = checked_decoder(checked_code(code), settings.one_decoder(complaint))
    if not isinstance(decoder, FixedListDecoder):
        raise InputError(complaint)
    medium = Medium.checked(one_of(channel, "`channel`", CHANNELS), modulation, esn0)
    if medium.is_noise_only:
        raise InputError("vectors need words to be sent; for frames that fail their CRC, use `failing`")
    point, *more = medium.points(snr, p)
    if more:
        raise InputError(f"vectors are made at one point, and there are {1 + len(more)}; give one")
    total = count_of(frames, "`frames`", 1, max(1, MAX_VECTOR_NUMBERS // max(code.E, 2 * decoder.list_size)))
    failing, saturating = count_of(failing, "`failing`", 0, total), count_of(saturating, "`saturating`", 0, total)
    if failing + saturating > total:
        raise InputError(f"`failing` and `saturating` are among the `frames`; raise that to {failing + saturating}")
    level, seed = medium.level(point, code.rate), whole_number(seed, "`seed`", 0, MAX_SEED)
    trial = Trial(code, decoder, medium.at(level, code.rate, False, True), "fast", stream_key(seed, level))
    sought_among, ordinary = count_of(max_frames, "`max_frames`", 1, MAX_FRAMES), total - failing - saturating
    make_folder(checked_path(folder, "`folder`"))

    failures = failing_frames(trial, ordinary + saturating, failing, sought_among, progress)
    batches = chain(
        bench_frames(trial, decoder, np.append(np.arange(ordinary), failures), amplified=False),
        bench_frames(trial, decoder, ordinary + np.arange(saturating), amplified=True),
    )
    where = f"{medium}, " + (f"p = {level:g}" if medium.takes_p else f"Eb/N0 = {level:g} dB") + f", seed {seed}"
    setting = BenchSetting(code, decoder, where, ordinary, failing, saturating)
    counts = write_bench_files(folder, setting, _reported(batches, total, progress), bool(unambiguous))
    log.info("wrote %d frames to %s, for %s; it gets %d of them wrong", counts.written, folder, decoder, counts.wrong)
    if counts.ambiguous:
        fate = "which are left out" if unambiguous else "which ambiguous.mem marks"
        log.info("a tie or saturation may decide %d of %d frames, %s", counts.ambiguous, total, fate)


def _reported(batches: Iterable[TestFrames], total: int, progress: Progress) -> Iterator[TestFrames]:
    done = 0
    for batch in batches:
        done += len(batch.payloads)
        progress("decoding the frames", done / total)
        yield batch
