"""How a process of its own finds a target that a user named."""

import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cloudpickle

from sketchcheck._address import Address
from sketchcheck._checks import InputError
from sketchcheck.guest._loading import Recipe
from sketchcheck.guest._trees import is_installed
from sketchcheck.subjects._importing._sources import module_of
from sketchcheck.workers._remote import Launch
from sketchcheck.workers._worker import USERS_PYTHONPATH


def launch_by_name(name: str, python: str = "") -> Launch:
    """It is imported as the user's own program would import it from here."""
    address, cwd = Address.parse(name), os.getcwd()
    place, root = place_of(address.path) if address.is_file else (address.place, Path(cwd))
    # Of our path, another environment gets only the project's folders, such as pytest adds.
    last = [entry for entry in import_path() if not python or _is_the_projects(Path(entry))]
    recipe = Recipe(place, address.attribute, first=[str(root)], last=[*last, cwd])
    return Launch(name, recipe, python, variables={"PYTHONPATH": _users_pythonpath()})


def launch_by_loader(name: str, loader: Callable[[], Callable[..., Any]]) -> Launch:
    """In this environment, for what has no name to be imported by."""
    return Launch(name, Recipe(loader=cloudpickle.dumps(loader), first=import_path()), cwd=None)


def launch_from_source(name: str, source: str, python: str) -> Launch:
    """``source`` defines the subject as f."""
    recipe = Recipe(attribute="f", source=source)
    return Launch(name, recipe, python, variables={"PYTHONPATH": _users_pythonpath()})


def place_of(file: Path) -> tuple[str, Path]:
    """A module's name if the file is in a package, and the folder that its import starts from."""
    try:
        module, root = module_of(file, file.read_bytes())
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}") from error
    return str(file) if root == file.parent else module, root


def import_path() -> list[str]:
    return [os.path.abspath(entry) for entry in sys.path]


def _is_the_projects(folder: Path) -> bool:
    is_pythons = folder.is_relative_to(Path(os.__file__).parent) or is_installed(folder)
    return folder.is_relative_to(Path.cwd()) and not is_pythons


def _users_pythonpath() -> str | None:
    given = os.environ.get(USERS_PYTHONPATH, os.environ.get("PYTHONPATH", ""))
    entries = filter(None, given.split(os.pathsep))
    return os.pathsep.join(map(os.path.abspath, entries)) or None
