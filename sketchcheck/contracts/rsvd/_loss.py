"""How bad one answer is."""

from collections.abc import Callable
from itertools import chain

from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import Subject
from sketchcheck.claims._loss import Loss
from sketchcheck.contracts._factors import read_product
from sketchcheck.contracts.rsvd import _cases
from sketchcheck.contracts.rsvd._any import EXCESS, oracle_of
from sketchcheck.contracts.rsvd._gaussian import excess_of


def _measure(case: Case, solve: Subject) -> tuple[Callable[[int], float], float]:
    oracle = oracle_of(case)
    return excess_of(case, solve, oracle), 2 * oracle.floor / (oracle.optimum + oracle.floor)


LOSS = Loss(
    _measure,
    cases=_cases.problems((30, 100), [10, 5, 2]),
    hard=lambda: chain(_cases.gentle(), _cases.steep(), _cases.tight()),
    from_matrix=_cases.whole_matrix,
    survey=lambda: chain(_cases.awkward(), _cases.spikes_of_every_kind_and_size()),
    read=read_product,
    of=EXCESS,
)
