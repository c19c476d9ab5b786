"""Tell a file's format from its content, and from its name only where that is not enough."""

import re
from collections.abc import Callable
from functools import partial

from sketchcheck._checks import InputError
from sketchcheck._types import Matrix
from sketchcheck.io._options import Options, Reading
from sketchcheck.io._source import Source, without_compression
from sketchcheck.io._svmlight import looks_like_svmlight, read_svmlight
from sketchcheck.io._text import decode, line_blocks
from sketchcheck.io._truncation import question_last_number
from sketchcheck.io._word_vectors import looks_like_word_vectors, read_word_vectors
from sketchcheck.io.binary._hdf5 import is_hdf5, read_hdf5
from sketchcheck.io.binary._matlab import is_mat5, read_mat4, read_mat5
from sketchcheck.io.binary._numpy_files import read_npy, read_npz
from sketchcheck.io.binary._parquet import read_parquet
from sketchcheck.io.harwell._read import looks_like_harwell, read_harwell
from sketchcheck.io.market._header import BANNER
from sketchcheck.io.market._read import read_market
from sketchcheck.io.tables._read import read_table

Reader = Callable[[Source, Reading], Matrix]

_UNSUPPORTED = {
    rb"\x80[\x02-\x05]": "a pickle, which is never loaded; save it with numpy.save",
    rb"(?s)MATLAB( 7\.3|.{118}\0\x02IM)": "a MATLAB 7.3 file that is corrupt or truncated",
    rb"\x89HDF": "an HDF5 file that is corrupt or truncated",
    rb"\x0e\x03\x13\x01|CDF[\x01\x02\x05]": "an HDF4 or netCDF 3 file; save it as HDF5",
    rb"\xd0\xcf\x11\xe0": "an Excel workbook; save the sheet as CSV",
    rb"ARROW1|FEA1": "an Arrow or Feather file; save it as Parquet",
    rb"\x28\xb5\x2f\xfd": "compressed with Zstandard; decompress it first",
    rb"(?s).{257}ustar[\0 ]": "a tar archive that is damaged, or inside another",
    rb"\s*(?i:<!doctype|<html|<\?xml)": "an HTML or XML page, not a matrix",
    rb"\s*[\[{]\s*[\[{\"0-9-]": "JSON or a printed array; save the matrix as CSV",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the file with git lfs pull",
}


def reader_for(source: Source, path: str, options: Options) -> Reader:
    """The function that reads this file."""
    head = source.head
    suffix = without_compression(path).suffix.lower()
    if not head:
        raise InputError("the file is empty")
    if head.startswith(b"\x93NUMPY"):
        return read_npy
    if head.startswith((b"PK\3\4", b"PK\5\6")):
        return read_npz
    if is_mat5(head):
        return read_mat5
    if is_hdf5(head):
        return read_hdf5
    # A table's first column may be named PAR1 too, but no control character follows that.
    if re.match(rb"PAR1[\0-\x08\x0e-\x1f]", head) or suffix == ".parquet":
        return read_parquet
    for magic, description in _UNSUPPORTED.items():
        if re.match(magic, head):
            raise InputError(f"it is {description}")
    if suffix in (".npy", ".npz"):
        raise InputError(f"it does not begin as a {suffix} file does: it is corrupt or misnamed")
    if suffix == ".mat" and (b"\0" in head[:20] or head.startswith(b"MATLAB")):
        return read_mat4
    text = decode(next(line_blocks(source), b""))
    if looks_like_harwell(text):
        return read_harwell
    return partial(_read_free_form, _text_reader(text, suffix, options))


def _read_free_form(read: Reader, source: Source, reading: Reading) -> Matrix:
    matrix = read(source, reading)
    # Only tables are often saved without a last line end, by people and by spreadsheets.
    question_last_number(source, reading, line_end_is_usual=read is not read_table)
    return matrix


def _text_reader(head: str, suffix: str, options: Options) -> Reader:
    if suffix in (".mtx", ".mm") or BANNER.search(head, 0, 1 << 16):
        return read_market
    if suffix in (".svm", ".svmlight", ".libsvm"):
        return read_svmlight
    if suffix not in (".csv", ".tsv") and looks_like_svmlight(head):
        return read_svmlight
    # As a table, Octave's sparse triplets or several variables would be another matrix.
    if head.startswith(("# Created by Octave", "# name: ")) and (
        re.findall(r"^# type: (.*)", head, re.MULTILINE) not in ([], ["matrix"])
        or "# ndims" in head
    ):
        raise InputError("it is in Octave's text format; save it again with -v7")
    # Options are a table's, so whoever gives one means the file as a table.
    if options == Options() and looks_like_word_vectors(head, suffix):
        return read_word_vectors
    return read_table
