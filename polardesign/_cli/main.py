"""The entry point: run one command, and turn any error into one line on standard error and an exit status.

The rest of the program is imported inside ``run``, so that Ctrl-C during the imports is handled too, and so that numpy
loads after its environment variables are set.
"""

import codecs
import gc
import logging
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn

from polardesign._base.ascii_text import in_ascii, is_legacy
from polardesign._base.errors import InputError, InputWarning, PolarDesignError, log, printable
from polardesign._base.flag_names import with_flags
from polardesign._base.made_by import running
from polardesign._cli.command_line import recorded_command
from polardesign._cli.exit_status import BAD_INPUT, DONE, FAILED, INTERRUPTED, TERMINATED
from polardesign._cli.signals import handle_stop_signals, terminated

_MOST_DIGITS = 100_000
"""Python's limit on the digits of a printed integer is raised to this, since exact weight counts can be very long."""


def main() -> NoReturn:
    """Run the command line of this process, and exit."""
    codecs.register_error("spelled", _spelled_in_ascii)
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(encoding="ascii" if is_legacy(stream) else None, errors="spelled")
    handle_stop_signals()
    # Libraries' log records would bury our one line.
    logging.getLogger().addHandler(logging.NullHandler())
    os.environ.setdefault("DASK_LOGGING__DISTRIBUTED", "critical")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # starting its threads costs more than they save us
    gc.set_threshold(100_000)  # imports make many objects and no garbage; those of a quick command stay below this
    status = run(sys.argv[1:])
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, AttributeError):
            stream.flush()
    # Every file is closed by now. An ordinary exit would wait for abandoned tasks, and tear down LLVM slowly.
    os._exit(status)


def _spelled_in_ascii(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return in_ascii(error.object[error.start : error.end]), error.end


def run(arguments: Sequence[str]) -> int:
    """Run a command line, given without the program's name, and return its exit status."""
    sys.set_int_max_str_digits(_MOST_DIGITS)
    notes = _Notes()
    log.addHandler(notes)
    log.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings(action="ignore"):
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda message, *_: notes.say_once(f"warning: {message}")
            from polardesign._cli.app import dispatch

            with running({"command": recorded_command(arguments)}):
                return dispatch(arguments)
    except KeyboardInterrupt:
        if terminated.is_set():
            return _fail("terminated; any result shown is partial", TERMINATED)
        return _fail("interrupted; any result shown is partial", INTERRUPTED)
    except BrokenPipeError:
        return DONE  # the reader, such as head, has all it wants
    except PolarDesignError as error:
        return _fail(f"error: {error}", BAD_INPUT if isinstance(error, InputError) else FAILED)
    except MemoryError:
        return _fail("error: out of memory; use fewer --jobs, or a smaller code or list", FAILED)
    except Exception as error:
        if os.environ.get("POLARDESIGN_DEBUG"):
            raise
        return _fail(f"error: {type(error).__name__}: {str(error)[:200]}; set POLARDESIGN_DEBUG=1 for details", FAILED)
    finally:
        log.removeHandler(notes)


class _Notes(logging.Handler):
    """Prints notes and warnings, each only once, since every code and every batch of frames may raise the same one."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        self.say_once(f"note: {record.getMessage()}")

    def say_once(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            _say(message, may_wrap=True)


def _say(message: str, may_wrap: bool = False) -> None:
    """Print a message on standard error.

    With ``may_wrap`` it is wrapped on a terminal, which would otherwise break it inside a word. A log gets one line.
    """
    with suppress(OSError, AttributeError):
        text = printable(with_flags(message))
        if may_wrap and sys.stderr.isatty():
            from polardesign._cli.help import paragraph

            text = "\n".join(paragraph(text, later="  "))
        sys.stderr.write(text + "\n")


def _fail(message: str, status: int) -> int:
    _say(message)
    return status
