"""The distributed protocols in their contracts' calling conventions, and faulty variants of them.

A faulty protocol runs on the real coordinator, which counts whatever it sends.
"""

from sketchcheck.subjects._protocols import _implicit, _sampling, _sketching
from sketchcheck.subjects._subject import Entry

_MODULES = _sketching, _sampling, _implicit


def protocol_references() -> list[Entry]:
    return [entry for module in _MODULES for entry in module.references()]


def protocol_mutants() -> list[Entry]:
    return [entry for module in _MODULES for entry in module.mutants()]
