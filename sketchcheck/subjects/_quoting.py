"""The source of an adapter or a mutant, as a definition of ``f`` that needs no sketchcheck."""

import ast
import inspect
from collections.abc import Callable
from typing import Any


class _NeedsSketchcheck(Exception):
    pass


def quoted(subject: Callable[..., Any]) -> str:
    """Options that a ``partial`` binds become literals. Empty if the code cannot stand alone."""
    function, options = getattr(subject, "func", subject), getattr(subject, "keywords", {})
    definitions: dict[str, str] = {}
    try:
        if getattr(subject, "args", ()):
            raise _NeedsSketchcheck
        _define("f", function, definitions, options)
    except _NeedsSketchcheck, OSError:
        return ""
    return "\n".join(definitions.values())


def _define(name: str, value: Any, definitions: dict[str, str], options: dict[str, Any]) -> None:
    """Add ``name`` after all that it uses."""
    home = value.__name__ if inspect.ismodule(value) else getattr(value, "__module__", "")
    if _is_literal(value):
        definitions[name] = f"{name} = {value!r}"
    elif type(value) is dict:  # a cache, which starts empty
        definitions[name] = f"{name} = {{}}"
    elif home.startswith("sketchcheck.subjects.") and inspect.isfunction(value):
        if value.__closure__ or value.__name__ == "<lambda>":
            raise _NeedsSketchcheck
        tree = _plain(name, value, options)
        names = (node.id for node in ast.walk(tree) if isinstance(node, ast.Name))
        for used in dict.fromkeys(names):
            if used in value.__globals__ and used not in (*definitions, name):
                _define(used, value.__globals__[used], definitions, {})
        definitions[name] = ast.unparse(tree).replace("\n\n", "\n")
    elif not home or home.startswith("sketchcheck"):
        raise _NeedsSketchcheck
    elif inspect.ismodule(value):
        definitions[name] = f"import {home} as {name}".removesuffix(f" as {home}")
    else:
        definitions[name] = f"from {home} import {name}"


def _plain(name: str, function: Callable[..., Any], options: dict[str, Any]) -> ast.FunctionDef:
    class Plain(ast.NodeTransformer):
        def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
            node.returns, node.decorator_list = None, []
            node.body = node.body[bool(ast.get_docstring(node)) :]
            return self.generic_visit(node)

        def visit_arg(self, node: ast.arg) -> ast.arg | None:
            return None if node.arg in options else ast.arg(node.arg)

        def visit_Name(self, node: ast.Name) -> ast.expr:
            return ast.Constant(options[node.id]) if node.id in options else node

    if not all(map(_is_literal, options.values())):
        raise _NeedsSketchcheck
    tree: ast.FunctionDef = Plain().visit(ast.parse(inspect.getsource(function)).body[0])
    tree.name = name
    return tree


def _is_literal(value: Any) -> bool:
    return type(value) in (int, float, str)
