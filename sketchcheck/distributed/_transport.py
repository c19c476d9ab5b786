"""How a coordinator reaches its servers, and the transport that needs no cluster."""

import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol

from sketchcheck._types import Matrix

# What one server is asked to do with its part.
Call = Callable[[Matrix], Any]


class PartError(RuntimeError):
    """A part is lost, or could not be loaded or processed. ``part`` is its index.

    Examples
    --------
    >>> from sketchcheck.distributed import PartError
    >>> PartError(2, "could not be loaded").part
    2
    """

    def __init__(self, part: int, problem: str) -> None:
        super().__init__(part, problem)
        self.part = part

    def __str__(self) -> str:
        return f"part {self.part} {self.args[1]}"


class Transport(Protocol):
    def __len__(self) -> int: ...

    def replies(self, calls: Sequence[Call]) -> Iterator[Any]:
        """Run each call beside its part, and bring the results back in order."""

    def keep(self, calls: Sequence[Call]) -> list[Any]:
        """Run each call beside its part, and leave the results there."""


class InProcess:
    """The servers take turns, so only one lazy part is in memory at a time."""

    def __init__(self, parts: list[Any]) -> None:
        self._parts = parts

    def __len__(self) -> int:
        return len(self._parts)

    def replies(self, calls: Sequence[Call]) -> Iterator[Any]:
        return (call(self._loaded(index)) for index, call in enumerate(calls))

    def keep(self, calls: Sequence[Call]) -> list[Any]:
        return list(self.replies(calls))

    def _loaded(self, index: int) -> Matrix:
        part = self._parts[index]
        try:
            return part.compute(scheduler="synchronous") if is_delayed(part) else part
        except Exception as error:
            raise PartError(index, f"failed: {error!r}") from error


def is_delayed(value: object) -> bool:
    return isinstance(value, getattr(sys.modules.get("dask.delayed"), "Delayed", ()))
