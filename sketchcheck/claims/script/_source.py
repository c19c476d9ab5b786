"""The source of a function, together with all that it uses."""

import ast
import inspect
import sys
import sysconfig
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from textwrap import dedent
from typing import Any

from sketchcheck._syntax import names_bound, names_used, unannotated
from sketchcheck.claims._claim import Claim


class CannotQuote(Exception):
    pass


class Source:
    """Collects definitions. ``stand_ins`` maps an object to the one that is quoted in its place."""

    def __init__(self, stand_ins: Mapping[Any, Any] = {}) -> None:
        self._stand_ins = {id(original): other for original, other in stand_ins.items()}
        self._values: dict[str, Any] = {}
        self._imports: dict[str, None] = {}
        self._definitions: list[str] = []

    def __str__(self) -> str:
        return "\n\n".join(filter(None, ["\n".join(sorted(self._imports)), *self._definitions]))

    def expression(self, value: Any, *, keeps_docstring: bool = False) -> str:
        """Python that gives ``value``, once the definitions have run."""
        if isinstance(value, partial):
            parts = [
                self.expression(v, keeps_docstring=keeps_docstring)
                for v in (value.func, *value.args)
            ]
            parts += [f"{name}={self.expression(v)}" for name, v in value.keywords.items()]
            return f"{self.expression(partial)}({', '.join(parts)})"
        if _is_literal(value):
            return repr(value)
        if not getattr(value, "__name__", "").isidentifier():
            raise CannotQuote
        return self._define(value.__name__, value, None, keeps_docstring)

    def _define(self, name: str, value: Any, user: Any, keeps_docstring: bool = False) -> str:
        """Returns the name that it got, which differs if two modules use one for two things."""
        value = value._state if isinstance(value, Claim) else self._stand_ins.get(id(value), value)
        while self._values.get(name, value) is not value:
            name += "_"
        if name in self._values:
            return name
        self._values[name] = value
        if inspect.ismodule(value) and not _is_quoted(value):
            home = value.__name__
            self._imports[f"import {home}" if home == name else f"import {home} as {name}"] = None
        elif _is_literal(value):
            self._definitions.append(f"{name} = {value!r}")
        elif isinstance(value, partial):
            self._definitions.append(f"{name} = {self.expression(value)}")
        elif callable(value) and hasattr(value, "__name__"):
            self._define_callable(name, value, user, keeps_docstring)
        else:
            self._define_as_in(user, name)
        return name

    def _define_callable(self, name: str, value: Any, user: Any, keeps_docstring: bool) -> None:
        home = sys.modules.get(getattr(value, "__module__", None) or "")
        if inspect.isfunction(value) and value.__name__ == "<lambda>":
            self._define_as_in(user, name)
        elif (home is None and inspect.isfunction(value)) or (home and _is_quoted(home)):
            value = inspect.unwrap(value)
            scope = getattr(value, "__globals__", vars(home) if home else {})
            node = _syntax_of(value, keeps_docstring)
            node.name = name
            cells = inspect.getclosurevars(value).nonlocals if inspect.isfunction(value) else {}
            self._add(node, scope | dict(cells))
        elif home and getattr(home, value.__name__, None) is not None:
            alias = "" if name == value.__name__ else f" as {name}"
            self._imports[
                f"from {_public(home.__name__, value)} import {value.__name__}{alias}"
            ] = None
        else:
            self._define_as_in(user, name)

    def _define_as_in(self, scope: Mapping[str, Any] | None, name: str) -> None:
        """Any other object is made again by the statement that made it."""
        if not scope or not scope.get("__file__"):
            raise CannotQuote
        tree = ast.parse(Path(scope["__file__"]).read_bytes())
        node = next((node for node in reversed(tree.body) if name in names_bound(node)), None)
        is_foreign = (
            isinstance(node, ast.ImportFrom)
            and not node.level
            and not _is_quoted(sys.modules[node.module or ""])
        )
        if not (isinstance(node, ast.Assign | ast.AnnAssign) or is_foreign) or node is None:
            raise CannotQuote
        self._add(unannotated(node), scope)

    def _add(self, node: ast.stmt, scope: Mapping[str, Any]) -> None:
        used = sorted(names_used(node) - names_bound(node))
        renamed = {n: self._define(n, scope[n], scope) for n in used if n in scope}
        for inner in ast.walk(node):
            if isinstance(inner, ast.Name):
                inner.id = renamed.get(inner.id, inner.id)
        self._definitions.append(ast.unparse(node).replace("\n\n", "\n"))


def _syntax_of(value: Any, keeps_docstring: bool) -> ast.FunctionDef | ast.ClassDef:
    try:
        node = ast.parse(dedent(inspect.getsource(value))).body[0]
    except (OSError, TypeError, SyntaxError) as error:
        raise CannotQuote from error
    if not isinstance(node, ast.FunctionDef | ast.ClassDef):
        raise CannotQuote
    for inner in ast.walk(unannotated(node)):
        if isinstance(inner, ast.FunctionDef | ast.ClassDef) and ast.get_docstring(inner):
            inner.body = inner.body[not (keeps_docstring and inner is node) :] or [ast.Pass()]
    if isinstance(node, ast.FunctionDef):
        node.decorator_list = []  # They declare a claim, or make it faster.
    return node


def _is_quoted(module: Any) -> bool:
    """Our own code and the user's. A library's is imported."""
    if module.__name__.partition(".")[0] == "sketchcheck":
        return True
    if (file := getattr(module, "__file__", None)) is None:
        return False
    is_installed = {"site-packages", "dist-packages"} & {*Path(file).parts}
    return not (is_installed or Path(file).is_relative_to(sysconfig.get_path("stdlib")))


def _public(module: str, value: Any) -> str:
    """The shortest name of a module that offers ``value``."""
    parts = module.split(".")
    names = (".".join(parts[:end]) for end in range(1, len(parts)))
    offers = (n for n in names if getattr(sys.modules.get(n), value.__name__, None) is value)
    return next(offers, module)


def _is_literal(value: Any) -> bool:
    if type(value) in (tuple, list):
        return all(map(_is_literal, value))
    return value is None or (
        type(value) in (bool, int, float, str) and repr(value) not in ("inf", "nan")
    )
