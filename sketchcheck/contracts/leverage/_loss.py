"""The worst relative error of a set of scores."""

from collections.abc import Callable, Iterator
from typing import Any

from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import DEFAULT_DELTA, Subject
from sketchcheck.claims._loss import Loss
from sketchcheck.contracts._inputs import made
from sketchcheck.contracts._oracles import clear_svd, rounding
from sketchcheck.contracts.leverage._claims import score_floor, scores


def _measure(case: Case, estimate: Subject) -> tuple[Callable[[int], float], float]:
    svd = clear_svd(case.A)
    exact, floors = svd.scores, score_floor(case.A, svd)

    def worst_error(seed: int) -> float:
        errors = abs(estimate(case.A, case.eps, seed) - exact)
        return float(((errors - floors) / (exact + floors)).max())

    return worst_error, rounding(case.A) * svd.condition


def _problem(family: str, n: int, d: int, eps: float = 0.5, **recipe: Any) -> Case:
    return Case(family, A=made(family, n, d, **recipe), eps=eps, delta=DEFAULT_DELTA)


def _telling() -> Iterator[Case]:
    yield _problem("gaussian", 1500, 8)
    yield _problem("heavy-rows", 2000, 12, rank=12, level=0)
    yield _problem("gaussian", 3000, 2, 0.3)
    yield _problem("identity", 2000, 24)
    yield _problem("ill-conditioned", 800, 5)
    yield _problem("graded-rows", 800, 4)
    yield _problem("repeated-columns", 800, 6)
    yield _problem("offset", 800, 4, level=0, dtype="complex128")
    # A generous sketch is skipped on a short matrix.
    yield _problem("gaussian", 16000, 4)


def _kinds() -> Iterator[Case]:
    for n, d in [(5, 5), (4, 9), (40, 1)]:
        yield _problem("gaussian", n, d)
    yield from scores._survey()


LOSS = Loss(
    _measure,
    cases=scores._cases,
    hard=_telling,
    from_matrix=scores._from_matrix,
    survey=_kinds,
    of="worst relative error",
)
