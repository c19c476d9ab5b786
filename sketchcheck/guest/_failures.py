"""An exception as plain data, and back."""

from __future__ import annotations

import builtins
import os
import re
import traceback
from typing import Any, NamedTuple

import numpy as np

_HERE = os.path.dirname(__file__)
_KNOWN = {**vars(builtins), "LinAlgError": np.linalg.LinAlgError}
# Python says which name it missed in attributes only from 3.10, and for an import from 3.12.
_MISSED = re.compile(r"(?:cannot import name|module '(?P<module>[\w.]+)' has no attribute) '(\w+)'")


class Failure(NamedTuple):
    kind: str  # the nearest class that both sides know, which tells a refusal from a fault
    module: str
    name: str
    text: str
    file: str  # of the innermost frame that is the subject's
    function: str
    line: int
    missing: str  # the dotted name that an import or an attribute did not find

    def __str__(self) -> str:
        return f"{self.name}: {' '.join(self.text.split())}".removesuffix(": ")


def described(error: BaseException) -> Failure:
    kind = type(error)
    known = next(k for k in kind.__mro__ if _KNOWN.get(k.__name__) is k)
    frames = [
        (frame.filename, frame.name, frame.lineno or 0)
        for frame in traceback.extract_tb(error.__traceback__)
        if not frame.filename.startswith((_HERE, "<frozen")) and frame.name != "__getattr__"
    ]
    file, function, line = frames[-1] if frames else ("", "?", 0)
    names = known.__name__, str(kind.__module__), kind.__qualname__
    return Failure(*names, str(error), file, function, line, _missing(error))


def raise_again(failure: Failure) -> Any:
    """Raise a look-alike: a class of the same name, from a frame of the same name and line."""
    bases = [k for k in _KNOWN[failure.kind].__mro__ if issubclass(k, Exception)] or [Exception]
    members = {"__module__": failure.module, "__str__": lambda _: failure.text}
    # A class such as UnicodeError takes no plain message, nor may all be derived from.
    base = next(k for k in bases if not issubclass(k, (UnicodeError, SyntaxError)))
    base = Exception if "Group" in base.__name__ else base
    error = type(failure.name, (base,), members)(failure.text)
    code = compile("raise error", failure.file or "<subject>", "exec")
    exec(code.replace(co_name=failure.function, co_firstlineno=failure.line or 1), {"error": error})


def _missing(error: BaseException) -> str:
    if isinstance(error, ModuleNotFoundError):
        return error.name or ""
    found = _MISSED.match(str(error)) if isinstance(error, (ImportError, AttributeError)) else None
    if found:
        return f"{found['module'] or getattr(error, 'name', '')}.{found[2]}"
    if isinstance(error, AttributeError) and (owner := getattr(error, "obj", None)) is not None:
        home = owner if isinstance(owner, type) else type(owner)
        return f"{home.__module__}.{home.__qualname__}.{getattr(error, 'name', '')}"
    return ""
