"""How a result shows itself at the prompt and in a notebook: as a short form of the table that its command prints."""

from importlib import import_module
from typing import Any


def _display() -> Any:
    """The tables are made far above the results in the order of imports, so this one call upwards goes by name."""
    return import_module("polardesign._api.display")


class ShownInNotebooks:
    """A value that is a table in a notebook."""

    def _repr_html_(self) -> str | None:
        text: str | None = _display().html_of(self)
        return text


class ShownAsTable(ShownInNotebooks):
    """A value that is a table at the prompt too."""

    def __repr__(self) -> str:
        return str(_display().text_of(self) or super().__repr__())

    def _repr_pretty_(self, printer: Any, is_cycle: bool) -> None:
        """IPython would otherwise print a list's items in its own way."""
        printer.text(repr(self))
