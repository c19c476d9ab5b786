"""Handing a subject its own kind of array, in whichever process it runs."""

from collections.abc import Callable
from importlib.util import find_spec
from typing import Any

from sketchcheck._checks import InputError, choice
from sketchcheck.guest._arrays import CONVERTERS, on_numpy

Function = Callable[..., Any]


def require_arrays(arrays: str) -> None:
    """Whether the library is installed shows only where the subject is loaded."""
    choice("arrays", arrays, ["numpy", *CONVERTERS])


def taking(arrays: str, function: Function) -> Function:
    """``function``, which takes and returns such arrays, as a function of NumPy's and SciPy's."""
    require_arrays(arrays)
    if convert_there := getattr(type(function), "_converting_there", None):
        remote: Function = convert_there(function, arrays)
        return remote
    if not find_spec(arrays):
        raise InputError(f"arrays is {arrays}, but {arrays} is not installed")
    return on_numpy(arrays, function)
