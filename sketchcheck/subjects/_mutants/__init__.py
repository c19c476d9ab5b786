"""Faulty implementations, each a slip that real code could make. They measure the gate's power."""

from sketchcheck.subjects._subject import Entry


def mutants() -> list[Entry]:
    return []
