"""The Johnson–Lindenstrauss promise."""

from collections.abc import Callable, Iterator

import numpy as np
from hypothesis import strategies as st
from scipy import sparse
from scipy.spatial.distance import pdist

from sketchcheck._types import Array, Matrix
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import DEFAULT_DELTA, Subject, Vacuous, claim, surveying
from sketchcheck.contracts._inputs import MOST_ENTRIES, boundaries, made
from sketchcheck.contracts._lapack import svd
from sketchcheck.contracts._oracles import dense, rounding, squared_column_norms
from sketchcheck.contracts._survey import (
    EACH_KIND,
    EVERY_KIND,
    LARGE_KINDS,
    TOP_ROWS,
    Kind,
    of_kinds,
)
from sketchcheck.contracts._unchanged_input import leaves_input_alone
from sketchcheck.evidence._statements import Always, FailsAtMost, MeanAtMost
from sketchcheck.strategies._layouts import arrange
from sketchcheck.strategies._matrices import recipes

_FEWEST_POINTS = 20  # A subject may size its map by log n, which says little about a few points.
ALL_PAIRS_UP_TO = 128
_CLUSTERS = 7
# No input is made from this seed. A map drawn from the input's own would distort pairs at random.
_FIRST_LOOK = 2**30
_MOST_POINTS = 2**17  # Their images take several hundred numbers each.


@st.composite
def _point_sets(draw: st.DrawFn) -> Case:
    recipe = draw(recipes(rows=(20, 70), columns=(400, 2100)))
    eps = draw(st.sampled_from([0.5, 0.7, 0.3]))
    return Case(recipe.family, X=recipe.build(), eps=eps, delta=DEFAULT_DELTA)


def _points(about: str, X: Matrix, eps: float) -> Case:
    return Case(about, X=X, eps=eps, delta=DEFAULT_DELTA)


def _of_kinds(kinds: list[Kind], n: int = 20, d: int = 400) -> Iterator[Case]:
    """Among Gaussian points all distances are alike, and a map that mixed them up would pass."""
    points = of_kinds(kinds, "clustered-rows", n, d, rank=_CLUSTERS, level=0)
    return (_points("clustered-rows", X, 0.5) for X in points)


def _hard_point_sets() -> Iterator[Case]:
    # Sparse maps fail on sparse differences, and maps without signs on same-signed ones.
    yield _points("identity", np.eye(100, 10000), 0.5)
    yield _points("identity", made("identity", 40, 2000, layout="csr"), 0.7)
    yield _points("the last coordinates", np.eye(24, 16390, 16366), 0.5)
    yield _points("points on a flat line", np.outer(np.arange(24.0), np.ones(2048)), 0.5)
    yield _points("flat", made("flat", 32, 1024), 0.5)
    yield _points("gaussian", made("gaussian", 20, 3000), 0.15)
    yield _points("far from the origin", made("gaussian", 20, 600) + 1e9, 0.5)
    # Too narrow to reduce, but cheap at an ε that a scale off by a percent cannot meet.
    yield _points("gaussian", made("gaussian", 20, 8), 1 / 64)


