"""What follows from any problem: its measure as a function of the seed, and two claims.

Bug reports quote these functions, so they take plain arguments.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from sketchcheck._types import Matrix
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import Subject
from sketchcheck.claims._rounding import dense, relative_rounding, unit_roundoff
from sketchcheck.evidence._statements import Always, Statement
from sketchcheck.strategies._layouts import arrange, entries, is_matrix, layout_of

# From a case: the error as a function of the answer, and how much of it rounding may cause.
Measure = Callable[[Case], tuple[Callable[[Any], float], float]]

# Seeds that careless code mistakes for True or for a negative number. Every trial also tries 0.
_EDGE_SEEDS = (1, 2**31, 2**32 - 1)


def measure_plainly(
    function: Callable[..., float], fields: Sequence[str], case: Case
) -> tuple[Callable[[Any], float], float]:
    """The floor serves a measure that is free of A's units, in those units, or in their square."""
    given = [getattr(case, field) for field in fields]
    values = [dense(value) if hasattr(value, "shape") else value for value in given]
    arrays = [value for value in case if hasattr(value, "shape")]
    size = max(1.0, *(float(np.linalg.norm(dense(A))) for A in arrays))
    floor = relative_rounding(*arrays) * size**2
    return lambda answer: float(np.real(function(answer, *values))), floor


def errors_by_seed(
    measure: Measure, parameters: Sequence[str], case: Case, subject: Subject
) -> tuple[Callable[[int], float], float]:
    error, floor = measure(case)
    arguments = [getattr(case, name) for name in parameters]
    return lambda seed: error(subject(*arguments, seed)), floor


def about_errors(
    claim: Callable[[Case, Any], Statement],
    measure: Measure,
    name: str,
    parameters: Sequence[str],
    case: Case,
    subject: Subject,
) -> Statement:
    error, _ = errors_by_seed(measure, parameters, case, subject)
    error.quantity = name  # type: ignore[attr-defined]  # A statement about it takes this name.
    return claim(case, error)


def laws(parameters: Sequence[str], case: Case, subject: Subject) -> Always:
    """Every answer is finite and obeys the contract's laws, and the input is left unchanged."""

    def broken(seed: int) -> int:
        subject(*[getattr(case, name) for name in parameters], seed)
        return 0

    return Always(broken, 0, of="laws broken")


def repeatable(measure: Measure, parameters: Sequence[str], case: Case, subject: Subject) -> Always:
    """On a well-conditioned input the error depends on the arguments and the seed alone: not on
    earlier calls, nor on what the arrays held before."""
    A, *others = [getattr(case, name) for name in parameters]
    error, floor = measure(case)

    def change(first: float, answer: Any) -> float:
        allowed = 4 * floor + unit_roundoff(A) ** 0.5 * abs(first) + 1e-300
        return float(abs(error(answer) - first) / allowed)

    def changes(seed: int) -> list[float]:
        seed = (*_EDGE_SEEDS, seed, seed, seed)[seed % 6]
        first = error(subject(A, *others, seed))
        return [
            change(first, subject(A, *others, seed)),
            change(first, _after_other_values(subject, [A, *others, seed])),
            change(error(subject(A, *others, 0)), subject(A, *others, 0)),
        ]

    ways = "the call is repeated with the same seed", "the arrays held other values before"
    of = [f"change in the error over rounding, when {way}" for way in (*ways, "seed 0 is repeated")]
    return Always(changes, 1, of=of)


def _after_other_values(subject: Subject, arguments: Sequence[Any]) -> Any:
    """A second call on the very arrays of a first, which held other values then."""
    reused = [_other_values(value) if is_matrix(value) else value for value in arguments]
    subject.uncopied(*reused)
    for array, value in zip(reused, arguments, strict=True):
        if isinstance(array, np.ndarray):
            array.flags.writeable = True  # It is read-only, or a subject may have locked it.
            array[...] = value
        elif sparse.issparse(array):
            array.__dict__ = vars(value.copy())
    return subject.uncopied(*reused)


def _other_values(A: Matrix) -> Matrix:
    """Turned upside down and halved, a matrix stays in any of our spaces."""
    if (layout := layout_of(A)) == "operator":
        return A
    turned = np.flip(entries(A))
    return arrange(turned / 2 if A.dtype.kind in "fc" else turned, layout)
