"""Watching the subject run: which of its lines it reaches, and which numbers stand in them."""

import dis
import math
import sys
import sysconfig
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path
from types import CodeType, FrameType
from typing import Any

# Python loops over a large input would take many times as long. Small inputs reach what follows.
_MOST_EVENTS = 4000
# These are the tools of every subject. Only their functions that take a seed count as its code.
_TOOLS = {"jax", "jaxlib", "llvmlite", "numba", "numpy", "scipy", "threadpoolctl", "torch"}
# Hypothesis's callback of the garbage collector can run inside any call.
_HARNESS = {"_pytest", "coverage", "hypothesis", "pluggy"}
_SEED_NAMES = {"random_state", "rng", "seed"}
_OURS = Path(__file__).resolve().parents[1]


class Tracer:
    def __init__(self) -> None:
        self.constants: list[tuple[float, bool]] = []  # and whether a library holds it
        self.lines_reached = 0
        self._unreached: dict[CodeType, set[int]] = {}
        self._ignored: set[CodeType] = set()
        self._events = 0

    def call(self, function: Callable[..., Any], arguments: Sequence[Any]) -> Any:
        if sys.gettrace():  # A debugger or a coverage tool came first.
            return function(*arguments)
        self._events = 0
        sys.settrace(self._on_call)
        try:
            return function(*arguments)
        finally:
            sys.settrace(None)

    def lines(self) -> Iterator[tuple[str, list[int], list[int]]]:
        """For each file, the lines that ran and those that did not, in the functions entered."""
        files: dict[str, tuple[set[int], set[int]]] = {}
        for code, unreached in self._unreached.items():
            ran, missed = files.setdefault(str(Path(code.co_filename).absolute()), (set(), set()))
            ran |= _lines_of(code) - unreached
            missed |= unreached
        return ((file, sorted(ran), sorted(missed - ran)) for file, (ran, missed) in files.items())

    def _on_call(self, frame: FrameType, *_: Any) -> Any:
        code = frame.f_code
        self._events += 1
        # What an import runs depends on what the process did before.
        if self._events > _MOST_EVENTS or code.co_name == "<module>":
            sys.settrace(None)
            return None
        if code in self._ignored:
            return None
        if code not in self._unreached:
            if (is_library := _is_library(code)) is None:
                self._ignored.add(code)
                return None
            self._unreached[code] = _lines_of(code)
            self.constants += [(number, is_library) for number in _numbers(_visible(frame))]
        return self._on_line if self._unreached[code] else None

    def _on_line(self, frame: FrameType, event: str, _: Any) -> Any:
        self._events += 1
        if event == "line" and frame.f_lineno in (unreached := self._unreached[frame.f_code]):
            unreached.remove(frame.f_lineno)
            self.lines_reached += 1
        if self._events > _MOST_EVENTS:
            sys.settrace(None)
        return self._on_line


def _lines_of(code: CodeType) -> set[int]:
    return {line for _, _, line in code.co_lines() if line and line != code.co_firstlineno}


def _is_library(code: CodeType) -> bool | None:
    """None for code that is not the subject's at all."""
    package = _package_of(code.co_filename)
    if package in _TOOLS:
        arguments = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
        is_plumbing = "_lib" in Path(code.co_filename).parts
        return True if _SEED_NAMES.intersection(arguments) and not is_plumbing else None
    return None if package is None or package in _HARNESS else bool(package)


@cache
def _package_of(file: str) -> str | None:
    """Empty for the user's own file, and None for Python's and for the judge's."""
    path = Path(file).resolve()
    if file.startswith("<frozen"):
        return None
    if path.is_relative_to(_OURS):
        return "" if path.parent.name == "_mutants" else None
    for position, folder in enumerate(path.parts[:-1]):
        if folder in ("site-packages", "dist-packages"):
            return path.parts[position + 1].removesuffix(".py")
    is_standard = path.is_relative_to(Path(sysconfig.get_path("stdlib")).resolve())
    return None if is_standard or file == "<string>" else ""


def _visible(frame: FrameType) -> Iterator[Any]:
    """A function's literals and defaults, and the globals and attributes that it names."""
    code, variables = frame.f_code, frame.f_locals
    yield from code.co_consts
    # Those below 256 stand in the instructions themselves.
    yield from (step.arg for step in dis.get_instructions(code) if step.opname == "LOAD_SMALL_INT")
    function = frame.f_globals.get(code.co_name)
    if getattr(function, "__code__", None) is code:
        yield from function.__defaults__ or ()  # type: ignore[union-attr]
        yield from (function.__kwdefaults__ or {}).values()  # type: ignore[union-attr]
    named = [frame.f_globals[name] for name in code.co_names if name in frame.f_globals]
    named += [variables.get(name) for name in (*code.co_freevars, "self")]
    yield from named
    for holder in [*named, type(variables.get("self"))]:
        attributes = holder if type(holder) is dict else getattr(holder, "__dict__", {})
        names = [*code.co_names, *(c for c in code.co_consts if type(c) is str)]
        yield from (attributes[name] for name in names if name in attributes)


def _numbers(values: Iterable[Any]) -> Iterator[float]:
    for value in values:
        if type(value) in (tuple, frozenset) and len(value) < 20:
            yield from sorted(_numbers(value))
        elif type(value) in (int, float) and 0 < abs(value) < 1e300 and math.isfinite(value):
            yield abs(value)
