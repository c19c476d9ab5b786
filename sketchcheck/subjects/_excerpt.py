"""A user's adapter as Python that defines ``f`` in an empty folder. None of their code is run.

The excerpt holds the statements of the adapter's file that it needs, and the helper files that
those import. The library under test is left to be imported, so that its fix shows in the script.
"""

import ast
import functools
import inspect
import os
import re
import sys
import tokenize
from collections.abc import Callable, Iterable, Iterator
from importlib import metadata
from importlib.util import resolve_name
from pathlib import Path
from textwrap import dedent
from typing import Any

from sketchcheck._syntax import (
    as_literal_block,
    first_line,
    names_bound,
    names_used,
    needed_statements,
    unannotated,
)

_MOST_CHARACTERS = 200_000
_UNPACKING = """\
helpers = tempfile.TemporaryDirectory()
for name, text in FILES.items():
    file = pathlib.Path(helpers.name, name)
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(text, "utf-8")
sys.path.insert(0, helpers.name)"""


class _CannotQuote(Exception):
    pass


def excerpt(subject: Callable[..., Any] | str) -> str:
    """Empty for a library's own function, and for one whose code cannot stand alone."""
    try:
        text = _of_name(subject) if isinstance(subject, str) else _of_function(subject)
    except _CannotQuote, OSError, SyntaxError, ValueError, ImportError:
        return ""
    return text if len(text) <= _MOST_CHARACTERS else ""


def _of_name(target: str) -> str:
    place, _, attribute = target.rpartition(":")
    path = Path(place).expanduser() if place.endswith(".py") else _file_of(place, [Path.cwd()])
    if path is None or not all(map(str.isidentifier, attribute.split("."))):
        raise _CannotQuote
    # A gate that decorates a function keeps it as its attribute.
    return _File(path).defining(attribute.removesuffix(".subject"))


def _of_function(function: Any, bind: str = "{}") -> str:
    if isinstance(function, functools.partial):
        bound = [*map(_literal, function.args)]
        bound += [f"{name}={_literal(value)}" for name, value in function.keywords.items()]
        wrapper = f"partial({{}}, {', '.join(bound).replace('{', '{{').replace('}', '}}')})"
        return f"from functools import partial\n{_of_function(function.func, wrapper)}"
    module = sys.modules.get(getattr(function, "__module__", ""))
    name, file = getattr(function, "__qualname__", "<"), getattr(module, "__file__", None)
    if file and getattr(module, name, None) is function:
        return _File(Path(file)).defining(bind.format(name))
    if not inspect.isfunction(function) or "__wrapped__" in vars(function):
        raise _CannotQuote
    # A lambda, a local function, or one that a gate is about to decorate.
    source, code = _File(Path(function.__code__.co_filename)), function.__code__
    cells = inspect.getclosurevars(function).nonlocals
    lines = [f"{name} = {_literal(value)}" for name, value in cells.items()]
    node = source.function_at(code.co_firstlineno, code.co_name)
    if isinstance(node, ast.Lambda):
        return source.defining(bind.format(ast.unparse(node)), lines)
    node.decorator_list = []  # This is the function as it was before them.
    if function.__defaults__ and "<locals>" in name:
        node.args.defaults = [ast.Name(_literal(value)) for value in function.__defaults__]
    return source.defining(bind.format(node.name), [*lines, ast.unparse(unannotated(node))])


