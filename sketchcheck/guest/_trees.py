"""Making a process import a project from one tree of files, whatever other copy is installed."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from importlib import metadata
from importlib.machinery import ModuleSpec
from importlib.util import spec_from_file_location
from pathlib import Path
from typing import Any

_SITE_FOLDERS = frozenset({"site-packages", "dist-packages"})
_COMPILED_SUFFIXES = ".so", ".pyd"


@dataclass(frozen=True)
class Tree:
    """The working tree, or a checkout of one commit."""

    root: str
    # Where the project's packages and top-level modules lie, from the root, by import name.
    modules: dict[str, str] = field(default_factory=dict)
    # Those of them that are the project's own even if a copy from a package index is installed.
    published: list[str] = field(default_factory=list)
    other_roots: list[str] = field(default_factory=list)  # working trees of the same repository
    ignored: list[str] = field(default_factory=list)  # folders that git ignores, from a root
    takes_builds: bool = False  # whether what an installer built may stand beside its files
    is_installed_too: bool = False  # whether an installed copy is known to be of these very files

    def locate(self, file: Path) -> tuple[Path, Path] | None:
        """The root of the tree in which the file is one of the project's, and its path there."""
        found = locate(file, [self.root, *self.other_roots])
        if found is None or is_installed(found[1]):
            return None
        return None if {p.as_posix() for p in found[1].parents} & {*self.ignored} else found

    def own_version(self, module: str, file: Path) -> Path | None:
        """What this tree has, or would have, in place of a module's file. None if that file is no
        part of the project."""
        found = self.locate(file)
        if found and found[0] == Path(self.root):
            return file
        by_path = _module_at(self.root / _stem(found[1])) if found else None
        if by_path and by_path.exists():
            return by_path
        package = self._package_of(module)
        if package is None:
            return by_path
        if not found and package not in self.published and _is_from_an_index(file):
            return None  # another project of the same name
        is_lone_module = Path(self.root, f"{self.modules[package]}.py").is_file()
        if not found and is_lone_module and (module != package or file.stem == "__init__"):
            return None  # a library, after which an adapter is named
        return _module_at(self._stem_in(package, module))

    def source_of(self, module: str) -> Path | None:
        """The file of one of the project's modules."""
        package = self._package_of(module)
        file = _module_at(self._stem_in(package, module)) if package else None
        return file if file and file.is_file() else None

    def is_built(self, file: Path) -> bool:
        """Whether a file that this tree lacks may serve it, as a product of its build."""
        return self.takes_builds and (is_compiled(file) or not self.locate(file))

    def _package_of(self, module: str) -> str | None:
        while module and module not in self.modules:
            module = module.rpartition(".")[0]
        return module or None

    def _stem_in(self, package: str, module: str) -> Path:
        return Path(self.root, self.modules[package], *module.split(".")[package.count(".") + 1 :])


class TreeFinder:
    """Sends to the tree each import that would reach another copy of the project."""

    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self._left_installed: list[Path] = []

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        tree, spec = self._tree, self._usual_spec(name, path, target)
        if spec is None or not (spec.has_location and spec.origin):
            own = tree.source_of(name) if name in tree.published else None
            return spec_from_file_location(name, own) if own else spec
        file = Path(spec.origin)
        own = tree.own_version(name, file)
        if own in (None, file) or self._needs_its_build(name, file):
            return spec
        if own and own.exists():
            return spec_from_file_location(name, own)
        if tree.is_built(file):
            return spec
        raise ModuleNotFoundError(f"that revision has no module {name!r}", name=name)

    def _usual_spec(self, name: str, path: Any, target: Any) -> ModuleSpec | None:
        finders = (f for f in sys.meta_path if f is not self and hasattr(f, "find_spec"))
        return next(filter(None, (f.find_spec(name, path, target) for f in finders)), None)

    def _needs_its_build(self, name: str, file: Path) -> bool:
        """An installed package with compiled parts stays whole. Its files are checked later."""
        if self._tree.is_installed_too and is_installed(file):
            return True
        is_package = name in self._tree.modules and file.stem == "__init__"
        may_stay = is_package and is_installed(file) and self._tree.takes_builds
        if may_stay and any(map(is_compiled, file.parent.rglob("*"))):
            self._left_installed.append(file.parent)
        return any(folder in file.parents for folder in self._left_installed)


def locate(file: Path, roots: Iterable[str]) -> tuple[Path, Path] | None:
    """The innermost of the real folders ``roots`` that holds the file, and its path from there.

    Links below the root are not followed, since each commit has its own.
    """
    wanted = set(roots)
    for path in (Path(os.path.abspath(file)), Path(os.path.realpath(file))):
        for folder in (path, *path.parents):
            if (real := _real(folder)) in wanted:
                return Path(real), path.relative_to(folder)
    return None


def is_installed(file: Path) -> bool:
    return not _SITE_FOLDERS.isdisjoint(file.parts)


def is_compiled(file: Path) -> bool:
    return file.suffix in _COMPILED_SUFFIXES


def distribution_of(file: Path) -> metadata.Distribution | None:
    """The installed distribution that holds the file."""
    site = next((folder for folder in file.parents if folder.name in _SITE_FOLDERS), None)
    return _distribution_of(site, file.relative_to(site).parts[0]) if site else None


@cache
def _distribution_of(site: Path, top: str) -> metadata.Distribution | None:
    for distribution in metadata.distributions(path=[str(site)]):
        record = "\n" + (distribution.read_text("RECORD") or "")
        if f"\n{top}/" in record or f"\n{top}," in record:
            return distribution
    return None


def _is_from_an_index(file: Path) -> bool:
    """An installer notes any other source, as PEP 610 asks."""
    distribution = distribution_of(file)
    return distribution is not None and distribution.read_text("direct_url.json") is None


def _stem(file: Path) -> Path:
    return file.parent if file.stem == "__init__" else file.with_name(file.name.partition(".")[0])


def _module_at(stem: Path) -> Path:
    package = stem / "__init__.py"
    return package if package.exists() else stem.with_name(f"{stem.name}.py")


@cache
def _real(folder: Path) -> str:
    return os.path.realpath(folder)
