"""Importing a user's file as their own program would, without disturbing this one."""

import os
import secrets
import sys
from collections.abc import Iterator
from functools import cache, reduce
from importlib import import_module, invalidate_caches
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from sketchcheck.subjects._importing._apart import IMPORT_LOCK, Apart
from sketchcheck.subjects._importing._copies import copied, in_need_of_a_copy
from sketchcheck.subjects._importing._sources import Sources, imported_by, top_of

_imported_texts: dict[Path, bytes] = {}


def from_sources(sources: Sources, attribute: str) -> Any:
    with IMPORT_LOCK:
        module, apart = _imported(sources)
    found = reduce(getattr, attribute.split("."), module)
    return apart.around(found) if apart and callable(found) else found


@cache
def _imported(sources: Sources) -> tuple[ModuleType, Apart | None]:
    invalidate_caches()
    edited = _edited_since_import(sources)
    contested = {name for name in sources.neighbours if not _is_library_in_use(name)}
    if not edited:
        contested = {name for name in contested if _lies_elsewhere(name, sources.root)}
    alias = None
    if edited or "." in sources.top or _lies_elsewhere(sources.top, sources.root):
        if sources.in_package or not (edited or _name_is_needed(sources)):
            contested.add(sources.top)
        else:
            alias = f"{sources.top.replace('.', '_')}_{secrets.token_hex(4)}"

    files = in_need_of_a_copy(sources)
    if alias or edited:
        shared = sys.modules.keys() - contested - {sources.top}
        files = {file for file, _ in sources.texts if top_of(file) not in shared}
    elif not contested and sources.module in sys.modules:
        files = set()
    copies = [str(copied(sources, files, alias))] if files else []
    # Last, where they hide nothing from later imports.
    last = sources.root, sources.working_directory, (sources.root / sources.file).parent
    sys.path.extend(folder for folder in dict.fromkeys(map(str, last)) if folder not in sys.path)

    apart = Apart(contested, copies + [str(sources.root)] * (alias is None))
    with apart.entered():
        module = import_module(alias or sources.module)
    if contested:
        return module, apart
    sys.path[:0] = copies
    _imported_texts.update((sources.root / file, text) for file, text in sources.texts)
    return module, None


def _places_of(name: str) -> list[Path] | None:
    """Where an import of a top-level name leads, if anywhere."""
    if name in sys.modules:
        module = sys.modules[name]
        file, folders = getattr(module, "__file__", None), getattr(module, "__path__", [])
    elif spec := find_spec(name):
        file, folders = spec.origin, spec.submodule_search_locations or []
    else:
        return None
    return [Path(place) for place in ([file] if file else folders)]


def _lies_elsewhere(name: str, root: Path) -> bool:
    places = _places_of(name)
    ours = root / f"{name}.py", root / name / "__init__.py", root / name
    return places is not None and {*map(os.path.realpath, places)}.isdisjoint(
        map(os.path.realpath, ours)
    )


def _is_library_in_use(name: str) -> bool:
    places = name in sys.modules and _places_of(name)
    return any({"site-packages", "dist-packages"} & {*place.parts} for place in places or [])


def _name_is_needed(sources: Sources) -> bool:
    """By this process, or by an adapter that is named after the library it imports."""
    name = sources.top
    taken = sys.modules, sys.stdlib_module_names, imported_by(sources.text)
    return "." in name or any(name in names for names in taken)


def _edited_since_import(sources: Sources) -> bool:
    texts = {sources.root / file: text for file, text in sources.texts}
    if any(_imported_texts.get(path, text) != text for path, text in texts.items()):
        return True
    path, module = sources.root / sources.file, sys.modules.get(sources.module)
    if path in _imported_texts or not module or _lies_elsewhere(sources.top, sources.root):
        return False
    # The user imported it, and Python keeps no record of the text.
    bytecode = Path(getattr(module.__spec__, "cached", None) or path)
    if bytecode.exists() and path.exists() and bytecode.stat().st_mtime < path.stat().st_mtime:
        return True
    written = set(_nested(compile(sources.text, path, "exec", dont_inherit=True)))
    running = [value.__code__ for value in vars(module).values() if type(value) is FunctionType]
    return any(code not in written for code in running if code.co_filename == module.__file__)


def _nested(code: CodeType) -> Iterator[CodeType]:
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield constant
            yield from _nested(constant)
