"""The list that a call returns when it has several results."""

from collections.abc import Iterable
from typing import Any, TypeVar

from polardesign._base.display import ShownAsTable

Item = TypeVar("Item")


class ResultList(ShownAsTable, list[Item]):
    """A plain list for programs, which displays as a table. A slice or a sum does too.

    ``setting`` holds what the table says beyond the items, such as the sizes that ``compare`` skipped.
    """

    def __init__(self, items: Iterable[Item] = (), setting: Any = None) -> None:
        super().__init__(items)
        self.setting = setting

    def __getitem__(self, place: Any) -> Any:
        found = super().__getitem__(place)
        return ResultList(found, self.setting) if isinstance(place, slice) else found

    def __add__(self, other: Any) -> Any:
        return ResultList([*self, *other], self.setting) if isinstance(other, list) else NotImplemented

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle or a copy is a plain list, so that it names no private class."""
        return list, (), None, iter(self)
