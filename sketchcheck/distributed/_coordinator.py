"""The coordinator: the only party that servers talk to, and the counter of all that is said."""

from collections.abc import Callable, Iterator
from dataclasses import astuple, is_dataclass
from functools import partial
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from sketchcheck._checks import InputError
from sketchcheck._types import Array
from sketchcheck.distributed._server import Description, Header, describe, serve
from sketchcheck.distributed._transport import Call, Transport

# step(server, *message) runs beside a part, and returns the reply.
Step = Callable[..., Any]


class Round(NamedTuple):
    """The words sent ``down`` to all servers in one round, and those that came ``up``."""

    name: str
    down: int
    up: int


class Counted:
    """A result that knows its traffic."""

    traffic: tuple[Round, ...]

    @property
    def words(self) -> int:
        """The numbers sent, in both directions."""
        return sum(each.down + each.up for each in self.traffic)

    @property
    def rounds(self) -> int:
        return len(self.traffic)


class Coordinator:
    """Its first round learns the parts' shapes. A round is named after its step.

    A is the parts stacked if ``partition`` is "rows", and otherwise their "sum" or a "function".
    """

    def __init__(self, transport: Transport, partition: str) -> None:
        self._transport, self.partition = transport, partition
        parts = list(transport.replies([partial(describe, t) for t in range(len(transport))]))
        self.traffic = [Round("describe", 0, _words(parts))]
        _require_matching_shapes(parts, partition)
        heights = [part.rows for part in parts]
        stacked = partition == "rows"
        self.first_rows = [0, *accumulate(heights[:-1])] if stacked else [0] * len(parts)
        self.heights = heights
        self.shape = (sum(heights) if stacked else heights[0], parts[0].columns)
        self.dtype = np.result_type(*{part.dtype for part in parts})
        # A part that is empty or zero has no scale.
        self.exponent = max(
            (part.exponent for part in parts if part.exponent or part.fingerprint), default=0
        )
        self._headers = [
            Header(part, first_row, self.dtype.char, self.exponent)
            for part, first_row in zip(parts, self.first_rows, strict=True)
        ]

    def __len__(self) -> int:
        return len(self._headers)

    def require_at_most(self, k: int, most: int) -> None:
        if k > most:
            raise InputError(f"k must be at most {most} for A of shape {self.shape}, not {k}")

    def ask_each(self, step: Step, messages: list[tuple[Any, ...]]) -> Iterator[Any]:
        """One round with a message of its own for each server. Replies come in order."""
        calls, up = self._calls(step, messages), 0
        for reply in self._transport.replies(calls):
            up += _words(reply)
            yield reply
        self.traffic[-1] = self.traffic[-1]._replace(up=up)

    def ask(self, step: Step, *message: Any) -> Iterator[Any]:
        """One round with the same message for all."""
        return self.ask_each(step, [message] * len(self._headers))

    def total(self, step: Step, *message: Any) -> Any:
        """The sum of the replies, each an array or a tuple of arrays."""
        return add_up(self.ask(step, *message))

    def tell(self, step: Step, *message: Any) -> list[Any]:
        """A round whose results stay with the servers."""
        return self._transport.keep(self._calls(step, [message] * len(self._headers)))

    def _calls(self, step: Step, messages: list[tuple[Any, ...]]) -> list[Call]:
        down = _words(self._headers) + _words(messages)
        self.traffic.append(Round(step.__name__.strip("_").replace("_", " "), down, 0))
        return [
            partial(serve, index, header, step, message)
            for index, (header, message) in enumerate(zip(self._headers, messages, strict=True))
        ]


def add_up(replies: Iterator[Any]) -> Any:
    """In double precision and in the servers' order, so every transport gives the same sum."""
    first = next(replies)
    several = isinstance(first, tuple)
    totals = [in_double(term) for term in (first if several else [first])]
    for reply in replies:
        for total, term in zip(totals, reply if several else [reply], strict=True):
            total += term
    return totals if several else totals[0]


def in_double(A: Array) -> Array:
    return A.astype(np.promote_types(A.dtype, float))


def _words(message: Any) -> int:
    """A word is one number, real or complex. A dtype's letter counts as one too."""
    if isinstance(message, np.ndarray):
        return message.size
    if isinstance(message, tuple | list):
        return sum(map(_words, message))
    if is_dataclass(message) and not isinstance(message, type):
        return _words(astuple(message))
    if isinstance(message, int | float) or (isinstance(message, str) and len(message) == 1):
        return 1
    raise TypeError(f"a {type(message).__name__} cannot be counted, so it may not be sent")


def _require_matching_shapes(parts: list[Description], partition: str) -> None:
    first = parts[0]
    for index, part in enumerate(parts):
        if part.columns != first.columns:
            raise InputError(
                f"part {index} has {part.columns} columns, but part 0 has {first.columns}"
            )
        if partition != "rows" and part.rows != first.rows:
            advice = ', so they cannot be added; for blocks of rows, pass partition="rows"'
            raise InputError(
                f"part {index} has shape {part[:2]}, but part 0 has {first[:2]}"
                + advice * (partition == "sum")
            )
