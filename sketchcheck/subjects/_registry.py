"""Every subject that can be called by name."""

from collections.abc import Iterator
from importlib import import_module, metadata
from pkgutil import iter_modules

from sketchcheck.subjects import _references
from sketchcheck.subjects._libraries import libraries
from sketchcheck.subjects._subject import Entry

ENTRY_POINT_GROUP = "sketchcheck.subjects"

_LISTED_FIRST = ("_sketches", "_solvers", "_rsvd")


def all_references() -> list[Entry]:
    """The ``references()`` of each module in ``_references`` that has any, and the protocols."""
    from sketchcheck.subjects._protocols import protocol_references

    found = [module.name for module in iter_modules(_references.__path__)]
    names = dict.fromkeys([*_LISTED_FIRST, *found])
    modules = (import_module(f"{_references.__name__}.{name}") for name in names)
    entries = [entry for module in modules for entry in getattr(module, "references", list)()]
    return entries + protocol_references()


def all_mutants() -> list[Entry]:
    from sketchcheck.subjects._mutants import mutants
    from sketchcheck.subjects._protocols import protocol_mutants

    return mutants() + protocol_mutants()


def built_in(name: str) -> Entry | None:
    if ":" in name:  # A user's function is no reason to import our kernels.
        return None
    return next((entry for entry in built_ins() if entry.name == name), None)


def built_ins() -> Iterator[Entry]:
    """Lazily, so that looking up another library imports none of our kernels."""
    for group in (libraries, all_references, all_mutants):
        yield from group()


def registered() -> dict[str, metadata.EntryPoint]:
    """What other packages offer. A built-in name cannot be taken over."""
    return {point.name: point for point in metadata.entry_points(group=ENTRY_POINT_GROUP)}
