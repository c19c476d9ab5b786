"""How bad one answer is."""

from collections.abc import Callable
from itertools import chain

from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import Subject
from sketchcheck.claims._loss import Loss
from sketchcheck.contracts.rsvd import _cases
from sketchcheck.contracts.rsvd._any import EXCESS, oracle_of
from sketchcheck.contracts.rsvd._gaussian import excess_of


def _measure(case: Case, solve: Subject) -> tuple[Callable[[int], float], float]:
    oracle = oracle_of(case)
    return excess_of(case, solve, oracle), 2 * oracle.floor / (oracle.optimum + oracle.floor)


LOSS = Loss(
    _measure,
    cases=_cases.problems((30, 100), [10, 5, 2]),
    hard=lambda: chain(_cases.gentle(), _cases.tight()),
    from_matrix=_cases.whole_matrix,
    of=EXCESS,
)
