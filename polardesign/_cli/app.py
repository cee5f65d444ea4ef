"""The typer application. Options that commands share are declared once, as dataclasses."""

import dataclasses
import inspect
import re
from collections.abc import Callable, Sequence
from functools import cache
from importlib import import_module
from typing import Annotated, Any

import typer

from polardesign._base.errors import InputError
from polardesign._base.version import __version__
from polardesign._cli.exit_status import INTERRUPTED
from polardesign._cli.help import JOBS, Command, Program
from polardesign._cli.streams import print_bytes
from polardesign._cli.typos import check_arguments, not_a_number

PROGRAM = "polardesign"
COMMANDS = tuple(name for names in JOBS.values() for name in names)


def dispatch(arguments: Sequence[str]) -> int:
    """Only the command that is asked for is imported and built, which keeps start-up short."""
    wanted, given = [name for name in arguments[:1] if name in COMMANDS], {}
    try:
        program = build(tuple(wanted) or COMMANDS)
        for name in wanted:
            given = check_arguments(program.commands[name], arguments[1:])
        status = program.main(list(arguments) or ["--help"], PROGRAM, standalone_mode=False)
    except SystemExit as stop:
        if isinstance(stop.__context__, BrokenPipeError):  # typer and rich both turn that into a failure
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
    settings = {"help_option_names": ["-h", "--help"]}
    app = typer.Typer(cls=Program, add_completion=False, rich_markup_mode=None, context_settings=settings)
    app.callback()(_program)
    for name in names:
        app.command(name, cls=Command)(
            _with_groups_expanded(import_module(f"polardesign._cli.commands.{name}").command)
        )
    return typer.main.get_command(app)


def _show_version(asked: bool) -> None:
    if asked:
        print_bytes(f"{PROGRAM} {__version__}\n".encode())
        raise typer.Exit


def _program(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """Design polar codes, count their low weights exactly, and simulate them fast.

    \b
    Example:
      polardesign design --N 256 --K 128 --pimax 5
    """


def _with_groups_expanded(command: Callable[..., int | None]) -> Callable[..., int | None]:
    """typer reads a flat signature, so put each dataclass's fields in that parameter's place."""
    groups, flat = {}, []
    for name, parameter in inspect.signature(command).parameters.items():
        if dataclasses.is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            flat += [(field.name, field.type, field.default) for field in dataclasses.fields(parameter.annotation)]
        else:
            flat.append((name, parameter.annotation, parameter.default))

    def run(**values: Any) -> int | None:
        for name, group in groups.items():
            values[name] = group(**{field.name: values.pop(field.name) for field in dataclasses.fields(group)})  # type: ignore[operator]
        return command(**values)

    keyword = inspect.Parameter.KEYWORD_ONLY
    parameters = [inspect.Parameter(name, keyword, default=default, annotation=kind) for name, kind, default in flat]
    vars(run)["__signature__"] = inspect.Signature(parameters)
    run.__annotations__, run.__doc__ = {name: kind for name, kind, _ in flat}, command.__doc__
    return run
