"""Edge lists: tables whose rows name an entry of a sparse matrix by its row, column and value."""

import numpy as np

from sketchcheck._checks import InputError
from sketchcheck._types import Array, Matrix
from sketchcheck.io import _limits
from sketchcheck.io._options import Reading
from sketchcheck.io._triplets import assemble

_FEWEST_EDGES = 4
_ROWS_SAMPLED = 10_000


def table_or_edges(table: Array, reading: Reading) -> Matrix:
    """The sparse matrix if ``edge_list`` asks for it, else the table, with a notice if in doubt."""
    if reading.options.edge_list:
        return _adjacency(table, reading)
    if reading.options.index_base is not None:
        raise InputError(
            f"the option index_base applies to a table only with {reading.how('edge_list', True)}"
        )
    if reading.options.edge_list is None and _resembles_edges(table[:_ROWS_SAMPLED]):
        reading.notices.append(
            f"it looks like an edge list, but was read as a dense {len(table)} × {table.shape[1]} "
            f"matrix (for the sparse matrix that it lists, use {reading.how('edge_list', True)})"
        )
    return table


def _is_index(values: Array) -> Array:
    return np.asarray((values == np.rint(values.real)) & (values.real >= 0))


def _resembles_edges(table: Array) -> bool:
    """Two columns of vertices, which recur while their pairs hardly do, and two more at most."""
    pairs = table[:, :2]
    if len(table) < _FEWEST_EDGES or not 2 <= table.shape[1] <= 4 or not _is_index(pairs).all():
        return False
    distinct = len(np.unique(pairs.real, axis=0))
    return distinct >= 0.8 * len(pairs) and len(np.unique(pairs)) <= 1.5 * len(pairs)


def _adjacency(table: Array, reading: Reading) -> Matrix:
    if table.shape[1] not in (2, 3):
        raise InputError(
            f"an edge list has two columns of vertices and perhaps one of weights, not "
            f"{table.shape[1]} of numbers; leave out any others with skip_columns"
        )
    if len(wrong := np.argwhere(~_is_index(table[:, :2]))):
        row, column = wrong[0]
        raise InputError(
            f"row {row + 1} of the data: the vertex {table[row, column]:g} is not a whole "
            "number of at least 0"
        )
    pairs, shape = table[:, :2].real, None
    if table.shape[1] == 3 and _counts_the_rest(table.real):
        shape = int(pairs[0, 0]), int(pairs[0, 1])
        reading.notices.append("its first row was read as the counts of rows, columns and entries")
        table, pairs = table[1:], pairs[1:]
    base = reading.options.index_base
    if base is None:
        base = int(pairs.min() > 0)
        reading.notices.append(
            f"vertices were numbered from {base}"
            + (f", since none is 0 (else use {reading.how('index_base', 0)})" if base else "")
        )
    elif pairs.min() < base:
        raise InputError("vertex 0 cannot occur where vertices are numbered from 1")
    shape = shape or (int(pairs.max()) + 1 - base,) * 2
    _limits.check_size(*shape, len(table))
    rows, columns = (pairs - base).astype(np.int32).T
    if rows.max() >= shape[0] or columns.max() >= shape[1]:
        raise InputError(f"a vertex lies beyond the {shape[0]} × {shape[1]} of the first row")
    weights = table[:, 2].copy() if table.shape[1] == 3 else np.ones(len(table))
    return assemble(weights, rows, columns, shape, "general", reading, lambda row: row + 1)


def _counts_the_rest(table: Array) -> bool:
    """Whether the first row is the size line of a Matrix Market file that lost its banner."""
    first, rest = table[0], table[1:]
    return bool(len(rest) > 1 and first[2] == len(rest) and (rest[:, :2] <= first[:2]).all())
