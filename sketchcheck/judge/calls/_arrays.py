"""Handing a subject its own kind of array."""

from collections.abc import Callable
from contextlib import nullcontext
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np
from scipy import sparse

from sketchcheck._checks import InputError, choice
from sketchcheck._types import Matrix
from sketchcheck.claims._answers import as_array
from sketchcheck.strategies._layouts import is_matrix

Function = Callable[..., Any]


def require_arrays(arrays: str) -> None:
    if choice("arrays", arrays, ["numpy", *_CONVERTERS]) != "numpy" and not find_spec(arrays):
        raise InputError(f"arrays is {arrays}, but {arrays} is not installed")


def taking(arrays: str, function: Function) -> Function:
    """``function``, which takes and returns such arrays, as a function of NumPy's and SciPy's."""
    require_arrays(arrays)
    if arrays == "numpy":
        return function
    library, convert = import_module(arrays), _CONVERTERS[arrays]

    def converted(value: Any) -> Any:
        if isinstance(value, list):
            return [converted(item) for item in value]
        return convert(library, value) if is_matrix(value) else value

    def on_numpy(*arguments: Any) -> Any:
        with _double_precision(library):
            return _in_numpy(function(*map(converted, arguments)))

    return on_numpy


def _tensor(torch: Any, A: Matrix) -> Any:
    """It shares A's memory, so that a subject that writes to it is found out."""
    if not sparse.issparse(A):
        shareable = A.flags.writeable and min(A.strides, default=0) >= 0
        return torch.from_numpy(A if shareable else A.copy())
    if A.format == "coo":
        indices = torch.from_numpy(np.array(A.coords, np.int64))
        return torch.sparse_coo_tensor(indices, torch.from_numpy(A.data), A.shape)
    A.sum_duplicates()  # PyTorch requires it of these formats.
    parts = A.indptr.astype(np.int64), A.indices.astype(np.int64), A.data
    return getattr(torch, f"sparse_{A.format}_tensor")(*map(torch.from_numpy, parts), A.shape)


def _jax_array(jax: Any, A: Matrix) -> Any:
    if sparse.issparse(A):
        return import_module("jax.experimental.sparse").BCOO.from_scipy_sparse(A)
    return jax.numpy.array(A)


_CONVERTERS = {"torch": _tensor, "jax": _jax_array}


def _double_precision(library: Any) -> Any:
    """JAX would round float64 input to float32, and be blamed for it. The switch is this thread's
    alone."""
    if library.__name__ != "jax":
        return nullcontext()
    home = library if hasattr(library, "enable_x64") else import_module("jax.experimental")
    return home.enable_x64(True)


def _in_numpy(answer: Any) -> Any:
    if isinstance(answer, tuple | list):
        return (tuple if isinstance(answer, tuple) else list)(map(_in_numpy, answer))
    is_foreign = hasattr(answer, "__dlpack__") or hasattr(answer, "todense")
    return as_array(answer) if is_foreign else answer
