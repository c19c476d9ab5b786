"""From the parts as a user gives them to the transport that reaches them."""

import sys
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from sketchcheck._checks import InputError
from sketchcheck.distributed._transport import InProcess, Transport
from sketchcheck.sketches._lazy import is_dask_array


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


def as_parts(given: Any) -> Any:
    """One matrix stands for a single server."""
    return given if _is_list(given) or is_dask_array(given) else [given]


def _is_list(parts: Any) -> bool:
    if isinstance(parts, np.ndarray):
        return parts.ndim == 3 or (parts.ndim == 1 and parts.dtype == object)
    return isinstance(parts, Sequence | Iterator) and not isinstance(parts, str)


def _listed(parts: Any) -> list[Any]:
    if not _is_list(parts):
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
