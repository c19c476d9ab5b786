"""Reading what a subject returned."""

import cmath
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sketchcheck._types import Array
from sketchcheck.claims._signals import Violation
from sketchcheck.guest._arrays import as_array
from sketchcheck.strategies._layouts import is_matrix


class MalformedAnswer(ValueError):
    """The subject returned something that its contract does not describe."""


def numbers(value: Any, name: str, *shape: int | None) -> Array:
    """An answer, or a part of one, as a new array in double precision.

    NaN or infinity refutes the claim, and another type or shape is the subject's error.

    Parameters
    ----------
    value : array_like
    name : str
        What messages call it.
    *shape : int or None
        None stands for any length. With no shape, any will do.

    Examples
    --------
    >>> from sketchcheck.claims import numbers
    >>> numbers([[1, 2]], "F", 1, None)
    array([[1., 2.]])
    """
    array = _of_shape(value, name, shape)
    array = array.astype(complex if array.dtype.kind == "c" else float)
    if not _is_finite(array):
        raise Violation(f"{name} holds NaN or infinity")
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


def _is_finite(array: Array) -> bool:
    # The sum of squares is the quicker test, but it may overflow.
    flat = array.ravel("K")
    return cmath.isfinite(np.vdot(flat, flat)) or bool(np.isfinite(array).all())


def any_answer(answer: Any, *_: Any) -> Any:
    for part in answer if isinstance(answer, tuple | list) else [answer]:
        if is_matrix(part):
            numbers(part, "the answer")
    return answer


@dataclass(frozen=True)
class ArrayAnswer:
    """Made by :func:`array`. Its problem looks the sides up in each call's arguments."""

    name: str
    sides: tuple[str | None, ...]


def array(*sides: str | None, name: str = "the answer") -> ArrayAnswer:
    """Declare that the answer is one finite array, or with no sides, one number.

    Parameters
    ----------
    *sides : str or None
        Each is a side of an input such as ``"n"``, a knob such as ``"m"``, or None for any length.
    name : str
        What the signature and the messages call it.

    Examples
    --------
    >>> from sketchcheck.claims import Count, General, Problem, array
    >>> sketching = Problem(A=General(), m=Count(at_most="n"), answer=array("m", "d", name="SA"))
    """
    return ArrayAnswer(name, sides)


def factor(*, rows: str, columns: str | None = None, name: str = "F") -> ArrayAnswer:
    """Declare that the answer is a matrix with these rows, and by default any number of columns.

    Examples
    --------
    >>> from sketchcheck.claims import PositiveSemidefinite, Problem, factor
    >>> cholesky = Problem(A=PositiveSemidefinite(), answer=factor(rows="n"))
    """
    return ArrayAnswer(name, (rows, columns))


def read_array(name: str, places: Sequence[Sequence[int]], answer: Any, *arguments: Any) -> Any:
    """A place is () for any length, (argument,) for a knob, or (argument, axis) for a side."""
    shape = [
        (arguments[at[0]].shape[at[1]] if at[1:] else arguments[at[0]]) if at else None
        for at in places
    ]
    values = numbers(answer, name, *shape)
    return values if places else values.item()
