"""Checks on scalar arguments, and the error that all bad input raises."""

import annotationlib
import inspect
import math
from collections.abc import Callable, Collection, Mapping
from numbers import Integral, Real
from typing import Any


class InputError(ValueError):
    """An argument, array or file is unusable. The message names the value and the cause.

    Examples
    --------
    >>> import sketchcheck as sc
    >>> try:
    ...     sc.CountSketch(0, 100)
    ... except sc.InputError as error:
    ...     print(error)
    m must be an integer of at least 1, not 0
    """


def integer(name: str, value: object, *, least: int = 1) -> int:
    """Return ``value`` as an int of at least ``least``."""
    if type(value) is int and value >= least:
        return value
    if isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= least:
        return int(value)
    raise InputError(f"{name} must be an integer of at least {least}, not {value!r}")


def fraction(name: str, value: object, *, allow_one: bool = False) -> float:
    """Return ``value`` as a float in (0, 1), or in (0, 1] with ``allow_one``."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if 0 < number < 1 or (allow_one and number == 1):
            return number
    interval = "(0, 1]" if allow_one else "(0, 1)"
    raise InputError(f"{name} must be a number in {interval}, not {value!r}")


def seconds(name: str, value: object) -> float:
    """Return ``value`` as a positive, finite float."""
    if isinstance(value, Real) and not isinstance(value, bool) and 0 < float(value) < math.inf:
        return float(value)
    raise InputError(f"{name} must be a positive number of seconds, not {value!r}")


def choice(name: str, value: object, options: Collection[str]) -> str:
    """Return ``value``, which must be one of ``options``."""
    if isinstance(value, str) and value in options:
        return value
    raise InputError(f"{name} must be one of {', '.join(options)}, not {value!r}")


def parameters_of(
    function: Callable[..., Any], *, follow_wrapped: bool = True
) -> Mapping[str, inspect.Parameter]:
    """Of a user's function, whose annotations may name what only a type checker imports."""
    return inspect.signature(
        function, follow_wrapped=follow_wrapped, annotation_format=annotationlib.Format.FORWARDREF
    ).parameters
