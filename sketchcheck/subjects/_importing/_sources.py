"""A user's file and the modules beside it that it imports.

Their text travels with a target, for the workers of a cluster may not have the files.
"""

import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

# Of a larger project only the named file travels.
_MOST_BYTES = 4 * 2**20
_IMPORT = re.compile(rb"^[ \t]*(?:from[ \t]+(\w+)[\w.]*[ \t]+import\b|import[ \t]+(.+))", re.M)
_RELATIVE_IMPORT = re.compile(rb"^[ \t]*from[ \t]+(\.+)[\w.]*[ \t]+import\b", re.M)


@dataclass(frozen=True)
class Sources:
    root: Path  # the folder that an import of the file starts from
    file: Path  # from the root, as are the paths of `texts`
    texts: tuple[tuple[Path, bytes], ...]
    neighbours: frozenset[str]  # the other top-level modules in the root that it imports
    working_directory: Path

    @property
    def module(self) -> str:
        parts = self.file.with_suffix("").parts
        return ".".join(parts[:-1] if self.in_package and parts[-1] == "__init__" else parts)

    @property
    def top(self) -> str:
        return top_of(self.file)

    @property
    def in_package(self) -> bool:
        return len(self.file.parts) > 1

    @property
    def text(self) -> bytes:
        return dict(self.texts)[self.file]


def sources_of(path: Path, text: bytes) -> Sources:
    root = _root_of(path, text)
    file = path.relative_to(root)
    texts, tops, waiting = {file: text}, set[str](), [top_of(file)]
    while waiting:
        tops.add(top := waiting.pop())
        for found in _files_of(root, top, package=top == file.parts[0]):
            with suppress(OSError):
                imported = imported_by(texts.setdefault(found, (root / found).read_bytes()))
                waiting += imported - tops - {*waiting} - sys.stdlib_module_names
    neighbours = frozenset(map(top_of, texts)) - {top_of(file)}
    if sum(map(len, texts.values())) > _MOST_BYTES:
        texts = {kept: texts[kept] for kept in [file, *initialisers_of(file)] if kept in texts}
    return Sources(root, file, tuple(sorted(texts.items())), neighbours, Path.cwd())


def module_of(path: Path, text: bytes) -> tuple[str, Path]:
    """The name that imports the file, and the folder that the import starts from."""
    root = _root_of(path, text)
    return Sources(root, path.relative_to(root), (), frozenset(), root).module, root


def top_of(file: Path) -> str:
    return file.parts[0].removesuffix(".py")


def initialisers_of(file: Path) -> list[Path]:
    return [folder / "__init__.py" for folder in file.parents[:-1]]


def imported_by(text: bytes) -> set[str]:
    """Top-level names. Not parsed, so that a syntax error is the import's to report."""
    names = set()
    for origin, listed in _IMPORT.findall(text):
        names.update([origin] if origin else re.findall(rb"(?:^|,)\s*(\w+)", listed))
    return {name.decode() for name in names}


def _root_of(path: Path, text: bytes) -> Path:
    # A package needs no __init__.py, and then only a relative import shows it.
    levels = max(map(len, _RELATIVE_IMPORT.findall(text)), default=0)
    root = path.parent
    while (levels > 0 or (root / "__init__.py").is_file()) and root.name and "." not in root.name:
        root, levels = root.parent, levels - 1
    return root


def _files_of(root: Path, top: str, *, package: bool) -> Iterator[Path]:
    if package or (root / top / "__init__.py").is_file():
        yield from _package_files(root, Path(top))
    yield Path(f"{top}.py")


def _package_files(root: Path, folder: Path) -> Iterator[Path]:
    """Not those in plain folders, which may be a virtual environment or a tree of data."""
    yield from (found.relative_to(root) for found in (root / folder).glob("*.py"))
    for initialiser in (root / folder).glob("*/__init__.py"):
        if not initialiser.parent.is_symlink():
            yield from _package_files(root, initialiser.parent.relative_to(root))
