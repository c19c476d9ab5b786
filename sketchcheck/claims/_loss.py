"""How bad one answer is: what two versions of a function are compared by."""

from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Any

from hypothesis.strategies import SearchStrategy

from sketchcheck._types import Matrix
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import takes_no_matrix


@dataclass(frozen=True)
class Loss:
    """``measure(case, subject)`` gives the loss as a function of the seed, and its rounding floor.

    ``cases``, ``hard`` and ``from_matrix`` are as for :func:`claim`, and ``of`` names the loss.
    """

    measure: Callable[[Case, Any], tuple[Callable[[int], float], float]]
    _: KW_ONLY
    cases: SearchStrategy[Case]
    hard: Callable[[], Iterable[Case]] = tuple
    from_matrix: Callable[[Matrix], Iterable[Case]] = takes_no_matrix
    of: str = "loss"
