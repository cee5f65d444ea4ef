"""Reading and writing bytes: size limits, text encodings, and writes that never leave half a file.

A file is written under a temporary name in its own folder, and renamed once it is complete. A reader's error message
calls the file "it", since the caller puts the file's name in front.
"""

import codecs
import errno
import io
import os
import stat
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import BinaryIO

from polardesign._base.errors import InputError, PolarDesignError, warn
from polardesign._base.limits import MAX_FILE_BYTES
from polardesign._base.types import PathName

STANDARD_STREAM = "-"
"""The path that stands for standard input or standard output."""
ZIP_MARK = b"PK\x03\x04"
"""The first bytes of a zip file, and so of a .npz or .xlsx file."""
_MAX_UNPACKED_BYTES = 4 * MAX_FILE_BYTES
"""The limit on a zip file's members together, since a small file can unpack to more than the memory holds."""
_PIECE_BYTES = 1 << 20
"""The size of one read. Python reserves all that is asked for, which is slow on Windows and can fail in a batch job."""
_TRIAL_BYTES = 4096
"""The size of a trial write: one disk block, so that a full disk shows."""
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
"""UTF-32 comes first, since its little-endian mark starts with that of UTF-16."""


def checked_path(path: object, option: str) -> PathName:
    """``path`` itself, if it is a string or a path object. An error names the argument ``option``."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{option} is a {type(path).__name__}, not a file's name; give a string or a Path")
    return path


def shown_name(path: PathName) -> str:
    """A file's name as messages give it."""
    return "standard input" if os.fspath(path) == STANDARD_STREAM else os.fspath(path)


def read_bytes(path: PathName, limit: int = MAX_FILE_BYTES) -> bytes:
    """The whole content of a file, or of standard input. More than ``limit`` bytes are refused."""
    too_large = InputError(f"it is larger than {limit >> 20} MiB, the limit; check that it is the right file")
    try:
        if os.fspath(path) == STANDARD_STREAM:
            if sys.stdin is None or sys.stdin.isatty():
                raise InputError("nothing is piped in; pipe a file in, or name one")
            content = _read_beyond(sys.stdin.buffer, limit)
        else:
            with open(path, "rb") as file:
                if os.fstat(file.fileno()).st_size > limit:
                    raise too_large
                content = _read_beyond(file, limit)
    except OSError as error:
        raise InputError(f"cannot read it ({error.strerror}); check the path") from None
    if len(content) > limit:
        raise too_large
    return content


def _read_beyond(file: BinaryIO, limit: int) -> bytes:
    """Read to the end, or until there are more than ``limit`` bytes."""
    content = io.BytesIO()
    while content.tell() <= limit and (piece := file.read(_PIECE_BYTES)):
        content.write(piece)
    return content.getvalue()


def decode_text(content: bytes) -> str:
    """Text from bytes in UTF-8, UTF-16 or UTF-32, or failing those in Windows-1252.

    Only titles and comments hold more than ASCII, so a wrong guess of the code page changes no number.
    """
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and content[:2].count(0) == 1:  # UTF-16 without a byte order mark
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError("it is binary, in no format that is read here; save it as CSV or plain text")
    return text.replace("\ufeff", "").rstrip("\x1a")


def text_rows(rows: Iterable[Iterable[object]]) -> bytes:
    """A line of text for each row, with spaces between its items."""
    return "".join(" ".join(map(str, row)) + "\n" for row in rows).encode()


def zip_members(content: bytes) -> dict[str, bytes]:
    """The content of each member of a zip file, by name. It is empty if ``content`` is not a zip file."""
    if not content.startswith(ZIP_MARK):
        return {}
    import zipfile

    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(member.file_size for member in archive.infolist()) <= _MAX_UNPACKED_BYTES:
            return {member.filename: archive.read(member) for member in archive.infolist()}
    except Exception:  # each kind of compression has its own errors
        raise InputError("it is a damaged zip file; save it again") from None
    raise InputError(f"it unpacks to over {_MAX_UNPACKED_BYTES >> 20} MiB, the limit; check that it is the right file")


def write_failure(path: PathName, error: OSError) -> PolarDesignError:
    """The error to raise for a failed write. A full disk is not bad input, but a bad path is."""
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return PolarDesignError(f"cannot write {path} ({error.strerror}); free some space or choose another place")
    return InputError(f"cannot write {path} ({error.strerror}); choose a file in a folder that you can write to")


def make_folder(folder: PathName) -> None:
    """Create the folder, and check that it can be written to before any work is done."""
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise write_failure(folder, error) from None
    check_writable(Path(folder) / "README.txt")


def is_closed_pipe(error: BaseException | None) -> bool:
    """Whether a write to a stream failed because its reader has gone. Windows reports that as EINVAL."""
    is_invalid = isinstance(error, OSError) and error.errno == errno.EINVAL and error.filename is None
    return isinstance(error, BrokenPipeError) or (is_invalid and sys.platform == "win32")


def _replace(temporary: Path, target: Path, remedy: str = "") -> None:
    """Move a finished file into place. Windows refuses that while a program such as Excel has the old one open."""
    try:
        os.replace(temporary, target)
    except PermissionError:
        others = (target.with_stem(f"{target.stem}-{number}") for number in count(2))
        other = next(each for each in others if not os.path.lexists(each))
        os.replace(temporary, other)
        warn(f"cannot replace {target.name}, which another program may have open, so the new file is {other}{remedy}")


def write_whole(path: PathName, content: bytes) -> None:
    """Write a file. An existing file is replaced only once the new one is complete."""
    try:
        if _is_stream(path):
            Path(path).write_bytes(content)
        else:
            with _temporary_copy(path, content) as (temporary, target):
                _replace(temporary, target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise write_failure(path, error) from None


def write_together(contents: Mapping[Path, bytes]) -> None:
    """Replace several files that belong together, and none of them until all the new ones are complete."""
    with ExitStack() as stack:
        try:
            temporaries = []
            for path, content in contents.items():
                temporaries.append(stack.enter_context(_temporary_copy(path, content)))
            for temporary, path in temporaries:
                _replace(temporary, path, "; put it in the old one's place before you use the folder")
        except OSError as error:
            raise write_failure(path, error) from None


def check_writable(path: PathName) -> None:
    """Fail now, rather than after a long run, if ``path`` cannot be written."""
    try:
        if not _is_stream(path):
            with _temporary_copy(path, bytes(_TRIAL_BYTES)):
                return
        if Path(path).is_char_device():
            with open(path, "wb", buffering=0) as device:
                device.write(b"")
    except OSError as error:
        raise write_failure(path, error) from None


def _is_stream(path: PathName) -> bool:
    """Whether ``path`` must be written in place, and never replaced.

    That holds for devices and pipes, and for /dev/stdout even when it leads to a file.
    """
    special = os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)
    return special or os.path.abspath(path).startswith(("/dev/std", "/dev/fd/"))


@contextmanager
def _temporary_copy(path: PathName, content: bytes) -> Iterator[tuple[Path, Path]]:
    """Write ``content`` to a temporary file beside ``path``, and yield that file and the resolved ``path``.

    The temporary file is deleted on exit, unless the caller has renamed it.
    """
    target = Path(os.path.realpath(path))
    if target.is_dir() or os.fspath(path).endswith((os.sep, "/")):
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR))
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    temporary = target.with_name(f".polardesign-{os.urandom(6).hex()}.tmp")
    try:
        with open(temporary, "xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            temporary.chmod(stat.S_IMODE(target.stat().st_mode))
        yield temporary, target
    finally:
        with suppress(OSError):
            temporary.unlink()
