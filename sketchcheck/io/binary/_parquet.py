"""Parquet files through pyarrow: their columns of numbers, or one column of vectors."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sketchcheck._checks import InputError
from sketchcheck._types import Array, Matrix
from sketchcheck.io import _limits
from sketchcheck.io._edges import table_or_edges
from sketchcheck.io._options import Reading
from sketchcheck.io._source import Source
from sketchcheck.io._text import quoted
from sketchcheck.io.binary import _arrays
from sketchcheck.io.tables._columns import names_an_index


def read_parquet(source: Source, reading: Reading) -> Matrix:
    return read_parquet_parts([source], reading)


def read_parquet_parts(sources: Sequence[Source], reading: Reading) -> Matrix:
    """The rows of files with the same columns, one file below the other."""
    reading.allow_only(
        "a Parquet file", "variable", "skip_columns", "index_columns", "edge_list", "index_base"
    )
    parquet = _arrays.library("pyarrow.parquet", "a Parquet file")
    stored_size = sum(source.stored_size for source in sources)
    _limits.check_bytes(stored_size)
    with _arrays.reporting_damage("Parquet file"):
        # One file is open at a time, for a data set may have thousands.
        headers = []
        for source in sources:
            with source.seekable() as stream:
                file = parquet.ParquetFile(stream)
                headers.append((file.schema_arrow, file.metadata))
        schema = headers[0][0]
        if any(other.names != schema.names for other, _ in headers):
            raise InputError("its Parquet files do not all have the same columns")
        names = _choose_columns(schema, reading)
        _check_sizes([metadata for _, metadata in headers], names, stored_size)
        tables = []
        for source in sources:
            with source.seekable() as stream:
                tables.append(parquet.ParquetFile(stream).read(names, use_threads=False))
        columns = {name: _numbers(name, tables, reading) for name in names}
    if not reading.options.edge_list:
        if reading.options.index_columns is None:
            _drop_counter(columns, reading)
        reading.stored_dtype = np.result_type(*{values.dtype for values in columns.values()})
    vertices = [str(schema.field(name).type) for name in list(columns)[:2]]
    if reading.options.edge_list is None and not all(re.match("u?int", kind) for kind in vertices):
        reading.options = replace(reading.options, edge_list=False)  # The types leave no doubt.
    table = np.column_stack([_arrays.as_floating(values, reading) for values in columns.values()])
    return table_or_edges(table, reading)


def _is_number(kind: Any) -> bool:
    from pyarrow import types

    tests = types.is_integer, types.is_floating, types.is_decimal, types.is_boolean
    return any(test(kind) for test in tests)


def _is_vector(kind: Any) -> bool:
    from pyarrow import types

    tests = types.is_list, types.is_large_list, types.is_fixed_size_list
    return any(test(kind) for test in tests) and _is_number(kind.value_type)


def _choose_columns(schema: Any, reading: Reading) -> list[str]:
    options, names = reading.options, schema.names
    if len(set(names)) < len(names):
        raise InputError("two of its columns have the same name")
    if options.variable is not None:
        if options.variable not in names:
            raise InputError(f"it has no column {quoted(options.variable)}, only {_listing(names)}")
        names = [options.variable]
    skipped = set(schema.names[: options.index_columns or 0])
    for wanted in options.skip_columns or ():
        found = [name for number, name in enumerate(schema.names, 1) if wanted in (number, name)]
        if not found:
            raise InputError(
                f"skip_columns names {wanted!r}, but it has only {_listing(schema.names)}"
            )
        skipped.update(found)
    names = [name for name in names if name not in skipped]

    def leave_out(unwanted: list[str], why: str) -> None:
        if unwanted:
            reading.notices.append(f"left out {_listing(unwanted)}, {why}")
        names[:] = [name for name in names if name not in unwanted]

    vectors = [name for name in names if _is_vector(schema.field(name).type)]
    if len(vectors) > 1:
        raise InputError(
            f"it has several columns of vectors: {_listing(vectors)}; "
            f"choose one, as in {reading.how('variable', vectors[0])}"
        )
    if vectors:
        leave_out(
            [n for n in names if n not in vectors], f"beside the vectors {quoted(vectors[0])}"
        )
        return names
    if options.index_columns is None and options.variable is None:
        index = (schema.pandas_metadata or {}).get("index_columns", [])
        leave_out(
            [name for name in names if name in index],
            f"which pandas marked as the index (else use {reading.how('index_columns', 0)})",
        )
    leave_out([name for name in names if not _is_number(schema.field(name).type)], "as not numeric")
    if not names:
        raise InputError(f"no column of numbers is left among {_listing(schema.names)}")
    return names


def _check_sizes(files: list[Any], names: list[str], stored_size: int) -> None:
    """From the metadata alone, before any column is decoded."""
    wanted, entries, expanded = set(names), 0, 0
    for metadata in files:
        for group in map(metadata.row_group, range(metadata.num_row_groups)):
            for chunk in map(group.column, range(group.num_columns)):
                path = chunk.path_in_schema
                # The numbers of a column of vectors lie two levels below its name.
                if path in wanted or path.rsplit(".", 2)[0] in wanted:
                    entries += chunk.num_values
                    expanded += chunk.total_uncompressed_size
    _limits.check_size(sum(metadata.num_rows for metadata in files), len(names), entries)
    _limits.check_expansion(stored_size, max(expanded, entries))


def _numbers(name: str, tables: list[Any], reading: Reading) -> Array:
    """One column of all the tables, or several if it holds vectors."""
    import pyarrow
    from pyarrow import compute

    pieces = [table.select([name]) for table in tables]
    column = pyarrow.concat_tables(pieces, promote_options="permissive").column(0)
    rows, width = len(column), 1

    def refuse_missing() -> None:
        if column.null_count:
            row = compute.index(column.is_null(), True).as_py() // width + 1
            hint = reading.how("skip_columns", [*(reading.options.skip_columns or ()), name])
            raise InputError(
                f"row {row}, column {quoted(name)}: the value is missing; "
                f"to leave the column out, use {hint}"
            )

    refuse_missing()
    if _is_vector(column.type):
        lengths = compute.list_value_length(column).to_numpy()
        width = int(lengths[0])
        if len(other := np.flatnonzero(lengths != width)):
            raise InputError(
                f"row {other[0] + 1}, column {quoted(name)}: the vector has "
                f"{lengths[other[0]]} numbers, but the first has {width}"
            )
        _limits.check_size(rows, width, rows * width)
        column = compute.list_flatten(column)
        refuse_missing()
    values = column.to_numpy()
    if values.dtype == object:  # decimals, which Python rounds correctly and Arrow does not
        values = values.astype(float)
    return np.reshape(values, (rows, width))


def _drop_counter(columns: dict[str, Array], reading: Reading) -> None:
    """As in a text table, a first column such as "id" that counts the rows is no data."""
    name, values = next(iter(columns.items()))
    steps = values[:, 0] - np.arange(len(values), dtype=float)
    if len(columns) > 1 and names_an_index(name) and steps[0] in (0, 1) and not np.ptp(steps):
        del columns[name]
        reading.notices.append(
            f"left out the index column {quoted(name)} "
            f"(to keep it, use {reading.how('index_columns', 0)})"
        )
    elif len(columns) > 1 and names_an_index(name):
        reading.notices.append(
            f"column {quoted(name)} resembles an index but was kept "
            f"(to leave it out, use {reading.how('skip_columns', [name])})"
        )


def _listing(names: list[str]) -> str:
    more = f" and {len(names) - 30} more" if len(names) > 30 else ""
    return f"the column{'s' * (len(names) > 1)} {', '.join(map(quoted, names[:30]))}{more}"
