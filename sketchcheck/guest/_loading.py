"""Finding a subject in a process that is its own."""

from __future__ import annotations

import ast
import pickle
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import reduce
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

from ._trees import Tree, TreeFinder

# The file name of definitions that were added to a module which lacked them.
GRAFTED = "<from the working tree>"


@dataclass(frozen=True)
class Recipe:
    """The subject is ``attribute`` of ``place``, or what the pickled ``loader`` returns."""

    place: str = ""  # a module, or a file outside any package
    attribute: str = ""
    loader: bytes = b""
    source: str = ""  # in place of a file
    first: list[str] = field(default_factory=list)  # on the import path
    last: list[str] = field(default_factory=list)
    tree: Tree | None = None  # that the project is imported from
    # The working tree's file for the place, which supplies the module or the attribute if need be.
    fallback_file: str = ""
    fallback_text: bytes = b""
    overrides: dict[str, str] = field(default_factory=dict)  # files, by the modules they replace
    # Files that are made only when they are opened, each by a command with these variables.
    on_demand: dict[str, tuple[list[str], dict[str, str]]] = field(default_factory=dict)


@dataclass(frozen=True)
class Loaded:
    function: Callable[..., Any]
    file: str = ""
    grafted: bool = False
    stands_alone: bool = False  # what was grafted uses nothing that the module defined


class _Overrides(dict[str, str]):
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return spec_from_file_location(name, self[name]) if name in self else None


def load(recipe: Recipe) -> Loaded:
    sys.path[:] = dict.fromkeys([*recipe.first, *sys.path, *recipe.last])
    if recipe.tree:
        sys.meta_path.insert(0, TreeFinder(recipe.tree))
    if recipe.overrides:
        sys.meta_path.insert(0, _Overrides(recipe.overrides))
    if recipe.loader:
        return Loaded(pickle.loads(recipe.loader)())
    module, name = _module(recipe), recipe.attribute.partition(".")[0]
    grafted = bool(recipe.fallback_text) and not hasattr(module, name)
    stands_alone = grafted and not _graft(module, name, recipe.fallback_text)
    function: Any = reduce(getattr, recipe.attribute.split("."), module)
    if not callable(function):
        raise TypeError(f"it is a {type(function).__name__}, not a function")
    if recipe.tree:
        _show_to_children(recipe.tree)
    return Loaded(function, getattr(module, "__file__", None) or "", grafted, stands_alone)


def _module(recipe: Recipe) -> ModuleType:
    if recipe.source:
        module = ModuleType("subject")
        exec(recipe.source, vars(module))
        return module
    if recipe.place.endswith(".py"):
        return _lone_file(Path(recipe.place))
    try:
        return import_module(recipe.place)
    except ModuleNotFoundError as error:
        if error.name != recipe.place or not recipe.fallback_file:
            raise
    return _from_file(recipe.place, recipe.fallback_file)


def _lone_file(path: Path) -> ModuleType:
    """Under another name if it has that of a library, which it may well import."""
    name, folder = path.stem.replace(".", "_"), str(path.parent)
    elsewhere = [entry for entry in sys.path if entry != folder]
    if name in sys.modules or PathFinder.find_spec(name, elsewhere):
        name, sys.path[:] = f"_subject_{name}", [*elsewhere, folder]
    return _from_file(name, path)


def _from_file(name: str, path: str | Path) -> ModuleType:
    spec = spec_from_file_location(name, path)
    assert spec is not None
    assert spec.loader is not None
    module = sys.modules[name] = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _graft(module: ModuleType, name: str, text: bytes) -> bool:
    """Add to an older module the newer definition of ``name``, and those that it needs and the
    module lacks. Taking the whole newer file would replace the very code that is compared.

    Returns whether they use anything that the module had defined.
    """
    statements = ast.parse(text).body
    present, wanted, chosen = dict(vars(module)), {name}, set[int]()
    while more := {
        position
        for position, statement in enumerate(statements)
        if position not in chosen and _bound_by(statement) & (wanted - present.keys())
    }:
        chosen |= more
        nodes = (node for position in more for node in ast.walk(statements[position]))
        wanted |= {node.id for node in nodes if isinstance(node, ast.Name)}
    futures = [s for s in statements if isinstance(s, ast.ImportFrom) and s.module == "__future__"]
    body = [*futures, *(statements[position] for position in sorted(chosen))]
    exec(compile(ast.Module(body, []), GRAFTED, "exec", dont_inherit=True), vars(module))
    vars(module).update(present)
    return any(not isinstance(present[used], ModuleType) for used in wanted & present.keys())


def _bound_by(node: ast.AST) -> set[str]:
    if isinstance(node, (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)):
        return {node.name}
    if isinstance(node, ast.alias):
        return {node.asname or node.name.partition(".")[0]}
    if isinstance(node, ast.Name):
        return {node.id} if isinstance(node.ctx, ast.Store) else set()
    return set().union(*map(_bound_by, ast.iter_child_nodes(node)))


def _show_to_children(tree: Tree) -> None:
    """A process that the subject starts gets the import path, but not our finder."""
    in_use = {
        name: Path(tree.root, tree.modules[name]) for name in {*tree.published} & {*sys.modules}
    }
    folders = sorted(str(path.parent) for name, path in in_use.items() if path.name == name)
    start = next((i for i, entry in enumerate(sys.path) if entry.endswith("-packages")), 0)
    sys.path[start:] = dict.fromkeys([*folders, *sys.path[start:]])
