"""Bytes in and out: size limits, text encodings, and writes that never leave half a file."""

import codecs
import errno
import io
import os
import stat
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from polardesign._base.errors import InputError, PolarDesignError
from polardesign._base.limits import MAX_FILE_BYTES
from polardesign._base.types import PathName

STANDARD_STREAM = "-"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def checked_path(path: object, option: str) -> PathName:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{option} is a {type(path).__name__}, not a file's name; give a string or a Path")
    return path


def shown_name(path: PathName) -> str:
    return "standard input" if os.fspath(path) == STANDARD_STREAM else os.fspath(path)


def read_bytes(path: PathName, limit: int = MAX_FILE_BYTES) -> bytes:
    too_large = InputError(f"it is larger than {limit >> 20} MiB, the limit; check that it is the right file")
    try:
        if os.fspath(path) == STANDARD_STREAM:
            if sys.stdin is None or sys.stdin.isatty():
                raise InputError("nothing is piped in; pipe a file in, or name one")
            content = sys.stdin.buffer.read(limit + 1)
        else:
            with open(path, "rb") as file:
                if os.fstat(file.fileno()).st_size > limit:
                    raise too_large
                content = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot read it ({error.strerror}); check the path") from None
    if len(content) > limit:
        raise too_large
    return content


def decode_text(content: bytes) -> str:
    """Only titles and comments hold more than ASCII, so a wrong guess of code page changes no number."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and content[:2].count(0) == 1:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError("it is binary, in no format that is read here; save it as CSV or plain text")
    return text.replace("\ufeff", "").rstrip("\x1a")


def zip_members(content: bytes) -> dict[str, bytes]:
    """Nothing, unless it is a zip file."""
    if not content.startswith(b"PK\x03\x04"):
        return {}
    import zipfile

    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(member.file_size for member in archive.infolist()) <= 4 * MAX_FILE_BYTES:
            return {member.filename: archive.read(member) for member in archive.infolist()}
    except Exception:  # each kind of compression has its own errors
        raise InputError("it is a damaged zip file; save it again") from None
    raise InputError(f"it unpacks to over {MAX_FILE_BYTES >> 18} MiB, the limit; check that it is the right file")


def write_failure(path: PathName, error: OSError) -> PolarDesignError:
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return PolarDesignError(f"cannot write {path} ({error.strerror}); free some space or choose another place")
    return InputError(f"cannot write {path} ({error.strerror}); choose a file in a folder that you can write to")


def write_whole(path: PathName, content: bytes) -> None:
    """Replace a file only once the new one is complete."""
    try:
        if _is_stream(path):
            Path(path).write_bytes(content)
        else:
            with _draft(path, content) as (draft, target):
                os.replace(draft, target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise write_failure(path, error) from None


def write_together(contents: Mapping[Path, bytes]) -> None:
    """Replace several files that belong together, and none of them until all the new ones are complete."""
    with ExitStack() as stack:
        try:
            drafts = []
            for path, content in contents.items():
                drafts.append(stack.enter_context(_draft(path, content)))
            for draft, path in drafts:
                os.replace(draft, path)
        except OSError as error:
            raise write_failure(path, error) from None


def check_writable(path: PathName) -> None:
    """Fail now, rather than after a long run, if ``path`` cannot be written."""
    try:
        if not _is_stream(path):
            with _draft(path, bytes(4096)):
                return
        if Path(path).is_char_device():
            with open(path, "wb", buffering=0) as device:
                device.write(b"")
    except OSError as error:
        raise write_failure(path, error) from None


def _is_stream(path: PathName) -> bool:
    """Devices and pipes are written to, never replaced. So is /dev/stdout when it leads to a file."""
    special = os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)
    return special or os.path.abspath(path).startswith(("/dev/std", "/dev/fd/"))


@contextmanager
def _draft(path: PathName, content: bytes) -> Iterator[tuple[Path, Path]]:
    target = Path(os.path.realpath(path))
    if target.is_dir() or os.fspath(path).endswith(os.sep):
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR))
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    draft = target.with_name(f".polardesign-{os.urandom(6).hex()}.tmp")
    try:
        with open(draft, "xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        yield draft, target
    finally:
        with suppress(OSError):
            draft.unlink()
