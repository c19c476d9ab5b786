"""The error of a low-rank answer, beyond the optimum."""

from collections.abc import Callable, Iterator
from typing import Any

from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import DEFAULT_DELTA, Subject
from sketchcheck.claims._loss import Loss
from sketchcheck.contracts._factors import read_product
from sketchcheck.contracts._inputs import faint_directions, made
from sketchcheck.contracts.low_rank._claims import approximation
from sketchcheck.contracts.low_rank._oracle import LowRankOracle


def _measure(case: Case, solve: Subject) -> tuple[Callable[[int], float], float]:
    oracle = LowRankOracle(case.A, case.k)
    unit = max(oracle.optimum, oracle.floor)

    def excess(seed: int) -> float:
        return (oracle.error(*solve(case.A, case.k, case.eps, seed)) - oracle.optimum) / unit

    return excess, oracle.floor / unit


def _problem(family: str, n: int, d: int, k: int, eps: float = 0.5, **recipe: Any) -> Case:
    A = made(family, n, d, **{"rank": k} | recipe)
    return Case(family, A=A, k=k, eps=eps, delta=DEFAULT_DELTA)


def _telling() -> Iterator[Case]:
    # With many spikes over a flat tail the excess concentrates, so a small change shows.
    yield _problem("spiked", 120, 100, 10, level=1)
    yield _problem("slow", 120, 100, 10)
    yield _problem("slow", 200, 150, 3, 0.25, level=3)
    # Power steps leave an excess only where the gap is small. Small cases buy the trials that
    # show a rare disaster.
    yield _problem("spiked", 64, 48, 8, level=0)
    yield _problem("slow", 48, 40, 5, level=3)
    yield _problem("spiked", 40, 32, 2, level=0)
    yield _problem("spiked-diagonal", 150, 150, 10, level=1, layout="csr")
    # Single precision, or a squared matrix, loses what lies this far down.
    yield _problem("steep", 80, 60, 9, level=3)
    yield _problem("rank-deficient", 80, 60, 4)
    yield _problem("heavy-rows", 300, 60, 3, level=1)
    yield Case(
        "faint directions", A=faint_directions(120, 90, 1), k=2, eps=0.5, delta=DEFAULT_DELTA
    )
    yield _problem("slow", 70, 160, 5, dtype="complex128", level=1)
    # A generous sketch covers all of a small matrix.
    yield _problem("spiked", 500, 400, 2, level=1)


def _kinds() -> Iterator[Case]:
    for n, d, k in [(10, 20, 10), (8, 5, 4), (1, 9, 1), (9, 1, 1)]:
        yield _problem("gaussian", n, d, k)
    yield from approximation._survey()


LOSS = Loss(
    _measure,
    cases=approximation._cases,
    hard=_telling,
    from_matrix=approximation._from_matrix,
    survey=_kinds,
    read=read_product,
    of="error/optimal − 1",
)
