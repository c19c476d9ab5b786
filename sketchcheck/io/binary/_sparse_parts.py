"""A sparse matrix that is stored as separate arrays, such as data, indices and indptr."""

from collections.abc import Callable, Collection

from scipy import sparse

from sketchcheck._checks import InputError
from sketchcheck._types import Array, Matrix
from sketchcheck.io import _limits
from sketchcheck.io._options import Reading
from sketchcheck.io._text import quoted
from sketchcheck.io.binary import _arrays

PARTS = ("data", "indices", "indptr", "row", "col", "coords", "offsets", "shape", "format")


def are_sparse_parts(names: Collection[str]) -> bool:
    """Whether arrays of these names are meant as one sparse matrix."""
    layouts = {"indices", "indptr"}, {"row", "col", "shape"}, {"format", "shape"}
    return "data" in names and any(layout <= set(names) for layout in layouts)


def shape_of_parts(names: Collection[str], read: Callable[[str], Array]) -> _arrays.Shape:
    """The shape that is stored, or else the least that holds the entries as CSR."""
    if "shape" in names:
        return tuple(read("shape").ravel().tolist())
    return len(read("indptr")) - 1, int(read("indices").max(initial=0)) + 1


def from_parts(
    names: Collection[str],
    read: Callable[[str], Array],
    reading: Reading,
    *,
    layout: str | None = None,
    shape: _arrays.Shape | None = None,
) -> Matrix:
    """A CSR array. Not by SciPy's ``load_npz``, which believes whatever indices it finds.

    ``layout`` and ``shape`` are for formats that keep them elsewhere than in the parts.
    """

    def part(name: str) -> Array:
        if name not in names:
            raise InputError(f"the sparse matrix lacks its {name!r} array")
        return read(name)

    data = part("data")
    if data.dtype.kind not in _arrays.NUMERIC_KINDS:
        raise InputError(f"the entries' type is {quoted(str(data.dtype))}, which is not numeric")
    if shape is None:
        shape = shape_of_parts(names, part)
        if "shape" not in names:
            reading.notices.append(
                "the sparse matrix has no shape, and was read as CSR up to its last filled column"
            )
    _arrays.matrix_shape(shape, data.size)
    reading.stored_dtype = data.dtype
    data = _arrays.as_floating(data, reading)
    if layout is None and "format" in names:
        layout = part("format").astype(str).item()
    elif layout is None:
        layout = (
            _compressed_by(len(part("indptr")) - 1, shape, reading) if "indptr" in names else "coo"
        )

    if layout == "coo":
        coords = tuple(part("coords")) if "coords" in names else (part("row"), part("col"))
        for indices, size, axis in zip(coords, shape, ("row", "column"), strict=False):
            _arrays.check_indices(indices, size, axis)
        matrix = sparse.coo_array((data, coords), shape=shape)
    elif layout in ("csr", "csc", "bsr"):
        rows, columns = (1, *shape)[-2:]
        if layout == "bsr":
            (rows, spare_rows), (columns, spare_columns) = map(
                divmod, shape, data.shape[1:], strict=False
            )
            if spare_rows or spare_columns:
                raise InputError("the blocks do not divide the matrix's shape")
        major, minor, axis = (
            (columns, rows, "row") if layout == "csc" else (rows, columns, "column")
        )
        indices, pointers = part("indices"), part("indptr")
        _arrays.check_indices(indices, minor, axis)
        _arrays.check_pointers(pointers, major, len(indices))
        matrix = getattr(sparse, f"{layout}_array")((data, indices, pointers), shape=shape)
    elif layout == "dia":
        offsets = part("offsets")
        if offsets.dtype.kind != "i" or (abs(offsets.astype(float)) > _limits.MAX_DIMENSION).any():
            raise InputError("the offsets of the diagonals are out of range")
        matrix = sparse.dia_array((data, offsets), shape=shape)
    else:
        raise InputError(f"the sparse format {quoted(layout)} is unknown")
    matrix = sparse.csr_array(matrix.reshape(-1, 1) if matrix.ndim == 1 else matrix)
    matrix.sum_duplicates()
    return matrix


def _compressed_by(slices: int, shape: _arrays.Shape, reading: Reading) -> str:
    """The pointers tell rows from columns, unless the matrix is square."""
    if shape == (slices, slices):
        reading.notices.append(
            "the sparse matrix names no format, and was read as CSR; if it is CSC, "
            "this is its transpose"
        )
    return "csr" if slices == shape[0] else "csc"
