"""Reading what a subject returned."""

from typing import Any

import numpy as np
from scipy import sparse

from sketchcheck._types import Array
from sketchcheck.claims._claim import Violation
from sketchcheck.strategies._layouts import is_matrix


class MalformedAnswer(Exception):
    """The subject returned something that its contract does not describe."""


def numbers(value: Any, name: str, *shape: int | None) -> Array:
    """``value`` in double precision. ``None`` in the shape stands for any length."""
    try:
        array = np.asarray(value.toarray() if sparse.issparse(value) else value)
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
    # A copy, for a subject may reuse its buffer.
    array = array.astype(complex if array.dtype.kind == "c" else float)
    if not np.isfinite(array).all():
        raise Violation(f"{name} holds NaN or infinity")
    return array


def any_answer(answer: Any, *_: Any) -> Any:
    for part in answer if isinstance(answer, tuple | list) else [answer]:
        if is_matrix(part):
            numbers(part, "the answer")
    return answer
