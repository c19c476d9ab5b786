"""List the one-token changes to a function, and make one in memory."""

import ast
import inspect
from contextlib import contextmanager
from copy import copy
from functools import cache
from pathlib import Path
from types import CodeType

_PAIRS = [
    (ast.Add, ast.Sub),
    (ast.Mult, ast.Div),
    (ast.LShift, ast.RShift),
    (ast.And, ast.Or),
    (ast.Lt, ast.LtE),
    (ast.Gt, ast.GtE),
    (ast.Lt, ast.Gt),
    (ast.LtE, ast.GtE),
    (ast.Eq, ast.NotEq),
    (ast.Is, ast.IsNot),
    ("min", "max"),
    ("argmin", "argmax"),
]
_SWAPS = [
    *_PAIRS,
    *(pair[::-1] for pair in _PAIRS),
    (ast.Div, ast.FloorDiv),
    (ast.FloorDiv, ast.Mod),
    (ast.Mod, ast.FloorDiv),
    (ast.Pow, ast.Mult),
]


def _swaps(token):
    return [new for old, new in _SWAPS if old == token]


def _variants(node):
    def but(**fields):
        other = copy(node)
        vars(other).update(fields)
        return other

    match node:
        case ast.BinOp(op=op) | ast.AugAssign(op=op) | ast.BoolOp(op=op):
            return [but(op=new()) for new in _swaps(type(op))]
        case ast.Compare(ops=[op]):
            return [but(ops=[new()]) for new in _swaps(type(op))]
        case (
            ast.UnaryOp(operand=kept)
            | ast.Attribute(value=kept, attr="T")
            | ast.Call(func=ast.Attribute(value=kept, attr="conj"), args=[])
        ):
            return [kept]
        case ast.Name(id=name):
            return [but(id=new) for new in _swaps(name)]
        case ast.Attribute(attr=name):
            return [but(attr=new) for new in _swaps(name)]
        case ast.Constant(value=value) if type(value) is int:  # axes are among these
            return [but(value=value + 1), but(value=value - 1)]
        case ast.Constant(value=float(value)):
            return [but(value=2 * value), but(value=value / 2)] if value else [but(value=1.0)]
    return []


@cache
def _definition(function):
    tree = ast.parse(Path(inspect.getfile(function)).read_text(encoding="utf-8"))
    for name in function.__qualname__.split("."):
        tree = next(node for node in tree.body if getattr(node, "name", None) == name)
    return tree


@cache
def changes(function):
    """Pairs of a node in the function's body and its replacement, in a fixed order."""
    nodes = (node for statement in _definition(function).body for node in ast.walk(statement))
    return [(node, new) for node in nodes for new in _variants(node)]


def _replaced(node, old, new):
    if node is old:
        return new
    if isinstance(node, list):
        return [_replaced(item, old, new) for item in node]
    if isinstance(node, ast.AST):
        node = copy(node)
        vars(node).update({name: _replaced(part, old, new) for name, part in ast.iter_fields(node)})
    return node


def describe(function, index):
    old, new = changes(function)[index]
    place = f"{Path(inspect.getfile(function)).name}:{old.lineno}:{old.col_offset + 1}"
    return f"{place}  `{ast.unparse(old)}` -> `{ast.unparse(new)}`"


@contextmanager
def changed(function, index):
    """Swap the function's code, so that its decorators and all who imported it see the change."""
    tree = ast.Module([_replaced(_definition(function), *changes(function)[index])], [])
    original = function.__code__
    constants = compile(tree, original.co_filename, "exec").co_consts
    function.__code__ = next(
        code
        for code in constants
        if isinstance(code, CodeType) and code.co_name == original.co_name
    )
    try:
        yield
    finally:
        function.__code__ = original
