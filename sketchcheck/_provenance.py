"""Which distributions and commits a subject's code came from."""

import ast
import json
import os
import sys
import tomllib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib import metadata
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path

from sketchcheck._checks import InputError
from sketchcheck.comparison import _git
from sketchcheck.report._run import Package

_OUR_FOLDER = Path(__file__).resolve().parent


def packages_of(files: Iterable[str | Path]) -> list[Package]:
    """Each file is traced to the metadata beside it, so another environment's will do."""
    installed: set[Package] = set()
    by_repository: dict[Path, list[Path]] = {}
    for file in sorted({Path(file).resolve() for file in files}):
        if file.is_relative_to(_OUR_FOLDER) or not file.exists():
            continue
        if site := next((f for f in file.parents if f.name.endswith("-packages")), None):
            installed.update(_distribution(site, file))
        elif not file.is_relative_to(Path(os.__file__).parent) and (top := _repository(file)):
            by_repository.setdefault(top, []).append(file)
    checkouts = [_checkout(top, own) for top, own in by_repository.items()]
    return [
        *sorted(installed, key=str),
        *(each for each in checkouts if each.commit or each.version),
    ]


def modules_imported_by(source: str) -> list[str]:
    """Compiled code, whose lines cannot be traced, shows in no other way."""
    modules = []
    with suppress(SyntaxError, ValueError):
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                modules += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom) and node.module:
                modules.append(node.module)
    return modules


def files_of_modules(modules: Iterable[str], python: str = "") -> Iterator[str]:
    """Those of their top-level packages, here or under another Python, with nothing imported."""
    folders = [os.getcwd()]
    if python:
        prefix = Path(python).parents[1]
        folders += map(str, [*prefix.glob("lib/*/site-packages"), prefix / "Lib/site-packages"])
    for top in {module.partition(".")[0] for module in modules} - sys.stdlib_module_names:
        with suppress(ImportError, ValueError):
            spec = PathFinder.find_spec(top, folders)
            if not (python or (spec and spec.origin)):
                spec = find_spec(top)
            if spec and spec.origin:
                yield spec.origin


def _distribution(site: Path, file: Path) -> Iterator[Package]:
    listed = file.relative_to(site).as_posix()
    for distribution, record in _records(site):
        if f"\n{listed}," in record:
            origin = json.loads(distribution.read_text("direct_url.json") or "{}")
            commit = origin.get("vcs_info", {}).get("commit_id", "")
            yield Package(distribution.name, distribution.version, commit)
            return


@cache
def _records(site: Path) -> list[tuple[metadata.Distribution, str]]:
    found = metadata.distributions(path=[str(site)])
    return [(each, "\n" + (each.read_text("RECORD") or "")) for each in found]


def _repository(file: Path) -> Path | None:
    return next((folder for folder in file.parents if (folder / ".git").exists()), None)


def _checkout(top: Path, files: list[Path]) -> Package:
    name, version, commit, changes = top.name, "", "", ""
    with suppress(OSError, ValueError, KeyError, metadata.PackageNotFoundError):
        project = tomllib.loads((top / "pyproject.toml").read_text("utf-8"))["project"]
        name = str(project["name"])
        version = str(project.get("version") or metadata.version(name))
    with suppress(InputError):  # There is no git, or no commit yet.
        commit = _git.commit_of(top, "HEAD")
        # A package's __init__.py may stand for all of it.
        paths = [file.parent if file.stem == "__init__" else file for file in files]
        changes = _git.git(
            top, "--no-optional-locks", "diff", "--name-only", "HEAD", "--", *map(str, paths)
        )
        changes += _git.git(top, "ls-files", "--others", "--", *map(str, files))
    return Package(name, version, commit, bool(changes))
