"""An adapter's source, as a definition of ``f`` that needs no sketchcheck."""

import ast
import inspect
from collections.abc import Callable
from typing import Any


def quoted(adapter: Callable[..., Any]) -> str:
    """The options that a ``partial`` binds become literals. Empty if no source is installed."""
    function, options = getattr(adapter, "func", adapter), getattr(adapter, "keywords", {})
    try:
        tree = _plain(function, options)
        called = [function.__globals__.get(name) for name in function.__code__.co_names]
        helpers = [_plain(helper, {}) for helper in called if inspect.isfunction(helper)]
    except OSError:
        return ""
    tree.name = "f"
    return "\n".join(ast.unparse(definition) for definition in [*helpers, tree])


def _plain(function: Callable[..., Any], options: dict[str, Any]) -> ast.FunctionDef:
    class Binding(ast.NodeTransformer):
        def visit_Name(self, node: ast.Name) -> ast.expr:
            return ast.Constant(options[node.id]) if node.id in options else node

    tree = ast.parse(inspect.getsource(function)).body[0]
    assert isinstance(tree, ast.FunctionDef)
    tree.args.args = [ast.arg(each.arg) for each in tree.args.args if each.arg not in options]
    tree.returns = None
    Binding().visit(tree)
    return tree
