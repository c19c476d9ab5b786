"""Cutting a concrete case down, for what Hypothesis did not draw or cannot make smaller."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from sketchcheck._types import Array, Matrix
from sketchcheck.claims._case import Case
from sketchcheck.strategies._layouts import arrange, is_matrix, layout_of

_CUTS: tuple[Callable[[int], slice], ...] = (
    lambda n: slice(-(-n // 16)),
    lambda n: slice(-(-n // 2)),
    lambda n: slice(n // 2, None),
    lambda n: slice(n * 3 // 4),
    lambda n: slice(n // 4, None),
)
_Step = Callable[[Case], Case]


def shrink(case: Case, still_fails: Callable[[Case], bool]) -> None:
    """Offer simpler cases to ``still_fails`` until it takes none of them."""
    offered = {case._digest}  # Two steps may undo each other.
    progress = True
    while progress:
        progress = False
        for step in _steps(case):
            while (simpler := step(case))._digest not in offered:
                offered.add(simpler._digest)
                if still_fails(simpler):
                    case, progress = simpler, True


def _steps(case: Case) -> Iterator[_Step]:
    arrays = [name for name, value in case._fields.items() if is_matrix(value)]
    counts = [name for name, value in case._fields.items() if type(value) is int]
    yield lambda case: _each_array(case, lambda A: arrange(A, "c"))
    yield _on_values(lambda A: A.astype(np.result_type(A.dtype, float)))
    yield _on_values(np.real)
    for cut in _CUTS:
        yield _cutting_rows(cut)
        yield from (_cutting_columns(name, cut) for name in arrays)
        yield from (_lowering(name, cut) for name in counts)
    yield _on_values(_to_one_digit)
    yield _on_values(np.ones_like)


def _each_array(case: Case, change: Callable[[Matrix], Matrix]) -> Case:
    return case._replace(**{k: change(v) for k, v in case._fields.items() if is_matrix(v)})


def _changed(A: Matrix, change: Callable[[Array], Any]) -> Matrix:
    return arrange(change(arrange(A, "c")), layout_of(A))


def _on_values(change: Callable[[Array], Any]) -> _Step:
    return lambda case: _each_array(case, lambda A: _changed(A, change))


def _cutting_rows(cut: Callable[[int], slice]) -> _Step:
    """All arrays are cut alike, since A and b must keep the same rows."""
    return _on_values(lambda A: A[cut(len(A))] if A.ndim and len(A) > 1 else A)


def _cutting_columns(name: str, cut: Callable[[int], slice]) -> _Step:
    def narrower(A: Array) -> Array:
        return A[:, cut(A.shape[1])] if A.ndim == 2 and A.shape[1] > 1 else A

    return lambda case: case._replace(**{name: _changed(case._fields[name], narrower)})


def _lowering(name: str, cut: Callable[[int], slice]) -> _Step:
    def step(case: Case) -> Case:
        count = case._fields[name]
        least = 2 if name == "m" else 1  # A sketch of one row is a puzzle of its own.
        return case._replace(**{name: max(len(range(count)[cut(count)]), min(least, count))})

    return step


def _to_one_digit(A: Array) -> Array:
    peak = abs(A).max(initial=0)
    if A.dtype.kind not in "fc" or (peak <= 9 and np.array_equal(A, np.round(A))):
        return A
    return np.asarray(np.round(A / peak * 9))
