"""Which modules a tree of files provides, and by what names they are imported."""

import ast
import configparser
import os
import re
import sys
import tomllib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from sketchcheck.guest._trees import is_installed

_BUILD_FILES = "pyproject.toml", "setup.py", "setup.cfg"
_DEEPEST = 5


class Layout(NamedTuple):
    modules: dict[str, str]  # as a ``Tree`` has them
    published: list[str]
    import_roots: list[Path]  # from the root


def layout_of(root: Path, ignored: Sequence[str], anchors: Sequence[Path], wanted: str) -> Layout:
    """``anchors`` are the folders, from the root, in which the user works: the projects that hold
    them are the ones meant. ``wanted`` is a module that the user named, wherever it lies."""
    homes = dict.fromkeys(folder for anchor in anchors for folder in (anchor, *anchor.parents))
    projects = [f for f in homes if any((root / f / name).is_file() for name in _BUILD_FILES)]
    mapped = [(n, home / path) for home in projects for n, path in _declared(root / home)]
    usual = (f / inner for f in [*anchors[:1], *projects, Path()] for inner in ("", "src"))
    import_roots = list(dict.fromkeys([*(path for name, path in mapped if not name), *usual]))

    modules = {name: path for name, path in mapped if name and (root / path).is_dir()}
    published, found = [*modules], list(_outermost_modules(root, ignored))
    for import_root in import_roots:
        for path, is_package in found:
            if import_root in path.parents:
                name = ".".join(path.relative_to(import_root).parts)
                modules.setdefault(name, path)
                if is_package or _holds(name, wanted):
                    published.append(name)
    for path, is_package in found:
        # The wanted module may lie in a namespace package, of which no file tells.
        names = (".".join(path.parts[start:]) for start in range(len(path.parts)))
        for name in (name for name in names if _holds(name, wanted) and name not in modules):
            modules[name] = path
            published.append(name)
            import_roots.append(path.parents[name.count(".")])
        if is_package:
            modules.setdefault(path.name, path)
    usable = {
        name: path.as_posix()
        for name, path in modules.items()
        if name.partition(".")[0] not in sys.stdlib_module_names
    }
    present = [folder for folder in import_roots if (root / folder).is_dir()]
    return Layout(usable, [name for name in published if name in usable], present)


def _holds(package: str, module: str) -> bool:
    return f"{module}.".startswith(f"{package}.")


def _outermost_modules(root: Path, ignored: Sequence[str]) -> Iterator[tuple[Path, bool]]:
    """Those in no package, the shallowest first, each without its suffix and with whether it is a
    package itself."""
    folders = [Path()]
    for folder in folders:
        with suppress(OSError), os.scandir(root / folder) as listing:
            for entry in sorted(listing, key=lambda entry: entry.name):
                path = folder / entry.name
                if entry.name[0] == "." or is_installed(path) or path.as_posix() in ignored:
                    continue
                if not entry.is_dir():
                    if path.suffix == ".py" and path.stem != "__init__":
                        yield path.with_suffix(""), False
                elif os.path.isfile(os.path.join(entry, "__init__.py")):
                    yield path, True
                elif len(path.parts) < _DEEPEST:
                    folders.append(path)


def _declared(project: Path) -> Iterator[tuple[str, str]]:
    """The folder of each package that a build file names. Those under "" hold packages."""
    for read in (_from_pyproject, _from_setup_cfg, _from_setup_py):
        # A file that is absent or not as expected says nothing, and the usual places remain.
        with suppress(OSError, ValueError, SyntaxError, LookupError, TypeError, AttributeError):
            for name, folder in read(project):
                if not os.path.isabs(folder) and ".." not in Path(folder).parts:
                    yield name, folder


def _from_pyproject(project: Path) -> Iterator[tuple[str, str]]:
    tools = tomllib.loads((project / "pyproject.toml").read_text(encoding="utf-8"))["tool"]

    def setting(key: str) -> Any:
        value = tools
        for part in key.split("."):
            value = value.get(part, {}) if isinstance(value, dict) else {}
        return value

    yield from setting("setuptools.package-dir").items()
    yield from (("", folder) for folder in setting("setuptools.packages.find.where"))
    yield from (("", package.get("from", "")) for package in setting("poetry.packages"))
    yield from ((Path(path).name, path) for path in setting("hatch.build.targets.wheel.packages"))


def _from_setup_cfg(project: Path) -> Iterator[tuple[str, str]]:
    parser = configparser.ConfigParser(interpolation=None)
    with suppress(configparser.Error):
        parser.read(project / "setup.cfg", encoding="utf-8")
        for assignment in re.split("[\n,]", parser.get("options", "package_dir")):
            name, is_given, folder = assignment.partition("=")
            if is_given:
                yield name.strip(), folder.strip()


def _from_setup_py(project: Path) -> Iterator[tuple[str, str]]:
    for node in ast.walk(ast.parse((project / "setup.py").read_bytes())):
        if isinstance(node, ast.keyword) and node.arg == "package_dir":
            yield from ast.literal_eval(node.value).items()
