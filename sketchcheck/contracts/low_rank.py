"""Low-rank approximation within 1 + ε of the truncated SVD."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from sketchcheck._types import Array, Matrix
from sketchcheck.claims import Case, Count, FailsAtMost, General, Problem, Real, Subject, Vacuous
from sketchcheck.contracts._factors import FACTORS, read_factors, read_low_rank, svd_warnings
from sketchcheck.contracts._inputs import DELTA, faint_directions, wide_and_sparse
from sketchcheck.contracts._lapack import svd
from sketchcheck.contracts._low_rank_oracle import LowRankOracle, require_oracle_limits
from sketchcheck.contracts._oracles import norm

EXCESS = "error/optimal − 1"
EXACTLY_LOW_RANK = ("repeated-rows", "rank-deficient", "counts", "constant", "corners")

_Answer = Callable[[Array], tuple[Array, Array]]

PROBLEM = Problem(
    A=General(rank="k", family="planted", typical=(90, 70)),
    k=Count(1, at_most="min(n, d)", values=(2, 3, 5, 8, 12, 20)),
    eps=Real(0.5, 0.25, 0.1, 0.03, below=1),
    delta=DELTA,
    answer=read_factors,
    returns=FACTORS,
)


def whole_matrix(A: Matrix, k: int = 0) -> Iterator[Case]:
    """At an ε that the zero answer does not meet."""
    k = k or max(1, min(10, min(A.shape) // 4))
    oracle = LowRankOracle(A, k)
    room = oracle.norm / (oracle.optimum + oracle.floor) - 1
    yield Case("whole matrix", A=A, k=k, eps=float(f"{np.clip(room / 2, 1e-3, 0.25):.2g}"))


def _telling() -> Iterator[Case]:
    # With many spikes over a flat tail the excess concentrates, so a small change shows.
    yield Case("spiked", n=120, d=100, k=10, level=1)
    yield Case("slow", n=120, d=100, k=10)
    yield Case("slow", n=200, d=150, k=3, eps=0.25, level=3)
    # Power steps leave an excess only where the gap is small. Small cases buy the trials that
    # show a rare disaster.
    yield Case("spiked", n=64, d=48, k=8, level=0)
    yield Case("slow", n=48, d=40, k=5, level=3)
    yield Case("spiked", n=40, d=32, k=2, level=0)
    yield Case("spiked-diagonal", n=150, d=150, k=10, level=1, layout="csr")
    yield Case("heavy-rows", n=300, d=60, k=3, level=1)
    # A generous sketch covers all of a small matrix.
    yield Case("spiked", n=500, d=400, k=2, level=1)


@PROBLEM.measure(EXCESS, telling=_telling, from_matrix=whole_matrix, read=read_low_rank)
def excess(case: Case) -> tuple[Callable[[Any], float], float]:
    oracle = LowRankOracle(case.A, case.k)
    floor = oracle.floor / (oracle.optimum + oracle.floor)
    return lambda factors: max(oracle.excess(*factors, case.eps), 0), floor  # type: ignore[call-arg]


def _within_promise(case: Case, solve: Subject, oracle: LowRankOracle) -> FailsAtMost:
    A, k, eps, delta = case
    oracle.require_informative(eps)

    def sample(seed: int) -> float:
        L, R = solve(A, k, eps, seed)
        return oracle.excess(L, R, eps)

    return FailsAtMost(sample, eps, delta, of=EXCESS)


def _hard_spectra() -> Iterator[Case]:
    # A missed spike costs far more than 1 + ε; on a diagonal, two spikes need only collide.
    yield Case("spiked-diagonal", n=300, d=300, k=10)
    yield Case("spiked-diagonal", n=200, d=160, k=4, eps=0.25, layout="csr")
    yield Case("spiked", n=240, d=200, k=3, eps=0.2)
    # Spikes that barely stand out defeat a fixed number of power steps.
    yield Case("spiked", n=200, d=200, k=6, eps=0.004, level=0)
    yield Case("slow", n=200, d=150, k=10, eps=0.002, level=3)
    yield Case("slow", n=120, d=400, k=5, eps=0.02)
    # Whatever squares the matrix loses the small directions of a steep spectrum.
    yield Case("steep", n=300, d=100, k=12, eps=0.1)
    yield Case("spiked", n=300, d=260, k=70)
    yield Case("heavy-rows", n=400, d=60, k=3, eps=0.25, level=1)
    # A generous sketch covers all of a small matrix, and so hides its faults there.
    yield Case("steep", n=700, d=600, k=7, level=3)
    yield Case("spiked-diagonal", n=800, d=800, k=12, layout="csr")
    yield Case("spiked", n=700, d=600, k=2, eps=0.001)
    yield Case("faint directions", A=faint_directions(800, 600, 1))


@PROBLEM.claim(
    "approximation",
    tight=_hard_spectra,
    survey=[Case("planted", n=700, d=601, k=130)],
    from_matrix=whole_matrix,
    limits=require_oracle_limits,
    effort=3,
)
def approximation(case: Case, solve: Subject) -> FailsAtMost:
    """‖A − A′‖_F ≤ (1 + ε)‖A − A_k‖_F with probability 1 − δ."""
    return _within_promise(case, solve, LowRankOracle(case.A, case.k))


def _large_and_of_low_rank() -> Iterator[Case]:
    yield Case("wide and sparse", A=wide_and_sparse(2))
    yield Case("repeated-rows", n=100_003, d=13, dtype="float32")
    for dtype in ("float32", "complex128", "int8"):
        yield Case("rank-deficient", n=500, d=400, rank=1, dtype=dtype)


@PROBLEM.claim(
    "recovery",
    inputs=PROBLEM.inputs | {"A": General(rank="k", families=EXACTLY_LOW_RANK, typical=(70, 50))},
    tight=[
        Case("rank-deficient", n=50, d=30, k=5, eps=0.1),
        Case("counts", n=150, d=120, k=6, rank=2),
    ],
    survey=_large_and_of_low_rank,
    from_matrix=False,
    effort=0.4,
    breadth=0.9,
    needs_compression=False,
)
def recovery(case: Case, solve: Subject) -> FailsAtMost:
    """A matrix of rank at most k is recovered to rounding, with probability 1 − δ."""
    oracle = LowRankOracle(case.A, case.k)
    oracle.require_low_rank()
    return _within_promise(case, solve, oracle)


def _hidden_from_one_pass(n: int, d: int, probes: int, answer: _Answer) -> Array:
    """An answer found through SA or AR lies in that sketch's span, and so betrays S or R."""
    seen_left, seen_right = [], []
    for probe in range(probes):
        square = np.random.default_rng(probe).standard_normal((d, d))
        L, R = answer(np.pad(square, ((0, n - d), (0, 0))))
        seen_left.append(np.linalg.solve(square.T, R.real.T))
        seen_right.append(np.linalg.solve(square, L.real[:d]))
    u, v = (svd(np.hstack(seen), full=True)[0][:, -1] for seen in (seen_left, seen_right))
    return np.asarray(np.outer(u, v) + np.random.default_rng(0).standard_normal((d, d)) / (100 * d))


