"""Faulty implementations, each a slip that real code could make. They measure the gate's power.

They are plain NumPy and share nothing with the references. ``sketchcheck audit mutant-NAME``
shows what the report on such a fault looks like.
"""

from sketchcheck.subjects._mutants import (
    _countsketches,
    _features,
    _jl,
    _leverage,
    _low_rank,
    _lstsq,
    _parts,
    _rsvd,
    _sketches,
)
from sketchcheck.subjects._subject import Entry


def mutants() -> list[Entry]:
    modules = _countsketches, _sketches, _jl, _low_rank, _rsvd, _lstsq, _leverage, _features, _parts
    return [
        value for module in modules for value in vars(module).values() if isinstance(value, Entry)
    ]
