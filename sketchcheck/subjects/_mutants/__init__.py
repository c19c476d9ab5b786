"""Faulty implementations, each a slip that real code could make. They measure the gate's power.

They are plain NumPy and share nothing with the references. ``sketchcheck audit mutant-NAME``
shows what the report on such a fault looks like.
"""

from importlib import import_module
from pkgutil import iter_modules

from sketchcheck.subjects._subject import Entry


def mutants() -> list[Entry]:
    """Those of every module here, by contract."""
    modules = (import_module(f"{__name__}.{module.name}") for module in iter_modules(__path__))
    values = (value for module in modules for value in vars(module).values())
    found = {value.name: value for value in values if isinstance(value, Entry)}
    return sorted(found.values(), key=lambda entry: entry.contract)
