"""Delimited tables of numbers."""

import numpy as np

from sketchcheck._checks import InputError
from sketchcheck._types import Array
from sketchcheck.io._options import Reading
from sketchcheck.io._source import Source
from sketchcheck.io._text import numbered_blocks


def read_table(source: Source, reading: Reading) -> Array:
    """A plain comma-separated table."""
    lines = [line for _, block in numbered_blocks(source) for line in block]
    try:
        return np.loadtxt(lines, delimiter=",", ndmin=2)
    except ValueError as error:
        raise InputError(str(error)) from error
