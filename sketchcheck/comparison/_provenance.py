"""Checking the files that each side loaded against what it stands for."""

import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from sketchcheck._checks import InputError
from sketchcheck.comparison._sides import HOMES_OF_ADAPTERS, Side, about_submodules
from sketchcheck.guest._failures import Failure
from sketchcheck.guest._loading import GRAFTED
from sketchcheck.guest._trees import Tree, is_compiled, is_installed, locate
from sketchcheck.judge._origin import Origin
from sketchcheck.subjects._importing._sources import imported_by
from sketchcheck.workers._remote import Inventory, LoadFailure

_REWRITTEN_BY_BUILDS = "_version", "version", "__config__", "_distributor_init"
_ALWAYS_INSTALLED = "numpy", "scipy"


class Provenance:
    """What one side, called ``role`` in messages, has loaded of the project."""

    def __init__(self, role: str, side: Side, inventory: Inventory) -> None:
        self._role, self.side, self.inventory = role, side, inventory

    @cached_property
    def files(self) -> dict[str, Path]:
        """By their paths in the project, wherever they were really read from."""
        tree = self.side.tree or self.side.project
        if tree is None:
            return {}
        found = {}
        for file in map(Path, self.inventory.opened):
            if (place := tree.locate(file)) and ".git" not in place[1].parts and file.is_file():
                found[place[1].as_posix()] = file
        for module, name in self.inventory.modules.items():
            own = tree.own_version(module, Path(name))
            if own and (place := locate(own, [tree.root])) and Path(name).is_file():
                found[place[1].as_posix()] = Path(name)
        return found

    def check(self) -> None:
        """Refuse a side that ran another's code, for a verdict on that would mislead."""
        if self.side.tree:
            self._check_tree(self.side.tree)
        elif self.side.project:
            self._check_environment(self.side.project)

    def origin(self) -> Origin:
        origin, tree = self.inventory.origin(), self.side.tree
        place = tree and locate(Path(self.inventory.file), [tree.root])
        if not place or origin.source:
            return origin
        return replace(origin, file=place[1].as_posix(), source=self.side.title)

    def notices(self) -> Iterator[str]:
        side, role = self.side, self._role
        if side.checkout:
            used = {*self.inventory.opened, *self.inventory.modules.values()}
            places = filter(None, (locate(Path(file), [str(side.checkout.root)]) for file in used))
            paths = {path.as_posix() for _, path in places}
            by_any_route = paths.union(self._from_the_working_tree())
            kept = [path for path in by_any_route if _is_within(path, side.kept)]
            shared = [path for path in paths if _is_within(path, side.checkout.shared)]
        else:
            kept, shared = ([] if side.tree else self._from_the_working_tree()), []
        if self.inventory.grafted:
            kept.append(f"{side.launch.recipe.attribute} of {side.file}")
        if kept:
            yield f"{role} takes {_listed(kept)} from the working tree."
        if shared:
            yield f"{role} takes {_listed(shared)} from the working tree, where git ignores it."

    @property
    def is_all_new(self) -> bool:
        """Whether the subject came from the working tree, and used nothing of its own commit."""
        side, inventory = self.side, self.inventory
        if not side.checkout or not (inventory.stands_alone or _is_within(side.file, side.kept)):
            return False
        initialisers = [(folder / "__init__.py").as_posix() for folder in Path(side.file).parents]
        borrowed = [side.file, *side.kept, *side.checkout.shared]
        return all(
            _is_within(path, borrowed) or (path in initialisers and not _content(file).strip())
            for path, file in self.files.items()
        )

    def _check_tree(self, tree: Tree) -> None:
        for path, file in self.files.items():
            own = Path(tree.root, path)
            is_sound = _content(file) == _content(own) if own.exists() else tree.is_built(file)
            if not (is_sound or (file.stem in _REWRITTEN_BY_BUILDS and tree.is_built(file))):
                raise self._refusal(file, f"which is not the {path} of {self.side.title}")
        if tree.takes_builds or self.side.project is None:
            return
        for file in map(Path, self.inventory.modules.values()):
            place = is_compiled(file) and locate(file.resolve(), [self.side.project.root])
            if place and not is_installed(place[1]):
                raise self._refusal(file.resolve(), "which was built from the working tree")

    def _check_environment(self, project: Tree) -> None:
        allowed = [*self.side.kept]
        if self.side.file and self._is_an_adapter(project):
            initialisers = (folder / "__init__.py" for folder in Path(self.side.file).parents)
            allowed += [self.side.file, *(file.as_posix() for file in initialisers)]
        for path in self._from_the_working_tree():
            if path.endswith((".py", ".so", ".pyd")) and not _is_within(path, allowed):
                raise InputError(
                    f"{self._role}, under {self.side.title}, loaded {path} from the working tree, "
                    "so that code would be compared with itself. Install the older version there, "
                    f"and not as an editable of this folder; or give --keep {path} if it is meant"
                )

    def _from_the_working_tree(self) -> list[str]:
        root = self.side.project and Path(self.side.project.root)
        return [
            p for p, file in self.files.items() if root and file.resolve() == (root / p).resolve()
        ]

    def _is_an_adapter(self, project: Tree) -> bool:
        """Whether the target's file is no part of what the environment ought to have."""
        place, modules = self.side.launch.recipe.place, self.inventory.modules
        if place.endswith(".py"):
            return True
        top = place.partition(".")[0]
        imported = imported_by(_content(Path(project.root, self.side.file)))
        is_outside_packages = "." not in place and not self.side.file.endswith("__init__.py")
        wrapped = imported if is_outside_packages or top in HOMES_OF_ADAPTERS else {top}
        wrapped -= {*sys.stdlib_module_names, *_ALWAYS_INSTALLED}
        places = [project.locate(Path(modules[name])) for name in wrapped if name in modules]
        return any(place is None or place[0] != Path(project.root) for place in places)

    def _refusal(self, file: Path, why: str) -> InputError:
        return InputError(
            f"{self._role} stands for {self.side.title}, but loaded {file}, {why}. Remove or "
            "reinstall that copy, or reach the file by a path that is relative to the project"
        )