class _File:
    """A module of the user's, from which statements are picked."""

    def __init__(self, path: Path) -> None:
        self._path = Path(os.path.abspath(path))
        if _is_library(self._path):
            raise _CannotQuote
        self._text = _read(self._path)
        self._tree = ast.parse(self._text)
        self._root = _root_of(self._path)

    def function_at(self, line: int, name: str) -> ast.FunctionDef | ast.Lambda:
        found = [
            node
            for node in ast.walk(ast.parse(self._text))
            if isinstance(node, ast.FunctionDef | ast.Lambda)
            and (first_line(node), getattr(node, "name", "<lambda>")) == (line, name)
        ]
        if len(found) != 1:
            raise _CannotQuote
        return found[0]

    def defining(self, expression: str, before: Iterable[str] = ()) -> str:
        """Lines that end in ``f = expression``."""
        ending = "\n".join([*before, *([] if expression == "f" else [f"f = {expression}"])])
        own = ast.parse("\n".join(before)).body
        needed = names_used(ast.parse(f"{ending}\n{expression}"))
        kept = needed_statements(self._tree, needed.difference(*map(names_bound, own)))
        if not kept and not own and expression.isidentifier():
            raise _CannotQuote
        parts = [self._source(statement) for statement in kept]
        if any("__file__" in names_used(statement) for statement in kept):
            parts.insert(0, f"__file__ = {Path(os.path.relpath(self._path)).as_posix()!r}")
        body = _spaced([*parts, ending])
        return _spaced([*self._surroundings(ast.parse(body)), body])

    def _source(self, node: ast.stmt) -> str:
        """As it was written, comments and all, unless it must be changed to run elsewhere."""
        written = ast.dump(node)
        for inner in ast.walk(node):
            if isinstance(inner, ast.ImportFrom):
                inner.module, inner.level = _absolute(inner, self._path, self._root), 0
        if "from __future__ import annotations" in self._text:
            node = unannotated(node)  # That import could not stay the first statement.
        lines = self._text.split("\n")[first_line(node) - 1 : node.end_lineno]
        text = dedent("\n".join(lines))
        try:
            is_exact = [written] == [ast.dump(node)] == list(map(ast.dump, ast.parse(text).body))
        except SyntaxError:
            is_exact = False
        return text if is_exact else ast.unparse(node)

    def _surroundings(self, tree: ast.AST) -> Iterator[str]:
        """Lines that make the user's other modules importable."""
        roots = [self._root, self._path.parent, Path.cwd()]
        helpers: dict[str, str] = {}
        libraries: set[Path] = set()
        waiting = list(_imported(tree, self._path, self._root))
        while waiting:
            module = waiting.pop()
            if (file := _file_of(module, roots)) is None:
                continue
            name = module.replace(".", "/") + ("/__init__.py" if file.stem == "__init__" else ".py")
            if _is_library(file):
                libraries.add(_root_of(file))
            elif name not in helpers:
                helpers[name] = _read(file)
                waiting += _imported(ast.parse(helpers[name]), file, _root_of(file))
        for root in sorted(libraries):
            folder = Path(os.path.relpath(root)).as_posix()
            yield f"import sys\nsys.path.append({folder!r})  # if the library is not installed"
        if helpers:
            listed = "".join(
                f"    {name!r}: {as_literal_block(helpers[name])},\n" for name in sorted(helpers)
            )
            yield f"import pathlib, sys, tempfile\nFILES = {{\n{listed}}}\n{_UNPACKING}"


def _is_library(file: Path) -> bool:
    """Is it installed, or does its project install it?"""
    if {"site-packages", "dist-packages"} & {*file.parts}:
        return True
    root = _root_of(file)
    top = file.relative_to(root).parts[0].removesuffix(".py")
    if root.name == "src" or root == Path(os.__file__).parent:
        return True
    spelling = re.sub(r"[-_.]+", "[-_.]+", re.escape(top).replace("\\", ""))
    declared = rf"""\bname\s*=\s*["']?{spelling}["',\s]"""
    builds = (root / name for name in ("pyproject.toml", "setup.py", "setup.cfg"))
    texts = (_read(build).partition("[[tool.sketchcheck")[0] for build in builds if build.is_file())
    if any(re.search(declared, text, re.IGNORECASE) for text in texts):
        return True
    return file.parent != root and any(metadata.distributions(name=top))


def _root_of(file: Path) -> Path:
    """The folder from which the file is imported."""
    return next((f for f in file.parents if not (f / "__init__.py").is_file()), file.parent)


def _file_of(module: str, roots: list[Path]) -> Path | None:
    if module.partition(".")[0] in sys.stdlib_module_names:
        return None
    starts = (root.joinpath(*module.split(".")) for root in roots)
    files = (file for start in starts for file in (start / "__init__.py", Path(f"{start}.py")))
    return next((file for file in files if module and file.is_file()), None)


def _imported(tree: ast.AST, file: Path, root: Path) -> Iterator[str]:
    """Every dotted name that may be a module which the code imports, with its packages."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            start = f"{_absolute(node, file, root)}." if isinstance(node, ast.ImportFrom) else ""
            for alias in node.names:
                parts = f"{start}{alias.name}".split(".")
                yield from (".".join(parts[: end + 1]) for end in range(len(parts)))


def _absolute(node: ast.ImportFrom, file: Path, root: Path) -> str:
    package = ".".join(file.parent.relative_to(root).parts)
    return resolve_name("." * node.level + (node.module or ""), package)


def _literal(value: object) -> str:
    try:
        if type(ast.literal_eval(repr(value))) is type(value):
            return repr(value)
    except ValueError, SyntaxError:
        pass
    raise _CannotQuote


def _spaced(parts: Iterable[str]) -> str:
    """With a blank line around whatever has several lines."""
    text, is_after_block = "", False
    for part in filter(None, parts):
        is_block = "\n" in part
        text += ("\n\n" if is_block or is_after_block else "\n") + part
        is_after_block = is_block
    return text.lstrip("\n")


def _read(path: Path) -> str:
    with tokenize.open(path) as file:
        return file.read()
