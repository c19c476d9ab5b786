"""What the binary formats share: choosing an array, and making a sound matrix of it."""

import importlib
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from types import ModuleType

import numpy as np
from scipy import sparse

from sketchcheck._checks import InputError
from sketchcheck._types import Array, Matrix
from sketchcheck.io import _limits
from sketchcheck.io._options import Reading
from sketchcheck.io._text import quoted

Shape = tuple[int, ...]
NUMERIC_KINDS = "biufc"


def library(module: str, kind: str) -> ModuleType:
    """A library of the optional ``files`` extra."""
    package = module.partition(".")[0]
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"it is {kind}, and reading it needs {package}, of sketchcheck's 'files' extra "
            f"({error}); install it with: python -m pip install {package}"
        ) from error


@contextmanager
def reporting_damage(kind: str) -> Iterator[None]:
    """A library meets damage with an error of nearly any type."""
    try:
        yield
    except InputError, MemoryError:
        raise
    except Exception as error:
        raise InputError(f"the {kind} is corrupt or truncated ({error})") from error


def choose(shapes: Mapping[str, Shape | None], reading: Reading, wanted: str | None = None) -> str:
    """The variable asked for, or the only matrix. Variables that are not numeric have no shape."""
    # Matrices come first, since a file may hold hundreds of labels and scalars.
    ordered = sorted(shapes.items(), key=lambda item: not _is_matrix(item[1]))
    listing = ", ".join(
        f"{quoted(name)} ({'not numeric' if shape is None else _spelled(shape)})"
        for name, shape in ordered[:20]
    ) + ", …" * (len(shapes) > 20)
    wanted = wanted or reading.options.variable
    if wanted is not None:
        if wanted not in shapes:
            raise InputError(f"it has no variable {quoted(wanted)}, only {listing or 'none'}")
        if shapes[wanted] is None:
            raise InputError(f"the variable {quoted(wanted)} is not a numeric array")
        return wanted
    numeric = {name: shape for name, shape in shapes.items() if shape is not None}
    matrices = [name for name, shape in numeric.items() if _is_matrix(shape)]
    candidates = matrices or list(numeric)
    if not candidates:
        raise InputError(f"it holds no numeric array{listing and ', only '}{listing}")
    if len(candidates) > 1:
        raise InputError(
            f"it holds several arrays: {listing}; "
            f"choose one, as in {reading.how('variable', candidates[0])}"
        )
    if len(shapes) > 1:
        reading.notices.append(f"read {quoted(candidates[0])}, the only matrix among {listing}")
    return candidates[0]


def matrix_shape(shape: Shape, entries: int | None = None) -> tuple[int, int]:
    """The shape as a matrix within the limits; a vector is one column."""
    if len(shape) not in (1, 2):
        raise InputError(f"the array has {len(shape)} dimensions ({_spelled(shape)}), not 2")
    rows, columns = (*shape, 1)[:2]
    _limits.check_size(rows, columns, math.prod(shape) if entries is None else entries)
    return rows, columns


def as_floating(values: Array, reading: Reading) -> Array:
    """Single precision stays single, and the rest becomes double, in native byte order."""
    kind, size = values.dtype.kind, values.dtype.itemsize
    if kind in "iu" and values.size and max(int(values.max()), -int(values.min())) > 2**53:
        reading.notices.append("integers beyond 2^53 were rounded to double precision")
    if size > (16 if kind == "c" else 8):
        reading.notices.append("extended precision was rounded to double precision")
    if kind == "c":
        dtype = "c8" if size == 8 else "c16"
    else:
        dtype = "f4" if kind == "f" and size <= 4 else "f8"
    return np.require(values, dtype, ["WRITEABLE", "ALIGNED"])


def check_indices(indices: Array, size: int, axis: str) -> None:
    """SciPy's sparse kernels would write out of bounds with a bad index."""
    if indices.dtype.kind not in "iu" or indices.ndim != 1:
        raise InputError(f"the {axis} indices are not a list of integers")
    if len(wrong := np.flatnonzero((indices < 0) | (indices >= size))):
        raise InputError(
            f"stored entry {wrong[0] + 1} has the {axis} index {indices[wrong[0]]}, "
            f"outside 0 to {size - 1}"
        )


def check_pointers(pointers: Array, size: int, entries: int) -> None:
    """The pointers of a compressed format must rise from 0 to the number of entries."""
    if (
        pointers.dtype.kind not in "iu"
        or pointers.shape != (size + 1,)
        or (pointers[0], pointers[-1]) != (0, entries)
        or (pointers[1:] < pointers[:-1]).any()
    ):
        raise InputError(
            f"the index pointers are corrupt: expected {size + 1} integers "
            f"that rise from 0 to {entries}"
        )


def check_finite(matrix: Matrix) -> None:
    """Name an entry that is NaN or infinite."""
    finite = np.isfinite(matrix.data if sparse.issparse(matrix) else matrix)
    if finite.all():
        return
    first = int(finite.argmin())
    if sparse.issparse(matrix):
        row, column = np.searchsorted(matrix.indptr, first, "right") - 1, matrix.indices[first]
    else:
        row, column = divmod(first, matrix.shape[1])
    raise InputError(
        f"row {row + 1}, column {column + 1} (counting from 1): "
        f"{matrix[row, column]} is not a finite number"
    )


def _is_matrix(shape: Shape | None) -> bool:
    return shape is not None and len(shape) > 1 and min(shape) > 1


def _spelled(shape: Shape) -> str:
    return " × ".join(map(str, shape)) or "a scalar"
