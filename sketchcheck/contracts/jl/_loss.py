"""The squared distortion of the worst pair of points."""

from collections.abc import Callable, Iterator
from typing import Any

from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import DEFAULT_DELTA, Subject, Vacuous
from sketchcheck.claims._loss import Loss
from sketchcheck.contracts._inputs import made
from sketchcheck.contracts._oracles import dense, rounding, squared_column_norms
from sketchcheck.contracts.jl._claims import distances, each_pair, watched_distances


def _measure(case: Case, embed: Subject) -> tuple[Callable[[int], float], float]:
    points = dense(case.X)
    before = watched_distances(points) ** 2
    blur = (2 * rounding(case.X)) ** 2 * squared_column_norms(points.T).max()
    telling = before > 100**2 * blur
    if not telling.any():
        raise Vacuous("no two points differ by much more than rounding")

    def distortion(seed: int) -> float:
        after = watched_distances(embed(case.X, case.eps, seed)) ** 2
        return float(abs(after[telling] / before[telling] - 1).max() ** 2)

    return distortion, float(9 * blur / before[telling].min())


def _points(family: str, n: int, d: int, eps: float = 0.5, **recipe: Any) -> Case:
    return Case(family, X=made(family, n, d, **recipe), eps=eps, delta=DEFAULT_DELTA)


def _telling() -> Iterator[Case]:
    yield _points("gaussian", 24, 500, 0.7)
    # Sparse maps fail on sparse differences, and maps without signs on same-signed ones.
    yield _points("identity", 60, 600, 0.7)
    yield _points("flat", 32, 512)
    yield _points("graded-rows", 24, 500, level=0)
    yield _points("gaussian", 20, 2000, 0.3)
    yield _points("gaussian", 20, 500, 0.7, dtype="complex128")
    # Single precision loses the differences.
    X = made("gaussian", 20, 500) + 1e7
    yield Case("far from the origin", X=X, eps=0.7, delta=DEFAULT_DELTA)


def _kinds() -> Iterator[Case]:
    for n, d in [(2, 500), (20, 8)]:
        yield _points("gaussian", n, d)
    yield from each_pair._survey()


LOSS = Loss(
    _measure,
    cases=distances._cases,
    hard=_telling,
    from_matrix=distances._from_matrix,
    survey=_kinds,
    of="squared distortion",
)
