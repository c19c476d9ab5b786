"""How bad one answer is: what two versions of a function are compared by."""

from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Any

from hypothesis.strategies import SearchStrategy

from sketchcheck._types import Matrix
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import takes_no_matrix
from sketchcheck.claims.spaces._inputs import Inputs


@dataclass(frozen=True)
class Loss:
    """What two versions of a subject are compared by.

    Parameters
    ----------
    measure : callable
        ``measure(case, subject)`` gives the loss as a function of the seed, and how much of it
        rounding alone may cause. A perfect answer has loss 0, since the margin is a ratio.
    cases, hard, from_matrix
        As for :func:`claim`. An asv suite tracks the loss on the first hard cases.
    survey : callable, optional
        Returns cases of every kind and size. Each gets a few trials, and more while NEW is worse.
    read : callable, optional
        In place of the contract's, if that enforces laws which the loss does not need.
    of : str
        The loss's name in reports.

    Examples
    --------
    :meth:`Problem.measure` derives one. Without a problem:

    >>> import numpy as np
    >>> from sketchcheck.claims import Case, Loss
    >>> from sketchcheck.strategies import matrices
    >>> def squared_error(case, estimate):
    ...     return lambda seed: (estimate(case.A, seed) - np.trace(case.A)) ** 2, 1e-20
    >>> loss = Loss(squared_error, cases=matrices(rows=9, columns=9).map(lambda A: Case(A=A)))
    """

    measure: Callable[[Case, Any], tuple[Callable[[int], float], float]]
    _: KW_ONLY
    cases: SearchStrategy[Case]
    hard: Callable[[], Iterable[Case]] = tuple
    from_matrix: Callable[[Matrix], Iterable[Case]] = takes_no_matrix
    survey: Callable[[], Iterable[Case]] = tuple
    read: Callable[..., Any] | None = None
    of: str = "loss"
    _inputs: Inputs | None = None  # if they are declared
