"""The two ways in: ``load`` for Python, ``read_matrix`` for the command line."""

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from sketchcheck._checks import InputError
from sketchcheck._output import printable
from sketchcheck._types import Matrix
from sketchcheck.io._folder import parquet_parts, tenx_matrix_in
from sketchcheck.io._formats import reader_for
from sketchcheck.io._options import Options, Reading, split_suffix
from sketchcheck.io._source import Source
from sketchcheck.io._tar import is_tar, unpack
from sketchcheck.io.binary._arrays import check_finite
from sketchcheck.io.binary._parquet import read_parquet_parts


@dataclass(frozen=True)
class Loaded:
    """A matrix, and what was assumed or left out to get it. Each notice names the file."""

    matrix: Matrix
    notices: tuple[str, ...]
    stored_dtype: np.dtype[Any] | None

    def as_stored(self) -> Matrix:
        """With the integers or booleans of a binary file, since a fault may show only on those."""
        if self.stored_dtype is None or self.stored_dtype.kind not in "biu":
            return self.matrix
        with np.errstate(invalid="ignore"):
            stored = self.matrix.astype(self.stored_dtype.newbyteorder("="))
        # Repeated entries may add up to more than the type holds.
        return self.matrix if (stored != self.matrix).sum() else stored


def load(
    path: str | os.PathLike[str],
    *,
    variable: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    skip_lines: int | None = None,
    skip_columns: Sequence[int | str] | None = None,
    index_columns: int | None = None,
    index_base: int | None = None,
    edge_list: bool | None = None,
) -> Matrix:
    """Read a matrix from a file.

    Reads Matrix Market, Harwell–Boeing, Rutherford–Boeing, delimited tables, word vectors,
    svmlight, .npy, .npz, .mat and the folders of 10x Genomics. With h5py and pyarrow, the
    ``files`` extra, it also reads HDF5, MATLAB 7.3, .h5ad, 10x's .h5 and Parquet. A file may lie
    in a tar archive or be compressed with gzip, bzip2 or xz. The options are needed only where a
    message asks for one.

    Parameters
    ----------
    path : str or path-like
        The file or folder.
    variable : str, optional
        Which array of a .npz, .mat or HDF5 file to read, which column of vectors in a Parquet
        file, or which member of a tar archive. ``"Problem.A"`` names a struct's field, and
        ``"layers/counts"`` a dataset in a group.
    delimiter : str, optional
        The character between a table's cells; ``" "`` means any run of blanks.
    decimal : {".", ","}, optional
        A table's decimal mark.
    skip_lines : int, optional
        How many lines precede a table's first row of data, headers included.
    skip_columns : list of int or str, optional
        Columns of a table to leave out, by name or by number from 1. Text columns are always
        left out.
    index_columns : int, optional
        How many columns at the left of a table only label its rows.
    index_base : {0, 1}, optional
        The index of the first column in an svmlight file, or of the first vertex in an edge list.
    edge_list : bool, optional
        Whether each row of a table is an entry of a square sparse matrix: its row, its column
        and perhaps its value. By default a table is the matrix itself.

    Returns
    -------
    numpy.ndarray or scipy.sparse.csr_array
        Two-dimensional, non-empty and finite; sparse if the file is. A vector is one column.
        The dtype is float64 or complex128, unless a binary file holds single precision.

    Raises
    ------
    InputError
        If the file is missing, damaged, ambiguous or beyond the size limits, or holds NaN,
        infinity or pickled objects. The message names the place and the cause.

    Warns
    -----
    UserWarning
        For everything that was assumed or left out, such as text columns.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import sketchcheck as sc
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "survey.csv")
    ...     _ = path.write_text("height;weight\\n1,5;60\\n1,75;72,5\\n")
    ...     sc.load(path).tolist()
    [[1.5, 60.0], [1.75, 72.5]]
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be a file name, not {path!r}")
    name = os.fsdecode(path)
    with _naming(name):
        options = Options(
            variable,
            delimiter,
            decimal,
            skip_lines,
            skip_columns,
            index_columns,
            index_base,
            edge_list,
        )
        loaded = _read(Reading(name, options), name)
    for notice in loaded.notices:
        warnings.warn(notice, stacklevel=2)
    return loaded.matrix


def read_matrix(spec: str) -> Loaded:
    """Read ``FILE[:NAME][:OPTION=VALUE]...``, with the options of ``load``."""
    with _naming(spec):
        path, options = split_suffix(spec)
        return _read(Reading(spec, options, command_line=True), path)


def _read(reading: Reading, path: str) -> Loaded:
    if "\0" in path:
        raise InputError("no file can have this name")
    if os.path.isdir(path):
        matrix = _matrix_in_folder(path, reading)
    elif is_tar((source := Source.at(path)).head):
        source, member = unpack(source, path, reading)
        with _naming(member):
            matrix = _matrix_in(source, member, reading)
    else:
        matrix = _matrix_in(source, path, reading)
    notices = dict.fromkeys(printable(f"{path}: {notice}") for notice in reading.notices)
    return Loaded(matrix, tuple(notices), reading.stored_dtype)


def _matrix_in_folder(folder: str, reading: Reading) -> Matrix:
    if parts := parquet_parts(folder):
        if len(parts) > 1:
            reading.notices.append(
                f"stacked {len(parts)} Parquet files, from {parts[0].name!r} to {parts[-1].name!r}"
            )
        matrix = read_parquet_parts([Source.at(str(part)) for part in parts], reading)
        check_finite(matrix)
        return matrix
    name = tenx_matrix_in(folder, reading)
    with _naming(name):
        return _matrix_in(Source.at(os.path.join(folder, name)), name, reading)


def _matrix_in(source: Source, name: str, reading: Reading) -> Matrix:
    with np.errstate(all="ignore"):  # what overflows is reported next, with its position
        matrix = reader_for(source, name, reading.options)(source, reading)
    check_finite(matrix)
    return matrix


@contextmanager
def _naming(name: str) -> Iterator[None]:
    """Turn every failure into an ``InputError`` that names the file."""
    try:
        yield
    except InputError as error:
        raise InputError(printable(f"{name}: {error}")) from error.__cause__
    except OSError as error:
        raise InputError(printable(f"cannot read {name}: {error.strerror or error}")) from error
    except MemoryError as error:
        raise InputError(printable(f"{name}: the matrix does not fit in memory")) from error
