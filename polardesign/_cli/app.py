"""Build the typer application from the files in ``commands/``, and run one command line through it."""

import dataclasses
import inspect
import re
from collections.abc import Callable, Sequence
from functools import cache
from importlib import import_module
from typing import Any

import typer

from polardesign._base.errors import InputError
from polardesign._base.version import __version__
from polardesign._cli.exit_status import INTERRUPTED
from polardesign._cli.flags import spellings_of
from polardesign._cli.help import COMMANDS_BY_TASK, Command, Program
from polardesign._cli.streams import print_bytes
from polardesign._cli.typos import check_for_typos, not_a_number
from polardesign._files.files import is_closed_pipe

PROGRAM = "polardesign"
COMMANDS = tuple(name for names in COMMANDS_BY_TASK.values() for name in names)


def dispatch(arguments: Sequence[str]) -> int:
    """Run a command line and return its exit status. An error of the parser is raised as a one-line InputError.

    Only the command that is asked for is imported and built, which keeps start-up short.
    """
    wanted = tuple(name for name in arguments[:1] if name in COMMANDS)
    program = build(wanted or COMMANDS)
    given = check_for_typos(program.commands[wanted[0]], arguments[1:]) if wanted else {}
    try:
        status = program.main(list(arguments) or ["--help"], PROGRAM, standalone_mode=False)
    except SystemExit as stop:
        if isinstance(stop.__context__, BrokenPipeError):  # typer and rich both turn a closed pipe into a failure
            raise BrokenPipeError from None
        raise
    except OSError as error:
        if is_closed_pipe(error):  # as the help is printed
            raise BrokenPipeError from None
        raise
    except typer.TyperException as error:
        option = error.param if isinstance(error, typer.BadParameter) else None
        if option is not None and option.opts[0] in given:
            raise not_a_number(program.commands[wanted[0]], option, given[option.opts[0]]) from None
        message = " ".join(error.format_message().split()).rstrip(".")
        message = re.sub(r"\. Did you mean (.*)\?$", r"; perhaps you mean \1", message)
        raise InputError(f"{message}; see {' '.join([PROGRAM, *wanted])} --help") from None
    if status == INTERRUPTED:  # typer has swallowed the exception
        raise KeyboardInterrupt
    return int(status or 0)


@cache
def build(names: tuple[str, ...]) -> Any:
    """The parser of a program that has only the commands ``names``."""
    settings = {"help_option_names": ["-h", "--help"]}
    app = typer.Typer(cls=Program, add_completion=False, rich_markup_mode=None, context_settings=settings)
    app.callback()(_program)
    for name in names:
        app.command(name, cls=Command)(_for_typer(import_module(f"polardesign._cli.commands.{name}").command))
    return typer.main.get_command(app)


def _show_version(asked: bool) -> None:
    if asked:
        print_bytes(f"{PROGRAM} {__version__}\n".encode())
        raise typer.Exit


def _program(
    version: bool = typer.Option(False, "--version", help="Show the version.", callback=_show_version, is_eager=True),
) -> None:
    """Design polar codes, count their low weights exactly, and simulate them fast.

    \b
    Example:
      polardesign design --N 256 --K 128 --pimax 5
    """


def _for_typer(command: Callable[..., int | None]) -> Callable[..., int | None]:
    """Wrap a command in a function with one parameter for each option, which is what typer reads.

    A parameter of ``command`` whose type is a dataclass is a group of options. The dataclass's fields take its place in
    the signature, and the wrapper gathers their values again.
    """
    groups: dict[str, Any] = {}
    parameters = []
    for name, parameter in inspect.signature(command).parameters.items():
        if dataclasses.is_dataclass(group := parameter.annotation):
            groups[name] = group
            parameters += [_typer_parameter(each.name, each.type, each.default) for each in dataclasses.fields(group)]
        else:
            parameters.append(_typer_parameter(name, parameter.annotation, parameter.default))

    def run(**values: Any) -> int | None:
        for name, group in groups.items():
            values[name] = group(**{field.name: values.pop(field.name) for field in dataclasses.fields(group)})
        return command(**values)

    vars(run)["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    run.__doc__ = command.__doc__
    return run


def _typer_parameter(name: str, annotation: Any, declared: Any) -> inspect.Parameter:
    metavar, help, default, parser, is_positional = declared
    if is_positional:
        info = typer.Argument(default, metavar=metavar, help=help)
    else:
        info = typer.Option(default, *spellings_of(name), metavar=metavar, help=help, parser=parser)
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=info, annotation=annotation)
