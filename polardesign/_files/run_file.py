"""A saved run, locked and open for appending."""

import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from io import FileIO
from pathlib import Path

from polardesign._base.errors import InputError, naming, warn
from polardesign._base.limits import MAX_RUN_BYTES
from polardesign._base.types import PathName
from polardesign._files.files import checked_path, decode_text, write_failure
from polardesign._files.runs import RunContents, curve_identity, header, version_for, work_in
from polardesign._files.writing import KNOWN_ENDINGS, json_bytes
from polardesign._results.curves import Curve, empty_point
from polardesign._results.points import AnyPoint, Point, RarePoint


class RunFile:
    """A saved run, held for writing. With no file, it only remembers."""

    def __init__(self, file: FileIO | None = None) -> None:
        self._file, self._contents = file, RunContents("")
        self.is_saved = file is not None
        if file is not None:
            self._resume(file)

    def _resume(self, file: FileIO) -> None:
        with naming(str(file.name)):
            status = os.fstat(file.fileno())
            if not stat.S_ISREG(status.st_mode) or status.st_size > MAX_RUN_BYTES:
                raise InputError("it is not an ordinary file of under 1 GiB; save to a new file")
            file.seek(0)
            content = file.readall().rstrip(b"\0")  # a power cut can leave zeros at the end
            self._contents = RunContents(decode_text(content))
            if b"\0" in content:
                raise InputError("it was saved again as UTF-16; convert it to UTF-8 to extend it")
        if self._contents.torn:
            content = content[: content.rstrip().rfind(b"\n") + 1]
        file.truncate(len(content))
        ending = b"\n" if content and not content.endswith(b"\n") else b""
        self._append(ending + (b"" if self._contents.started else header(1)))

    def holds(self, curve: Curve) -> bool:
        return curve_identity(curve) in self._contents.points

    def holds_other_answers(self, curve: Curve) -> bool:
        """Whether it has this curve from a user's function of the same source that answered otherwise."""
        ignored = dict.fromkeys(["answers", "channel_answers", "name"])
        saved = (each for each in self._contents.setups.values() if each.code == curve.code)
        return any(each.setup_json() | ignored == curve.setup_json() | ignored for each in saved)

    def saved_point(self, curve: Curve, level: float) -> Point:
        point = self._contents.points.get(curve_identity(curve), {}).get((level, "direct"))
        return point if isinstance(point, Point) else empty_point(curve, level)

    def saved_estimate(self, curve: Curve, level: float) -> RarePoint | None:
        point = self._contents.points.get(curve_identity(curve), {}).get((level, "rare"))
        return point if isinstance(point, RarePoint) else None

    def record(self, curve: Curve, point: AnyPoint) -> None:
        curve_id, counted = curve_identity(curve), isinstance(point, Point)
        if (version := version_for(curve, point)) > max(1, self._contents.version):
            self._contents.version = version
            self._append(header(version))
        if curve_id not in self._contents.setups:
            self._contents.setups[curve_id] = curve
            self._append(json_bytes({"type": "curve", "id": curve_id, **curve.setup_json()}))
        saved = self._contents.points.get(curve_id, {}).get((point.level, point.method))
        if work_in(point) > (work_in(saved) if saved else (0, 0)):
            self._contents.keep(curve_id, point)
            fields = point.counts_json() if isinstance(point, Point) else point.to_json()
            self._append(json_bytes({"type": "point" if counted else "estimate", "id": curve_id, **fields}))

    def _append(self, content: bytes) -> None:
        file = self._file
        try:
            while file is not None and content:
                content = content[file.write(content) :]
        except OSError as error:
            self._file = None  # another line after a torn one would bury it in the middle
            raise write_failure(str(file and file.name), error) from None


@contextmanager
def open_run(path: PathName | None) -> Iterator[RunFile]:
    if path is None:
        yield RunFile()
        return
    ending = Path(checked_path(path, "`save`")).suffix.lower()
    if ending in KNOWN_ENDINGS - {".json", ".txt"} and not os.path.exists(path):
        warn(f"a saved run is JSON Lines, whatever its name; call it .jsonl, and write the {ending} file with `output`")
    try:
        file = FileIO(path, "a+")
    except OSError as error:
        raise write_failure(path, error) from None
    with file:
        _lock(file)
        yield RunFile(file)


def _lock(file: FileIO) -> None:
    """The system drops the lock when its process dies, so kill -9 leaves nothing to clean up."""
    try:
        if sys.platform == "win32":
            import msvcrt

            file.seek(MAX_RUN_BYTES)
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        raise InputError(f"another run is writing to {file.name}; wait for it, or save to another file") from None
    except OSError as error:  # some cluster file systems have no locks
        warn(f"{file.name} cannot be locked here ({error.strerror}); make sure that no other run writes to it")
