"""Folders that hold one matrix: those of 10x Genomics, and Parquet data sets in parts."""

import re
from dataclasses import replace
from pathlib import Path, PurePath

from sketchcheck._checks import InputError
from sketchcheck.io._options import Reading
from sketchcheck.io._source import without_compression
from sketchcheck.io._text import quoted

TENX_LAYOUT = "as 10x Genomics stores it, with a row for each feature and a column for each barcode"


def tenx_matrices(names: list[str]) -> list[str]:
    """The files that are a 10x matrix: matrix.mtx beside barcodes.tsv, under any common prefix."""
    plain = {without_compression(name).as_posix(): name for name in names}
    return [
        name
        for path, name in plain.items()
        if path.endswith("matrix.mtx") and path.removesuffix("matrix.mtx") + "barcodes.tsv" in plain
    ]


def tenx_matrix_in(folder: str, reading: Reading) -> str:
    """The matrix's file, relative to the folder. ``variable`` is used up if it names that file."""
    # Cell Ranger 2 puts each genome in a folder of its own.
    found = [*Path(folder).glob("*"), *Path(folder).glob("*/*")]
    names = sorted(path.relative_to(folder).as_posix() for path in found)
    matrices = tenx_matrices(names) or [
        name for name in names if without_compression(name) == PurePath("matrix.mtx")
    ]
    if not matrices:
        raise InputError(
            "it is a directory, with neither the matrix.mtx of 10x Genomics nor Parquet files"
        )
    listing = ", ".join(map(quoted, matrices[:20]))
    if (wanted := reading.options.variable) is not None:
        matrices = [name for name in matrices if wanted in (name, name.partition("/")[0])]
        if not matrices:
            raise InputError(f"it has no matrix {quoted(wanted)}, only {listing}")
        reading.options = replace(reading.options, variable=None)
    if len(matrices) > 1:
        raise InputError(
            f"it holds several matrices: {listing}; "
            f"choose one, as in {reading.how('variable', matrices[0])}"
        )
    reading.notices.append(f"read {quoted(matrices[0])}, {TENX_LAYOUT}")
    return matrices[0]


def parquet_parts(folder: str) -> list[Path]:
    """The Parquet files of a folder in the order of their numbers, so part 2 precedes part 10."""
    # Spark and Dask begin the names of their own bookkeeping with a point or an underscore.
    entries = [path for path in Path(folder).iterdir() if not path.name.startswith((".", "_"))]
    if any(path.is_dir() and "=" in path.name for path in entries):
        raise InputError(
            "it is a data set that is partitioned into folders; name one of them, "
            "or save it as one Parquet file"
        )
    parts = [path for path in entries if path.suffix.lower() in (".parquet", ".parq", ".pq")]
    return sorted(parts, key=lambda path: re.sub("[0-9]+", lambda n: n[0].zfill(20), path.name))