def _some_points(A: Matrix, most: int, transposed: bool) -> Case:
    X, points = (A.T, "columns") if transposed else (A, "rows")
    step = -(-X.shape[0] // most)
    if step > 1:
        X = sparse.csr_array(X)[::step] if sparse.issparse(X) else X[::step]
    which = points if step == 1 else f"one in {step} of the {points}"
    return _points(f"{which} as points", X, 0.5)


def _is_narrow(A: Matrix) -> bool:
    """A tall, narrow table cannot be reduced as it stands, but its columns can."""
    return bool(A.shape[1] < min(400, A.shape[0]))


def _all_points(A: Matrix) -> Iterator[Case]:
    n, d = A.shape
    yield _some_points(A, min(_MOST_POINTS, int(MOST_ENTRIES / d)), transposed=False)
    if _is_narrow(A) and d >= _FEWEST_POINTS:
        yield _some_points(A, int(MOST_ENTRIES / n), transposed=True)


def _distances(X: Array) -> Array:
    return np.asarray(pdist(np.hstack([X.real, X.imag]) if np.iscomplexobj(X) else X))


def watched_distances(X: Array) -> Array:
    """Of every pair, or among many points of each to the next and of all pairs of a few."""
    n = len(X)
    if n <= ALL_PAIRS_UP_TO:
        return _distances(X)
    few = np.union1d(boundaries(n), np.linspace(0, n - 1, ALL_PAIRS_UP_TO // 2).astype(int))
    steps = (np.diff(X[start : start + 1025], axis=0) for start in range(0, n - 1, 1024))
    return np.concatenate([_distances(X[few]), *(np.linalg.norm(step, axis=1) for step in steps)])


def _true_distances(X: Matrix, measure: Callable[[Array], Array]) -> tuple[Array, Array, float]:
    """The distances, which of them stand out from rounding, and its floor."""
    if X.shape[0] < _FEWEST_POINTS:
        raise Vacuous(f"fewer than {_FEWEST_POINTS} points")
    points = dense(X)
    before = measure(points)
    floor = 2 * rounding(X) * np.sqrt(squared_column_norms(points.T).max())
    telling = before > floor
    if not telling.any():
        raise Vacuous("no two points differ by more than rounding")
    return before, telling, floor


def _keeps_distances(X: Matrix, eps: float, delta: float, embed: Subject) -> MeanAtMost:
    before, telling, floor = _true_distances(X, _distances)
    low = np.sqrt(1 - eps) * before[telling] - floor
    high = np.sqrt(1 + eps) * before[telling] + floor

    def share_outside(seed: int) -> float:
        after = _distances(embed(X, eps, seed))[telling]
        return float(np.count_nonzero((after < low) | (after > high)) / len(before))

    return MeanAtMost(share_outside, delta, of="share of pairs outside 1 ± ε")


@claim("jl/laws", contract="jl", cases=_point_sets(), effort=0.1, most_trials=1)
def laws(case: Case, embed: Subject) -> Always:
    """There is one finite row for each point, and the input is left unchanged."""
    return leaves_input_alone(embed, lambda seed: embed(case.X, case.eps, seed))


@surveying(lambda: _of_kinds(EACH_KIND))
@claim(
    "jl/distances",
    contract="jl",
    cases=_point_sets(),
    hard=_hard_point_sets,
    from_matrix=lambda A: [_some_points(A, 60, _is_narrow(A))],
    effort=1.2,
)
def distances(case: Case, embed: Subject) -> MeanAtMost:
    """The expected share of pairs whose squared distance leaves 1 ± ε is at most δ."""
    return _keeps_distances(case.X, case.eps, case.delta, embed)


def _few_victims() -> Iterator[Case]:
    yield from _of_kinds([("float64", "c")], 40, 500)
    yield _points("identity", made("identity", 24, 500, layout="csr"), 0.7)
    X = made("repeated-rows", 24, 400, rank=12)
    yield _points("repeated rows, and the origin", X - X[0], 0.7)
    # Lengths that differ widely, so that a pair of short points is not lost among long ones.
    yield _points("graded-rows", made("graded-rows", 24, 400), 0.7)


def _in_close_pairs(n: int, d: int, eps: float, kind: Kind = ("float64", "c")) -> Case:
    """Among many points only neighbours are watched, so each gets a near one and a far one. A
    point that is lost changes its distance to a far one by too little."""
    (dtype, layout), rows = kind, np.arange(n)
    X = made("clustered-rows", n, d, rank=_CLUSTERS, level=0, dtype=dtype)
    order = np.lexsort((rows % _CLUSTERS, rows // (2 * _CLUSTERS)))
    return _points("close pairs", arrange(X[order], layout), eps)


def _survey() -> Iterator[Case]:
    yield from _of_kinds(EVERY_KIND)
    for n, d in [(130, 1100), (2100, 400)]:
        yield from (_in_close_pairs(n, d, 0.5, kind) for kind in LARGE_KINDS)
    for n, d in [(20, TOP_ROWS), (1100, 1100), (10_003, 400), (TOP_ROWS, 8)]:
        yield _in_close_pairs(n, d, 0.7)


@surveying(_survey)
@claim(
    "jl/each-pair",
    contract="jl",
    cases=_point_sets(),
    hard=_few_victims,
    from_matrix=_all_points,
    effort=1.3,
)
def each_pair(case: Case, embed: Subject) -> FailsAtMost:
    """The squared distance of each pair leaves 1 ± ε with probability at most δ."""
    X, eps, delta = case
    before, _, floor = _true_distances(X, watched_distances)
    scale, record = np.maximum(before, floor), np.zeros(len(before))

    def distortion(seed: int) -> float:
        """Of the pair that fared worst on earlier seeds, which this seed has no say in."""
        suspect = record.argmax()
        after = watched_distances(embed(X, eps, seed))
        nearest = np.clip(before, after - floor, after + floor)
        distortions = abs((nearest / scale) ** 2 - (before / scale) ** 2)
        record[:] += (distortions > eps) + 1e-6 * np.arctan(distortions)
        return float(distortions[suspect])

    distortion(_FIRST_LOOK)
    return FailsAtMost(distortion, eps, delta, of="distortion of the worst pair so far")


@claim(
    "jl/fresh-randomness",
    contract="jl",
    cases=st.just(Case(points=300, dimension=512, eps=0.75, delta=DEFAULT_DELTA)),
    effort=0.1,
)
def fresh_randomness(case: Case, embed: Subject) -> MeanAtMost:
    """The promise also holds on points chosen to be squeezed by the map of one fixed seed, which
    it cannot if the seed is ignored."""
    n, dimension, eps, delta = case
    X = made("gaussian", n, dimension)
    squeezed = svd(embed(X, eps, 0), full=True)[0][:, -min(n, 8) :].real.T @ X
    return _keeps_distances(made("gaussian", n, len(squeezed)) @ squeezed, eps, delta, embed)
