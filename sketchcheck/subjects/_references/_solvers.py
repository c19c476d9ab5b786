"""Our own solvers, in the calling conventions of the contracts."""

from collections.abc import Callable
from functools import partial
from typing import Any

from sketchcheck._types import Array, Matrix
from sketchcheck.claims._claim import SPANS_ROWS
from sketchcheck.judge._caller import FellBack
from sketchcheck.sketches._sparse_sign import SparseSign
from sketchcheck.solvers import _leverage, _sizes
from sketchcheck.solvers._coreset import coreset
from sketchcheck.solvers._leverage import leverage_scores
from sketchcheck.solvers._low_rank import low_rank
from sketchcheck.solvers._lstsq import lstsq
from sketchcheck.subjects._subject import Entry


def _marked(result: Any, answer: Any) -> Any:
    return FellBack(answer) if result.exact else answer


def _jl(X: Matrix, eps: float, seed: int, delta: float) -> Any:
    # Each pair on its own may fail with probability δ.
    m = _sizes.projection_columns(1, eps, delta)
    return X @ SparseSign(m, X.shape[1], rng=seed).T


def _low_rank(A: Matrix, k: int, eps: float, seed: int, delta: float, **options: str) -> Any:
    result = low_rank(A, k, eps, delta, rng=seed, **options)
    if result.exact and result.method != "exact":
        return FellBack(result, SPANS_ROWS)
    return _marked(result, result)


def _lstsq(A: Matrix, b: Array, eps: float, seed: int, delta: float, **options: str) -> Any:
    result = lstsq(A, b, eps, delta, rng=seed, **options)
    return _marked(result, result.x)


def _preconditioned(A: Matrix, b: Array, seed: int) -> Any:
    result = lstsq(A, b, rng=seed, method="precondition")
    return _marked(result, result.x)


def _scores(A: Matrix, eps: float, seed: int, delta: float, projected: bool = False) -> Any:
    # Forced, because a projection is narrower than A only when A has hundreds of columns.
    t = _sizes.projection_columns(A.shape[0], 2 * eps / 3, delta / 2) if projected else None
    result = _leverage.estimate_scores(A, eps, delta, seed, columns=t)
    return _marked(result, result.scores)


def _solver(name: str, contract: str, function: Callable[..., Any], **options: Any) -> Entry:
    return Entry(name, contract, partial(function, **options), takes_delta=True)


def references() -> list[Entry]:
    return [
        _solver("SparseSign-jl", "jl", _jl),
        _solver("low_rank", "low-rank", _low_rank),
        _solver("low_rank-project", "low-rank", _low_rank, method="project"),
        _solver("low_rank-input-sparsity", "low-rank", _low_rank, method="input-sparsity"),
        _solver("lstsq", "lstsq", _lstsq),
        _solver("lstsq-proven", "lstsq", _lstsq, method="sketch", sizing="proven"),
        _solver("lstsq-leverage", "lstsq", _lstsq, method="leverage"),
        Entry("lstsq-precondition", "precise-lstsq", _preconditioned),
        Entry("preconditioner", "preconditioner", _leverage.preconditioner),
        _solver("leverage_scores", "leverage", _scores),
        _solver("leverage_scores-projected", "projected-leverage", _scores, projected=True),
        Entry("leverage_scores-exact", "exact-leverage", leverage_scores),
        Entry("leverage_scores-from-sketch", "sketched-leverage", _leverage.scores_from_sketch),
        Entry("coreset", "coreset", coreset),
        Entry("mathematics", "lemma", lambda: None),
    ]
