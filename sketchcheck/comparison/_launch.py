"""Where OLD's process finds its code: in a git revision, or in another environment."""

import os
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from sketchcheck._checks import InputError
from sketchcheck.comparison import _git
from sketchcheck.comparison._process import Launch
from sketchcheck.comparison._server import is_in_working_tree
from sketchcheck.subjects._importing._sources import sources_of

_COMPILED = (
    ". Nothing is built for a revision: if it has compiled parts, install it in another "
    "environment and give that one's Python in place of the revision"
)


def place_of(target: str) -> tuple[str, str]:
    """The file or module, and the attribute."""
    place, _, attribute = target.rpartition(":" if ":" in target else ".")
    if not (place and attribute):
        raise InputError(
            "code from a repository or an environment is named file.py:function or "
            f"package.module:function, not {target!r}"
        )
    return place, attribute


def repository_of(target: str) -> Path:
    place, _ = place_of(target)
    return _git.top_of(_absolute(place).parent if place.endswith(".py") else Path.cwd())


def as_here(loader: Callable[[], Any]) -> Launch:
    return Launch(loader=loader, first=list(map(os.path.abspath, sys.path)))


def in_environment(target: str, python: str) -> Launch:
    """What is installed there comes first, or a checkout here would stand in for it."""
    place, attribute = place_of(target)
    if not place.endswith(".py"):
        return Launch(python, place=place, attribute=attribute, last=[os.getcwd()])
    place, root = _importable(_absolute(place), f"there is no file {place}")
    first = [] if place.endswith(".py") else [str(root)]
    return Launch(python, place=place, attribute=attribute, first=first, last=[str(root)])


def at_commit(target: str, commit: str, python: str | None, folder: Path) -> Launch:
    """Checks the commit out below ``folder``."""
    (place, attribute), top = place_of(target), repository_of(target)
    checkout = folder.resolve() / "checkout"
    _git.check_out(top, _git.commit_of(top, commit), checkout)

    def moved(path: Path) -> Path:
        return checkout / path.relative_to(top) if is_in_working_tree(path, top) else path

    path = [moved(Path(entry).resolve()) for entry in sys.path]
    # A copy of the project that is installed here is NEW's, so the usual roots come before it.
    here = moved(Path.cwd().resolve())
    roots = [here, here / "src", checkout, checkout / "src"]
    missing = f"{place} is not in revision {commit[:10]}"
    if place.endswith(".py"):
        place, root = _importable(moved(_absolute(place)), missing)
    else:
        root = _root_of(place, checkout, [here, *path, *roots], missing)
    return Launch(
        python,
        place=place,
        attribute=attribute,
        first=list(map(str, _first(root, place) if python else [root, *roots, *path])),
        last=[str(root)],
        redirect=None if python else (str(top), str(checkout)),
        hint="" if python else _COMPILED,
    )


def _first(root: Path, place: str) -> list[Path]:
    return [] if place.endswith(".py") else [root]


def _absolute(place: str) -> Path:
    return Path(place).expanduser().resolve()


def _importable(file: Path, missing: str) -> tuple[str, Path]:
    """A module's name if the file is in a package, and the folder that its import starts from."""
    if not file.is_file():
        raise InputError(missing)
    sources = sources_of(file, file.read_bytes())
    return sources.module if sources.in_package else str(file), sources.root


def _root_of(module: str, checkout: Path, likely: Iterable[Path], missing: str) -> Path:
    name = module.partition(".")[0]
    anywhere = (found.parent for found in checkout.rglob(f"{name}*"))
    by_depth = sorted(anywhere, key=lambda folder: (len(folder.parts), folder))
    for root in [*likely, *(f for f in by_depth if not (f / "__init__.py").exists())]:
        start = root.joinpath(*module.split(".")[:2])
        endings = root / f"{name}.py", root / name / "__init__.py", start.with_suffix(".py"), start
        if root.is_relative_to(checkout) and any(_holds_code(path) for path in endings):
            return root
    raise InputError(missing)


def _holds_code(path: Path) -> bool:
    return path.is_file() if path.suffix == ".py" else any(path.glob("*.py"))
