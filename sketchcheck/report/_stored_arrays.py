"""The values of a case as JSON, bit for bit and in the same layout."""

import base64
import math
import zlib
from typing import Any

import numpy as np
from scipy import sparse

from sketchcheck._types import Array, Matrix
from sketchcheck.strategies._layouts import DENSE_LAYOUTS, arrange, is_matrix, layout_of

_MOST_READABLE = 400
_MOST_BYTES = 2**32


def encode_value(value: Any) -> Any:
    if isinstance(value, list):
        return [encode_value(item) for item in value]
    if not is_matrix(value):
        return value
    if not sparse.issparse(value):
        return {"layout": layout_of(value)} | _encode_array(arrange(value, "c"))
    entries = value.tocoo()
    return {
        "layout": value.format,
        "shape": list(value.shape),
        "indices": [_encode_array(index) for index in entries.coords],
        "data": _encode_array(entries.data),
    }


def decode_value(stored: Any) -> Any:
    if isinstance(stored, list):
        return [decode_value(item) for item in stored]
    return _decode_matrix(stored) if isinstance(stored, dict) else stored


def _decode_matrix(stored: dict[str, Any]) -> Matrix:
    layout = stored["layout"]
    if layout in (*DENSE_LAYOUTS, "operator"):
        return arrange(_decode_array(stored), layout)
    if layout not in ("csr", "csc", "coo"):
        raise ValueError(f"unknown layout {layout!r}")
    shape = tuple(stored["shape"])
    _require_storable(8 * max(shape))
    indices = tuple(map(_decode_array, stored["indices"]))
    entries = sparse.coo_array((_decode_array(stored["data"]), indices), shape)
    if layout == "coo":
        return entries
    # Not by asformat, which would sum duplicates and sort indices: a subject may trip on those.
    axis = int(layout == "csc")
    lines, places = entries.coords[axis], entries.coords[1 - axis]
    order = np.argsort(lines, kind="stable")
    starts = np.searchsorted(lines[order], np.arange(shape[axis] + 1)).astype(places.dtype)
    container = sparse.csc_array if axis else sparse.csr_array
    return container((entries.data[order], places[order], starts), shape)


def _encode_array(A: Array) -> dict[str, Any]:
    header = {"dtype": A.dtype.name, "shape": list(A.shape)}
    if A.size <= _MOST_READABLE and A.dtype.kind != "c" and A.dtype.itemsize <= 8:
        return header | {"values": A.tolist()}
    raw = A.astype(A.dtype.newbyteorder("<")).tobytes()
    return header | {"packed": base64.b64encode(zlib.compress(raw, 1)).decode()}


def _decode_array(stored: dict[str, Any]) -> Array:
    dtype, shape = np.dtype(stored["dtype"]), stored["shape"]
    if dtype.kind not in "biufc" or min(shape, default=0) < 0:
        raise ValueError(f"no array has dtype {dtype} and shape {shape}")
    size = math.prod(shape) * dtype.itemsize
    _require_storable(size)
    if "values" in stored:
        return np.array(stored["values"], dtype).reshape(shape)
    # One byte more than is due, so that a longer stream fails to fit the shape.
    raw = zlib.decompressobj().decompress(base64.b64decode(stored["packed"]), size + 1)
    return np.frombuffer(raw, dtype.newbyteorder("<")).astype(dtype).reshape(shape)


def _require_storable(size: int) -> None:
    if size > _MOST_BYTES:
        raise ValueError(f"an array of {size:,} bytes is beyond the limit of {_MOST_BYTES:,}")
