"""Reading what a subject returned."""

import cmath
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from sketchcheck._types import Array
from sketchcheck.claims._claim import Violation
from sketchcheck.strategies._layouts import is_matrix

_DOUBLE = np.dtype(float)


class MalformedAnswer(Exception):
    """The subject returned something that its contract does not describe."""


def as_array(value: Any) -> Array:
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


def numbers(value: Any, name: str, *shape: int | None) -> Array:
    """``value`` in double precision. ``None`` in the shape stands for any length."""
    if type(value) is np.ndarray and value.shape == shape and value.dtype is _DOUBLE:
        array = value.copy("K")  # A subject may reuse its buffer.
    else:
        array = in_double(_of_shape(value, name, shape), copy=True)
    if not is_finite(array):
        raise Violation(not_finite(name))
    return array


def _of_shape(value: Any, name: str, shape: tuple[int | None, ...]) -> Array:
    try:
        array = as_array(value)
    except Exception as error:
        raise MalformedAnswer(f"{name} is not an array: {error}") from error
    if array.dtype.kind not in "biufc":
        raise MalformedAnswer(f"{name} is not an array of numbers, but a {type(value).__name__}")
    if shape and array.shape != shape:
        fits = array.ndim == len(shape) and all(
            wanted in (None, found) for wanted, found in zip(shape, array.shape, strict=True)
        )
        if not fits:
            wanted = str(shape).replace("None", "any")
            raise MalformedAnswer(f"{name} has shape {array.shape}, not {wanted}")
    return array


@dataclass(frozen=True)
class OneArray:
    """Reads an answer that is a single array, whose ``shape`` follows from the call's arguments.

    Unlike any other ``read``, this lets the judge check many answers at once.
    """

    name: str
    shape: Callable[..., tuple[int, ...]]

    def __call__(self, answer: Any, *arguments: Any) -> Array:
        return numbers(answer, self.name, *self.shape(*arguments))


def in_double(array: Array, *, copy: bool) -> Array:
    return array.astype(complex if array.dtype.kind == "c" else float, copy=copy)


def is_finite(array: Array) -> bool:
    # The sum of squares is the quicker test, but it may overflow.
    flat = array.ravel("K")
    return cmath.isfinite(np.vdot(flat, flat)) or bool(np.isfinite(array).all())


def not_finite(name: str) -> str:
    return f"{name} holds NaN or infinity"


def any_answer(answer: Any, *_: Any) -> Any:
    for part in answer if isinstance(answer, tuple | list) else [answer]:
        if is_matrix(part):
            numbers(part, "the answer")
    return answer
