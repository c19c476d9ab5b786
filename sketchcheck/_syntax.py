"""Which statements of a module a function needs, read from its syntax."""

import ast

_HARNESS = {"sketchcheck", "pytest", "hypothesis"}


def needed_statements(module: ast.Module, needed: set[str]) -> list[ast.stmt]:
    """Those that bind a needed name or may configure a library, and all that these use."""
    statements = [
        _ungated(node) for whole in module.body if not _is_idle(whole) for node in _split(whole)
    ]
    last = max((n for n, node in enumerate(statements) if names_bound(node) & needed), default=0)
    harness = _harness_names(statements)
    kept: set[int] = set()
    while True:
        added = [
            position
            for position, node in enumerate(statements)
            if position not in kept
            and (
                names_bound(node) & needed
                or (
                    _has_effect(node)
                    and not names_used(node) & harness
                    and (position < last or _receiver(node) in needed)
                )
            )
        ]
        if not added:
            return [statements[position] for position in sorted(kept)]
        kept.update(added)
        needed = needed.union(*(names_used(statements[position]) for position in added))


def names_bound(node: ast.AST) -> set[str]:
    """The module's names that a statement binds."""
    if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
        return {node.name}
    if isinstance(node, ast.alias):
        return {(node.asname or node.name).partition(".")[0]}
    if isinstance(node, ast.Name):
        return {node.id} if isinstance(node.ctx, ast.Store) else set()
    if isinstance(node, ast.Lambda | ast.comprehension):
        return set()
    return set().union(*map(names_bound, ast.iter_child_nodes(node)))


def names_used(node: ast.AST) -> set[str]:
    """The module's names that a statement may read. A function's own variables are not such."""
    if isinstance(node, ast.Name):
        return {node.id}
    used = set().union(*map(names_used, ast.iter_child_nodes(node)))
    if isinstance(node, ast.FunctionDef | ast.Lambda):
        own = {argument.arg for argument in ast.walk(node.args) if isinstance(argument, ast.arg)}
        outside = names_used(node.args)
        if isinstance(node, ast.FunctionDef):
            shared = (n.names for n in ast.walk(node) if isinstance(n, ast.Global))
            own = own.union(*map(names_bound, node.body)).difference(*shared)
            outside = outside.union(*map(names_used, node.decorator_list))
        return (used - own) | outside
    return used


def _has_effect(node: ast.stmt) -> bool:
    """Such as ``set_backend("numpy")``, ``library.f.argtypes = …`` or ``from x import *``."""
    return names_bound(node) <= {"*"} or (
        isinstance(node, ast.For | ast.If | ast.Try | ast.With)
        and any(isinstance(inner, ast.Expr) for inner in node.body)
    )


def _receiver(node: ast.stmt) -> str:
    """The name at the start of a statement, which a call or an assignment may change."""
    names = [inner for inner in ast.walk(node) if isinstance(inner, ast.Name)]
    first = min(names, key=lambda name: (name.lineno, name.col_offset), default=None)
    is_plain_call = isinstance(node, ast.Expr) and getattr(node.value, "func", None) is first
    return "" if first is None or is_plain_call else first.id


def _split(node: ast.stmt) -> list[ast.stmt]:
    """``import a, b`` as two statements, of which only one may be needed."""
    if isinstance(node, ast.Import):
        return [ast.copy_location(ast.Import([alias]), node) for alias in node.names]
    return [node]


def _is_idle(node: ast.stmt) -> bool:
    """Such as a docstring, a report to the reader, or the part that runs only as a program."""
    if isinstance(node, ast.Assert) or ast.unparse(node).startswith("print("):
        return True
    if isinstance(node, ast.If):
        return "__main__" in ast.unparse(node.test)
    if isinstance(node, ast.ImportFrom):
        return node.module == "__future__"
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _harness_names(statements: list[ast.stmt]) -> set[str]:
    """The names that lead to sketchcheck or pytest, such as that of an audit's report."""
    names: set[str] = set()
    for node in statements:
        if isinstance(node, ast.Import):
            ours = [alias for alias in node.names if alias.name.partition(".")[0] in _HARNESS]
            names = names.union(*map(names_bound, ours))
        elif isinstance(node, ast.ImportFrom):
            if (node.module or "").partition(".")[0] in _HARNESS:
                names |= names_bound(node)
        elif names_used(node) & names:
            names |= names_bound(node)
    return names


def _ungated(node: ast.stmt) -> ast.stmt:
    """Without pytest: the decorators of a test are a gate and its marks."""
    if isinstance(node, ast.FunctionDef) and node.name.startswith("test"):
        node.decorator_list = []
    for call in ast.walk(node):
        if isinstance(call, ast.Call) and ast.unparse(call.func).endswith("importorskip"):
            call.func = ast.parse("__import__('importlib').import_module", mode="eval").body
            call.args, call.keywords = call.args[:1], []
    return node


def unannotated(node: ast.stmt) -> ast.stmt:
    for inner in ast.walk(node):
        if isinstance(inner, ast.arg):
            inner.annotation = None
        elif isinstance(inner, ast.FunctionDef):
            inner.returns = None
        elif isinstance(inner, ast.AnnAssign):
            inner.annotation = ast.Constant(ast.unparse(inner.annotation))
    return node


def first_line(node: ast.stmt | ast.expr) -> int:
    return min(part.lineno for part in [node, *getattr(node, "decorator_list", [])])


def as_literal_block(text: str) -> str:
    """A string literal that keeps its lines."""
    return "'''" + text.replace("\\", "\\\\").replace("'''", r"\'\'\'").rstrip("\n") + "\n'''"
