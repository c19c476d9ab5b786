"""The Johnson–Lindenstrauss promise: random projections that keep distances."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial.distance import pdist

from sketchcheck._types import Array, Matrix
from sketchcheck.claims import (
    Case,
    FailsAtMost,
    MeanAtMost,
    Points,
    Problem,
    Real,
    Subject,
    Vacuous,
    array,
    dense,
    relative_rounding,
)
from sketchcheck.contracts._inputs import DELTA, MOST_ENTRIES, boundaries
from sketchcheck.contracts._lapack import svd
from sketchcheck.contracts._oracles import squared_column_norms
from sketchcheck.strategies import build_matrix

FEWEST_POINTS = 20  # A subject may size its map by log n, which says little about a few points.
ALL_PAIRS_UP_TO = 128
# No input is made from this seed. A map drawn from the input's own would distort pairs at random.
_FIRST_LOOK = 2**30
_MOST_POINTS = 2**17  # Their images take several hundred numbers each.

PROBLEM = Problem(
    X=Points(rows=(2, 70)),
    eps=Real(0.5, 0.7, 0.3, below=1),
    delta=DELTA,
    answer=array("n", None, name="Y"),
)
ENOUGH_POINTS = PROBLEM.inputs | {"X": Points(rows=(FEWEST_POINTS, 70))}


def _some_points(A: Matrix, most: int, transposed: bool) -> Case:
    X, points = (A.T, "columns") if transposed else (A, "rows")
    step = -(-X.shape[0] // most)
    if step > 1:
        X = sparse.csr_array(X)[::step] if sparse.issparse(X) else X[::step]
    which = points if step == 1 else f"one in {step} of the {points}"
    return Case(f"{which} as points", X=X)


def _is_narrow(A: Matrix) -> bool:
    """A tall, narrow table cannot be reduced as it stands, but its columns can."""
    return bool(A.shape[1] < min(400, A.shape[0]))


def few_points(A: Matrix) -> Iterator[Case]:
    yield _some_points(A, 60, _is_narrow(A))


def _all_points(A: Matrix) -> Iterator[Case]:
    n, d = A.shape
    yield _some_points(A, min(_MOST_POINTS, int(MOST_ENTRIES / d)), transposed=False)
    if _is_narrow(A) and d >= FEWEST_POINTS:
        yield _some_points(A, int(MOST_ENTRIES / n), transposed=True)


def all_distances(X: Array) -> Array:
    return np.asarray(pdist(np.hstack([X.real, X.imag]) if np.iscomplexobj(X) else X))


def watched_distances(X: Array) -> Array:
    """Of every pair, or among many points of each to the next and of all pairs of a few."""
    n = len(X)
    if n <= ALL_PAIRS_UP_TO:
        return all_distances(X)
    few = np.union1d(boundaries(n), np.linspace(0, n - 1, ALL_PAIRS_UP_TO // 2).astype(int))
    steps = (np.diff(X[start : start + 1025], axis=0) for start in range(0, n - 1, 1024))
    return np.concatenate([all_distances(X[few]), *(np.linalg.norm(s, axis=1) for s in steps)])


def distortions(
    X: Matrix, distances: Callable[[Array], Array] = watched_distances
) -> tuple[Callable[[Array], Array], Array]:
    """Y → the relative change of each pair's squared distance, beyond what rounding may cause;
    and for each pair, the rounding as a share of its distance."""
    points = dense(X)
    before = distances(points)
    floor = 2 * relative_rounding(X) * np.sqrt(squared_column_norms(points.T).max())
    if not (before > floor).any():
        raise Vacuous("no two points differ by more than rounding")
    scale = np.maximum(before, floor)

    def of(Y: Array) -> Array:
        after = distances(Y)
        nearest = np.clip(before, after - floor, after + floor)
        return np.asarray(abs((nearest / scale) ** 2 - (before / scale) ** 2))

    return of, floor / scale


_TELLING = [
    Case("gaussian", n=24, d=500, eps=0.7),
    # Sparse maps fail on sparse differences, and maps without signs on same-signed ones.
    Case("identity", n=60, d=600, eps=0.7),
    Case("flat", n=32, d=512),
    Case("graded-rows", n=24, d=500, level=0),
    Case("gaussian", n=20, d=2000, eps=0.3),
]


def _far_from_the_origin(distance: float, eps: float) -> Case:
    """Single precision loses the differences."""
    return Case("far from the origin", X=build_matrix("gaussian", 20, 600) + distance, eps=eps)


@PROBLEM.measure(
    "squared distortion",
    telling=lambda: [*_TELLING, _far_from_the_origin(1e7, 0.7)],
    from_matrix=few_points,
)
def squared_distortion(case: Case) -> tuple[Callable[[Array], float], float]:
    of, shares = distortions(case.X)
    if not (is_clear := shares < 0.01).any():
        raise Vacuous("no two points differ by much more than rounding")
    return lambda Y: float(of(Y)[is_clear].max() ** 2), float(4 * shares[is_clear].max())


def require_enough_points(X: Matrix) -> None:
    if X.shape[0] < FEWEST_POINTS:
        raise Vacuous(f"fewer than {FEWEST_POINTS} points")


def _keeps_distances(X: Matrix, eps: float, delta: float, embed: Subject) -> MeanAtMost:
    require_enough_points(X)
    of, shares = distortions(X, all_distances if X.shape[0] <= 1000 else watched_distances)
    return MeanAtMost(
        lambda seed: np.mean((of(embed(X, eps, seed)) > eps) & (shares < 1)),
        delta,
        of="share of pairs outside 1 ± ε",
    )


def _hard_point_sets() -> Iterator[Case]:
    yield Case("identity", n=100, d=10000)
    yield Case("identity", n=40, d=2000, eps=0.7, layout="csr")
    yield Case("the last coordinates", X=np.eye(24, 16390, 16366))
    yield Case("points on a flat line", X=np.outer(np.arange(24.0), np.ones(2048)))
    yield Case("flat", n=32, d=1024)
    yield Case("gaussian", n=20, d=3000, eps=0.15)
    yield _far_from_the_origin(1e9, 0.5)
    # Too narrow to reduce, but cheap at an ε that a scale off by a percent cannot meet.
    yield Case("gaussian", n=20, d=8, eps=1 / 64)


@PROBLEM.claim(
    "distances",
    inputs=ENOUGH_POINTS,
    tight=_hard_point_sets,
    from_matrix=few_points,
    effort=1.2,
    breadth=0.1,
)
def distances(case: Case, embed: Subject) -> MeanAtMost:
    """The expected share of pairs whose squared distance leaves 1 ± ε is at most δ."""
    return _keeps_distances(case.X, case.eps, case.delta, embed)


@PROBLEM.claim(
    "each-pair",
    inputs=ENOUGH_POINTS,
    tight=[
        Case("close-pairs", n=40, d=500),
        Case("identity", n=24, d=500, eps=0.7, layout="csr"),
        # Lengths that differ widely, so that a pair of short points is not lost among long ones.
        Case("graded-rows", eps=0.7),
    ],
    # The cost of its image leaves this length out of the ladder.
    survey=[Case("close-pairs", n=100_003, d=8, eps=0.7)],
    from_matrix=_all_points,
    effort=1.3,
)
def each_pair(case: Case, embed: Subject) -> FailsAtMost:
    """The squared distance of each pair leaves 1 ± ε with probability at most δ."""
    X, eps, delta = case
    require_enough_points(X)
    of, shares = distortions(X)
    record = np.zeros(len(shares))

    def distortion(seed: int) -> float:
        """Of the pair that fared worst on earlier seeds, which this seed has no say in."""
        suspect, found = record.argmax(), of(embed(X, eps, seed))
        record[:] += (found > eps) + 1e-6 * np.arctan(found)
        return float(found[suspect])

    distortion(_FIRST_LOOK)
    return FailsAtMost(distortion, eps, delta, of="distortion of the worst pair so far")


_ATTACK = Case(points=300, dimension=512, eps=0.75, delta=0.1)


@PROBLEM.claim("fresh-randomness", inputs={}, tight=[_ATTACK], effort=0.1)
def fresh_randomness(case: Case, embed: Subject) -> MeanAtMost:
    """The promise also holds on points chosen to be squeezed by the map of one fixed seed, which
    it cannot if the seed is ignored."""
    n, dimension, eps, delta = case
    rng = np.random.default_rng(0)
    X = rng.standard_normal((n, dimension))
    squeezed = svd(embed(X, eps, 0), full=True)[0][:, -min(n, 8) :].real.T @ X
    return _keeps_distances(rng.standard_normal((n, len(squeezed))) @ squeezed, eps, delta, embed)


def nothing_to_reduce(X: Matrix, eps: float, *_: Any) -> bool:
    """The lemma's target dimension, as Dasgupta and Gupta give it, is no less than X's own."""
    n, d = X.shape
    return bool(4 * math.log(n) / (eps**2 / 2 - eps**3 / 3) >= d)


def cost(X: Matrix, eps: float, *_: Any) -> float:
    n, d = X.shape
    width = 8 * math.log(n + 1) / eps**2
    pairs = min(n, ALL_PAIRS_UP_TO) ** 2 / 3000 + 0.04 * n
    return float(300 + 0.005 * n * d + width * (d * (0.008 + n / 20000) + pairs))


CONTRACTS = (
    PROBLEM.contract(
        "jl",
        promise="pairwise squared distances within 1 ± ε",
        cost=cost,
        may_decline=nothing_to_reduce,
    ),
)