def differing_files(old: Provenance, new: Provenance, *, new_is_alone: bool) -> list[str]:
    """Of those that either side loaded. NEW's count only if its process ran nothing else."""
    paths = {*old.files, *(new.files if new_is_alone else ())}
    differing = sorted(path for path in paths if _version(old, path) != _version(new, path))
    if old.side.launch.python == new.side.launch.python:
        return differing
    ours, libraries = {*old.files.values(), *new.files.values()}, set()
    for module, file in old.inventory.modules.items():
        top, other = module.partition(".")[0], new.inventory.modules.get(module)
        is_library = is_installed(Path(file)) and Path(file) not in ours and top[0] != "_"
        if other and is_library and f"{top}/" not in libraries:
            libraries.update([f"{top}/"] if _content(Path(file)) != _content(Path(other)) else [])
    return differing + sorted(libraries)


def missing_because_new(
    failures: Iterable[Failure], old: Side, new_modules: Mapping[str, str]
) -> str:
    """What today's adapter asked of the project in vain, if that explains all of OLD's failures."""
    names = [_missing_name(failure, old, new_modules) for failure in failures]
    return names[0] if names and all(names) else ""


def explained(error: LoadFailure, role: str, side: Side | None) -> InputError:
    return InputError(f"{role}: {error}{advice_on(error.failure, side)}")


def advice_on(failure: Failure | None, side: Side | None) -> str:
    """What a user can do about a commit that does not run, to follow a sentence; or nothing."""
    if not (side and side.checkout):
        return ""
    if side.checkout.lost_submodules:
        return about_submodules(side.checkout.lost_submodules)
    if failure and failure.kind == "FileNotFoundError":
        return ". To take a file from the working tree, give --keep"
    if failure and _is_the_projects(failure.missing, side):
        return (
            ". Nothing is built for a revision: if it has compiled parts, install it in another "
            "environment and give --old-python"
        )
    return ""


def _is_the_projects(name: str, side: Side) -> bool:
    return bool(side.project and name.partition(".")[0] in side.project.modules)


def _missing_name(failure: Failure, old: Side, new_modules: Mapping[str, str]) -> str:
    project, name = old.project, failure.missing
    if not (project and name and _is_raised_by_todays_code(failure, old)):
        return ""
    # The module that ought to supply the name. If NEW has loaded it, NEW has found the name there.
    for module in _names_above(name):
        loaded = Path(new_modules[module]) if module in new_modules else None
        file = project.own_version(module, loaded) if loaded else project.source_of(module)
        if loaded or file:
            break
    source = file and file.exists() and project.locate(file)
    if not (file and source) or (loaded and is_compiled(loaded)):
        return ""
    if not (loaded or module == name or _mentions(file, name.rpartition(".")[2])):
        return ""
    if old.checkout:
        return "" if _is_within(source[1].as_posix(), old.checkout.lost_submodules) else name
    return (
        name if "." in name else ""
    )  # An environment without the whole package is set up wrongly.


def _is_raised_by_todays_code(failure: Failure, old: Side) -> bool:
    roots = [tree.root for tree in (old.tree, old.project) if tree]
    place = locate(Path(failure.file), roots)
    from_today = old.kept if old.checkout else [old.file, *old.kept]
    return failure.file == GRAFTED or bool(place and _is_within(place[1].as_posix(), from_today))


def _names_above(name: str) -> list[str]:
    """a.b.c, a.b and a."""
    return [name.rsplit(".", cuts)[0] for cuts in range(name.count(".") + 1)]


def _mentions(file: Path, name: str) -> bool:
    return bool(re.search(rb"\b%s\b|import \*" % re.escape(name.encode()), _content(file)))


def _version(side: Provenance, path: str) -> bytes | None:
    tree = side.side.tree
    file = side.files.get(path) or (tree and Path(tree.root, path))
    return _content(file) if file and file.is_file() else None


def _content(file: Path) -> bytes:
    try:
        return file.read_bytes().replace(b"\r\n", b"\n")
    except OSError:
        return b""


def _is_within(path: str, others: Iterable[str]) -> bool:
    return any(path == other or path.startswith(f"{other}/") for other in others)


def _listed(paths: list[str]) -> str:
    shown = ", ".join(sorted(paths)[:5])
    return f"{shown} and {len(paths) - 5} more files" if len(paths) > 5 else shown
