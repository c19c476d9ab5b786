"""The Johnson–Lindenstrauss promise."""

from collections.abc import Iterator

import numpy as np
from hypothesis import strategies as st
from scipy import sparse
from scipy.spatial.distance import pdist

from sketchcheck._types import Array, Matrix
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import DEFAULT_DELTA, Subject, Vacuous, claim
from sketchcheck.contracts._inputs import made
from sketchcheck.contracts._lapack import svd
from sketchcheck.contracts._oracles import dense, rounding, squared_column_norms
from sketchcheck.contracts._unchanged_input import leaves_input_alone
from sketchcheck.evidence._statements import Always, MeanAtMost
from sketchcheck.strategies._matrices import recipes

_FEWEST_POINTS = 20  # A subject may size its map by log n, which says little about a few points.


@st.composite
def _point_sets(draw: st.DrawFn) -> Case:
    recipe = draw(recipes(rows=(20, 70), columns=(400, 2100)))
    eps = draw(st.sampled_from([0.5, 0.7, 0.3]))
    return Case(recipe.family, X=recipe.build(), eps=eps, delta=DEFAULT_DELTA)


def _hard_point_sets() -> Iterator[Case]:
    def points(about: str, X: Matrix, eps: float) -> Case:
        return Case(about, X=X, eps=eps, delta=DEFAULT_DELTA)

    # Sparse maps fail on sparse differences, and maps without signs on same-signed ones.
    yield points("identity", np.eye(100, 10000), 0.5)
    yield points("identity", made("identity", 40, 2000, layout="csr"), 0.7)
    yield points("the last coordinates", np.eye(24, 16390, 16366), 0.5)
    yield points("points on a flat line", np.outer(np.arange(24.0), np.ones(2048)), 0.5)
    yield points("flat", made("flat", 32, 1024), 0.5)
    yield points("gaussian", made("gaussian", 20, 3000), 0.15)
    for dtype in ("complex128", "float32", "int8", "uint8"):
        yield points("gaussian", made("gaussian", 20, 600, dtype=dtype), 0.5)
    yield points("far from the origin", made("gaussian", 20, 600) + 1e9, 0.5)
    # Too narrow to reduce, but cheap at an ε that a scale off by a percent cannot meet.
    yield points("gaussian", made("gaussian", 20, 8), 1 / 64)


def _some_rows(A: Matrix) -> Iterator[Case]:
    # A tall, narrow table cannot be reduced as it stands, but its columns can.
    X, points = (A, "rows") if A.shape[1] >= min(400, A.shape[0]) else (A.T, "columns")
    step = -(-X.shape[0] // 60)
    X = sparse.csr_array(X)[::step] if sparse.issparse(X) else X[::step]
    which = points if step == 1 else f"one in {step} of the {points}"
    yield Case(f"{which} as points", X=X, eps=0.5, delta=DEFAULT_DELTA)


def _distances(X: Array) -> Array:
    return np.asarray(pdist(np.hstack([X.real, X.imag]) if np.iscomplexobj(X) else X))


def _keeps_distances(X: Matrix, eps: float, delta: float, embed: Subject) -> MeanAtMost:
    if X.shape[0] < _FEWEST_POINTS:
        raise Vacuous(f"fewer than {_FEWEST_POINTS} points")
    points = dense(X)
    before = _distances(points)
    floor = 2 * rounding(X) * np.sqrt(squared_column_norms(points.T).max())
    telling = before > floor
    if not telling.any():
        raise Vacuous("no two points differ by more than rounding")
    low = np.sqrt(1 - eps) * before[telling] - floor
    high = np.sqrt(1 + eps) * before[telling] + floor

    def share_outside(seed: int) -> float:
        after = _distances(embed(X, eps, seed))[telling]
        return float(np.count_nonzero((after < low) | (after > high)) / len(before))

    return MeanAtMost(share_outside, delta, of="share of pairs outside 1 ± ε")


@claim("jl/laws", contract="jl", cases=_point_sets(), effort=0.5, most_trials=1)
def laws(case: Case, embed: Subject) -> Always:
    """There is one finite row for each point, and the input is left unchanged."""
    return leaves_input_alone(embed, lambda seed: embed(case.X, case.eps, seed))


@claim(
    "jl/distances",
    contract="jl",
    cases=_point_sets(),
    hard=_hard_point_sets,
    from_matrix=_some_rows,
    effort=4,
)
def distances(case: Case, embed: Subject) -> MeanAtMost:
    """The expected share of pairs whose squared distance leaves 1 ± ε is at most δ."""
    return _keeps_distances(case.X, case.eps, case.delta, embed)


@claim(
    "jl/fresh-randomness",
    contract="jl",
    cases=st.just(Case(points=300, dimension=512, eps=0.75, delta=DEFAULT_DELTA)),
    effort=0.3,
)
def fresh_randomness(case: Case, embed: Subject) -> MeanAtMost:
    """The promise also holds on points chosen to be squeezed by the map of one fixed seed, which
    it cannot if the seed is ignored."""
    n, dimension, eps, delta = case
    X = made("gaussian", n, dimension)
    squeezed = svd(embed(X, eps, 0), full=True)[0][:, -min(n, 8) :].real.T @ X
    return _keeps_distances(made("gaussian", n, len(squeezed)) @ squeezed, eps, delta, embed)
