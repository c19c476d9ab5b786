"""Handing a subject its own kind of array, and taking back whatever kind it returns."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import nullcontext, suppress
from functools import wraps
from importlib import import_module
from typing import Any

import numpy as np
from scipy import sparse


def as_array(value: Any) -> np.ndarray[Any, Any]:
    """Whatever NumPy can take, directly or by DLPack, and sparse arrays and tensors."""
    if type(value) is np.ndarray:
        return value
    if sparse.issparse(value):
        return np.asarray(value.toarray())
    # A tensor gives up its numbers only once it is plain: no gradient, device or lazy sign.
    for step in ("detach", "cpu", "to_dense", "todense", "resolve_conj", "resolve_neg"):
        if callable(getattr(type(value), step, None)):
            value = getattr(value, step)()
    if not hasattr(value, "__dlpack__"):
        return np.asarray(value)
    with suppress(Exception):
        if (array := np.asarray(value)).dtype != object:
            return array
    return np.from_dlpack(value)


def is_array_like(value: Any) -> bool:
    return any(hasattr(type(value), name) for name in ("__array__", "__dlpack__", "todense"))


def on_numpy(arrays: str, function: Callable[..., Any]) -> Callable[..., Any]:
    """``function``, which takes and returns such arrays, as a function of NumPy's and SciPy's."""
    if arrays == "numpy":
        return function
    library, convert = import_module(arrays), CONVERTERS[arrays]

    def converted(value: Any) -> Any:
        if isinstance(value, list):
            return [converted(item) for item in value]
        is_matrix = isinstance(value, np.ndarray) or sparse.issparse(value)
        return convert(library, value) if is_matrix else value

    @wraps(function, updated=())
    def call(*arguments: Any) -> Any:
        with _double_precision(library):
            return _in_numpy(function(*map(converted, arguments)))

    return call


def _tensor(torch: Any, A: Any) -> Any:
    """It shares A's memory, so that a subject that writes to it is found out."""
    if not sparse.issparse(A):
        shareable = A.flags.writeable and min(A.strides, default=0) >= 0
        return torch.from_numpy(A if shareable else A.copy())
    if A.format == "coo":
        indices = torch.from_numpy(np.array(coordinates(A), np.int64))
        return torch.sparse_coo_tensor(indices, torch.from_numpy(A.data), A.shape)
    A.sum_duplicates()  # PyTorch requires it of these formats.
    parts = A.indptr.astype(np.int64), A.indices.astype(np.int64), A.data
    return getattr(torch, f"sparse_{A.format}_tensor")(*map(torch.from_numpy, parts), A.shape)


def _jax_array(jax: Any, A: Any) -> Any:
    if sparse.issparse(A):
        return import_module("jax.experimental.sparse").BCOO.from_scipy_sparse(A)
    return jax.numpy.array(A)


CONVERTERS = {"torch": _tensor, "jax": _jax_array}


def coordinates(A: Any) -> tuple[Any, ...]:
    """Of a COO matrix. SciPy before 1.13 has no ``coords``."""
    return tuple(A.coords) if hasattr(A, "coords") else (A.row, A.col)


def _double_precision(library: Any) -> Any:
    """JAX would round float64 input to float32, and be blamed for it. The switch is this thread's
    alone."""
    if library.__name__ != "jax":
        return nullcontext()
    home = library if hasattr(library, "enable_x64") else import_module("jax.experimental")
    return home.enable_x64(True)


def _in_numpy(answer: Any) -> Any:
    if isinstance(answer, (tuple, list)):
        return (tuple if isinstance(answer, tuple) else list)(map(_in_numpy, answer))
    is_foreign = hasattr(answer, "__dlpack__") or hasattr(answer, "todense")
    return as_array(answer) if is_foreign else answer
