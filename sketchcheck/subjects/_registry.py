"""Every subject that can be called by name."""

from collections.abc import Iterator
from importlib import metadata

from sketchcheck.subjects._libraries import libraries
from sketchcheck.subjects._subject import Entry

ENTRY_POINT_GROUP = "sketchcheck.subjects"


def all_references() -> list[Entry]:
    from sketchcheck.subjects._protocols import protocol_references
    from sketchcheck.subjects._references import _features, _rsvd, _sketches, _solvers

    modules = _sketches, _solvers, _rsvd, _features
    return [entry for module in modules for entry in module.references()] + protocol_references()


def all_mutants() -> list[Entry]:
    from sketchcheck.subjects._mutants import mutants
    from sketchcheck.subjects._protocols import protocol_mutants

    return mutants() + protocol_mutants()


def built_in(name: str) -> Entry | None:
    return next((entry for entry in built_ins() if entry.name == name), None)


def built_ins() -> Iterator[Entry]:
    """Lazily, so that looking up another library imports none of our kernels."""
    for group in (libraries, all_references, all_mutants):
        yield from group()


def registered() -> dict[str, metadata.EntryPoint]:
    """What other packages offer. A built-in name cannot be taken over."""
    return {point.name: point for point in metadata.entry_points(group=ENTRY_POINT_GROUP)}
