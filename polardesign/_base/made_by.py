"""``made_by``: the version, and the command or the call, that an output records.

It must be fit to publish, and the same on any machine, so it has no folder, user name or time.
"""

import os
import re
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from polardesign._base.errors import printable
from polardesign._base.version import __version__

Origin = dict[str, str]
"""The key "command" or "call", with its text."""

_RUNNING: ContextVar[Origin | None] = ContextVar("running", default=None)
# By the identity of a result that is still alive. In the result itself, it would change pickles and digests.
_OF_RESULTS: dict[int, Origin] = {}
# One backslash starts no path, but a command of LaTeX in a title.
_ABSOLUTE = re.compile(
    r"(?:^|(?<=[\s,=:'\"]))(?:(?:~[\w.-]*|[A-Za-z]:|\.\.|\\)[/\\]|/)(?:[^/\\,]*[/\\])*(?=[^\s/\\]|$)"
)


@contextmanager
def running(origin: Origin) -> Iterator[None]:
    """Say what is being run, for every output that is written in the block."""
    token = _RUNNING.set(origin)
    try:
        yield
    finally:
        _RUNNING.reset(token)


def now_running() -> Origin | None:
    return _RUNNING.get()


def remember(result: object, origin: Origin) -> None:
    """Note what made a result, for when it is saved or drawn."""
    if id(result) not in _OF_RESULTS:
        weakref.finalize(result, _OF_RESULTS.pop, id(result), None).atexit = False
    _OF_RESULTS[id(result)] = origin


def origin_of(result: object) -> Origin | None:
    return _OF_RESULTS.get(id(result))


def made_by() -> dict[str, str]:
    """The value of the key ``made_by`` in JSON."""
    return {"version": __version__, **(now_running() or {})}


def made_by_text() -> str:
    """The same as one line of ASCII, for a comment or a picture's metadata."""
    text = ": ".join([f"Made by polardesign {__version__}", *(now_running() or {}).values()])
    return printable(text).encode("ascii", "backslashreplace").decode()


def without_folders(text: str) -> str:
    """An argument with only the name of each file in it.

    >>> [*map(without_folders, ["/home/ada/a.json,~/b.txt", r"C:\\Users\\Ada L\\c.mat", "1/3,1/2", "Eb/N0"])]
    ['a.json,b.txt', 'c.mat', '1/3,1/2', 'Eb/N0']
    """
    if _is_file_in_folder(text) and "," not in os.path.basename(text):  # a folder's name may have a comma
        return os.path.basename(text)
    parts = _ABSOLUTE.sub("", text).split(",")
    return ",".join(os.path.basename(part) if _is_file_in_folder(part) else part for part in parts)


def _is_file_in_folder(text: str) -> bool:
    """Whether it names a file, or one that is yet to be written. A rate such as 1/3 has no ending."""
    folder, name = os.path.split(text)
    return os.path.isfile(text) or (os.path.isdir(folder) and os.path.splitext(name)[1][1:].isalpha())
