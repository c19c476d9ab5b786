"""``S @ X`` for a Dask array X: each block is sketched where it lies, and the results added."""

import sys
from typing import Any

import numpy as np

from sketchcheck._checks import InputError
from sketchcheck._types import Array, Matrix
from sketchcheck.kernels._operands import working_dtype
from sketchcheck.sketches._sliceable import Sliceable


def is_dask_array(value: object) -> bool:
    """Whoever holds a Dask array has imported Dask, so there is no need to."""
    return isinstance(value, getattr(sys.modules.get("dask.array"), "Array", ()))


def apply_lazily(S: Sliceable, X: Any) -> Any:
    import dask.array as da

    if np.isnan(X.shape).any():
        raise InputError(f"A has the unknown shape {X.shape}; call its compute_chunk_sizes()")
    if X.ndim not in (1, 2) or X.shape[0] != S.shape[1]:
        raise InputError(f"a sketch of shape {S.shape} cannot multiply A of shape {X.shape}")
    dtype = working_dtype("A", X.dtype)
    starts = da.from_array(np.cumsum((0, *X.chunks[0][:-1])), chunks=1)
    column_axis = "j" * (X.ndim - 1)
    terms = da.blockwise(
        _sketch_block,
        "im" + column_axis,
        *(X, "i" + column_axis),
        *(starts, "i"),
        S=S,
        new_axes={"m": S.shape[0]},
        adjust_chunks={"i": 1},
        align_arrays=False,
        meta=np.empty((0,) * (X.ndim + 1), dtype),
    )
    return terms.sum(axis=0)


def _sketch_block(block: Matrix, starts: Array, S: Sliceable) -> Any:
    start, stop = int(starts[0]), int(starts[0]) + block.shape[0]
    try:
        return (S.columns(start, stop) @ block)[None]
    except InputError as error:
        raise InputError(f"in the block of rows {start} to {stop}: {error}") from None
