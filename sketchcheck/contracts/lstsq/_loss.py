"""The residual of a solution, beyond the optimum."""

from collections.abc import Callable, Iterator

from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import Subject
from sketchcheck.claims._loss import Loss
from sketchcheck.contracts._oracles import clear_svd, dense, norm, rounding
from sketchcheck.contracts.lstsq._claims import problem, residual


def _measure(case: Case, solve: Subject) -> tuple[Callable[[int], float], float]:
    svd, A, b = clear_svd(case.A), dense(case.A), dense(case.b)
    optimum = norm(b - svd.U @ (svd.U.conj().T @ b))
    floor = rounding(case.A, case.b) * (svd.s[0] * norm(svd.solve(b)) + norm(b))
    unit = max(optimum, floor) or 1.0

    def excess(seed: int) -> float:
        return (norm(A @ solve(case.A, case.b, case.eps, seed) - b) - optimum) / unit

    return excess, floor / unit


def _telling() -> Iterator[Case]:
    # With many columns the excess concentrates, so a small change shows.
    yield problem("gaussian", 1200, 12, 0.5)
    yield problem("heavy-rows", 1500, 12, 0.5, rank=12, level=0)
    yield problem("gaussian", 3000, 3, 0.25)
    # Few rows carry the whole fit: sampling must find them, and hashing keep them apart.
    yield problem("identity", 2000, 24, 0.5, layout="csr")
    yield problem("gaussian", 1500, 4, 0.5, outlier=True)
    # Single precision, or the normal equations, lose these.
    yield problem("gaussian", 600, 4, 0.5, 0.0)
    yield problem("ill-conditioned", 800, 6, 0.5, 0.01)
    yield problem("repeated-columns", 800, 6, 0.5)
    yield problem("offset", 800, 4, 0.5, dtype="complex128", level=0)
    # A generous sketch is skipped on a short matrix.
    yield problem("gaussian", 16000, 8, 0.5)


def _kinds() -> Iterator[Case]:
    for n, d in [(5, 5), (4, 9), (40, 1)]:
        yield problem("gaussian", n, d, 0.5)
    yield problem("gaussian", 600, 3, 0.5, columns=3)
    yield from residual._survey()


LOSS = Loss(
    _measure,
    cases=residual._cases,
    hard=_telling,
    from_matrix=residual._from_matrix,
    survey=_kinds,
    of="residual/optimal − 1",
)
