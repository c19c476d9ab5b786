"""How a coordinator reaches its servers, and the transport that needs no cluster."""

import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol

import numpy as np

from sketchcheck._checks import InputError
from sketchcheck._types import Matrix
from sketchcheck.sketches._lazy import is_dask_array

# What one server is asked to do with its part.
Call = Callable[[Matrix], Any]


class PartError(RuntimeError):
    """A part is lost, or could not be loaded or processed. ``part`` is its index."""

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


def connect(parts: Any, client: Any) -> Transport:
    """Parts that already lie on a cluster bring its client with them."""
    if is_dask_array(parts):
        sources, listed = [parts], _row_blocks("parts", parts, {1: -1})
    else:
        sources = _listed(parts)
        listed = [
            _row_blocks(f"part {index}", part, {0: -1, 1: -1})[0] if is_dask_array(part) else part
            for index, part in enumerate(sources)
        ]
    if client is None and sys.modules.get("distributed"):
        from sketchcheck.distributed._cluster import client_holding

        client = client_holding(sources)
    if client is None:
        return InProcess(listed)
    if not isinstance(client, getattr(sys.modules.get("distributed"), "Client", ())):
        raise InputError(f"client must be a dask.distributed.Client or None, not {client!r}")
    from sketchcheck.distributed._cluster import OnCluster

    return OnCluster(listed, sources, client)


def is_delayed(value: object) -> bool:
    return isinstance(value, getattr(sys.modules.get("dask.delayed"), "Delayed", ()))


def _listed(parts: Any) -> list[Any]:
    if isinstance(parts, np.ndarray):
        is_list = parts.ndim == 3 or (parts.ndim == 1 and parts.dtype == object)
    else:
        is_list = isinstance(parts, Sequence | Iterator) and not isinstance(parts, str)
    if not is_list:
        raise InputError(
            f"parts must be a list of matrices or a Dask array, not a {type(parts).__name__}"
        )
    if not (listed := list(parts)):
        raise InputError("parts must hold at least one matrix")
    return listed


def _row_blocks(name: str, X: Any, joined: dict[int, int]) -> list[Any]:
    if X.ndim != 2:
        raise InputError(f"{name} must be a matrix, not a Dask array of shape {X.shape}")
    if any(X.numblocks[axis] > 1 for axis in joined):
        try:
            X = X.rechunk(joined)
        except ValueError as error:
            raise InputError(f"the blocks of {name} cannot be joined: {error}") from None
    return list(X.to_delayed().ravel())