def _hidden_from_iteration(n: int, d: int, probes: int, answer: _Answer, eps: float) -> Array:
    """Power and Krylov steps only scale those rows of a sketch on which a diagonal is flat.

    There the answer lies in the sketch's span, and the rest of the diagonal moves it about in it.
    """
    rng, half, seen = np.random.default_rng(0), d // 2, []
    for _ in range(probes):
        L, R = answer(np.eye(n, d) * np.append(np.ones(half), rng.uniform(0, 0.99, d - half)))
        seen += [L.real[:half], R.real.T[:half]]
    V = block_diag(svd(np.hstack(seen), full=True)[0], np.eye(d - half))
    # No larger than it must be to be missed, or the steps would raise it from rounding errors.
    spectrum = np.linspace(1, 0.5, d)
    spectrum[half - 1] = norm(spectrum) * np.sqrt(1.5 * eps * (2 + eps))
    return np.asarray((V * spectrum) @ V.T)


# A large ε keeps a generous sketch within the probes, and a small one survives more steps.
_ATTACKS = [
    Case(rows=300, columns=256, probes=48, eps=0.1, delta=0.1, iterated=True),
    Case(rows=300, columns=256, probes=100, eps=0.5, delta=0.1, iterated=True),
    Case(rows=256, columns=200, probes=64, eps=0.5, delta=0.1),
]


@PROBLEM.claim("fresh-randomness", inputs={}, tight=_ATTACKS, effort=0.1)
def fresh_randomness(case: Case, solve: Subject) -> FailsAtMost:
    """The promise also holds on a matrix whose leading direction is hidden from the sketch of one
    fixed seed, which it cannot if the seed is ignored."""
    n, d, probes, eps, delta, *iterated = case
    if not 2 <= d <= n:
        raise Vacuous("the probes need a tall matrix")
    probing = n, d, probes, lambda A: solve(A, 1, eps, 0)
    square = _hidden_from_iteration(*probing, eps) if iterated else _hidden_from_one_pass(*probing)
    A = np.pad(square, ((0, n - d), (0, 0)))
    return _within_promise(Case(A=A, k=1, eps=eps, delta=delta), solve, LowRankOracle(A, 1))


CONTRACTS = (
    PROBLEM.contract(
        "low-rank",
        promise="rank ≤ k, error ≤ (1 + ε)·optimal",
        may_decline=lambda A, k, *_: min(A.shape) < k + 10,
        warnings=svd_warnings,
        timed={"k": 5},
    ),
)
