"""Our own solvers, in the calling conventions of the contracts."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from typing import Any

import scipy.sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from sketchcheck._types import Array, Matrix
from sketchcheck.claims._claim import SPANS_ROWS
from sketchcheck.judge._caller import FellBack
from sketchcheck.kernels._thresholds import in_miniature
from sketchcheck.sketches._sparse_sign import SparseSign
from sketchcheck.solvers import _leverage, _sizes
from sketchcheck.solvers._coreset import coreset
from sketchcheck.solvers._leverage import leverage_scores
from sketchcheck.solvers._low_rank import low_rank
from sketchcheck.solvers._lstsq import lstsq
from sketchcheck.subjects._references._miniature import sometimes_in_miniature
from sketchcheck.subjects._subject import Entry

# Only input this small is handed over in another form, so that timings are of the form given.
_MOST_ENTRIES = 1 << 16


def _marked(result: Any, answer: Any) -> Any:
    return FellBack(answer) if result.exact else answer


def _jl(X: Matrix, eps: float, seed: int, delta: float) -> Any:
    # Each pair on its own may fail with probability δ.
    m = _sizes.projection_columns(1, eps, delta)
    return X @ SparseSign(m, X.shape[1], rng=seed).T


def _low_rank(A: Matrix, k: int, eps: float, seed: int, delta: float, **options: Any) -> Any:
    if seed % 4 == 1 and A.shape[0] * A.shape[1] <= _MOST_ENTRIES:
        A = aslinearoperator(A)
        if seed % 32 == 5:
            A = LinearOperator(A.shape, A.matvec, A.rmatvec, dtype=A.dtype)
    result = low_rank(A, k, eps, delta, rng=seed, **options)
    if result.exact and result.method != "exact":
        return FellBack(result, SPANS_ROWS)
    return _marked(result, result)


def _sizing(seed: int) -> str:
    """A mixture of methods that keep a promise keeps it too."""
    return "proven" if seed % 32 == 5 else "practical"


def _lstsq(A: Matrix, b: Array, eps: float, seed: int, delta: float, **options: str) -> Any:
    result = lstsq(A, b, eps, delta, rng=seed, **{"sizing": _sizing(seed)} | options)
    return _marked(result, result.x)


def _precise(A: Matrix, b: Array, seed: int, method: str) -> Any:
    """The Gram matrix has kernels for sparse rows, which the contract seldom supplies."""
    A = _by_rows(A) if method == "gram" and seed % 3 else A
    result = lstsq(A, b, rng=seed, method=method, sizing=_sizing(seed))
    return result.x if method == "auto" else _marked(result, result.x)


def _by_rows(A: Matrix) -> Matrix:
    return A if scipy.sparse.issparse(A) or A.size > _MOST_ENTRIES else scipy.sparse.csr_array(A)


def _gram_scores(A: Matrix) -> Any:
    with in_miniature() if A.size <= _MOST_ENTRIES else nullcontext():
        result = _leverage.estimate_scores(_by_rows(A), None, 0.1, 0, method="gram")
    return _marked(result, result.scores)


def _scores(A: Matrix, eps: float, seed: int, delta: float, projected: bool = False) -> Any:
    # Forced, because a projection is narrower than A only when A has hundreds of columns.
    t = _sizes.projection_columns(A.shape[0], 2 * eps / 3, delta / 2) if projected else None
    result = _leverage.estimate_scores(A, eps, delta, seed, columns=t)
    return _marked(result, result.scores)


def _solver(name: str, contract: str, function: Callable[..., Any], **options: Any) -> Entry:
    subject = sometimes_in_miniature(partial(function, **options), one_in=4)
    return Entry(name, contract, subject, takes_delta=True)


def _to_full_precision(name: str, method: str) -> Entry:
    subject = sometimes_in_miniature(partial(_precise, method=method), one_in=2)
    return Entry(name, "precise-lstsq", subject)


def references() -> list[Entry]:
    return [
        _solver("SparseSign-jl", "jl", _jl),
        _solver("low_rank", "low-rank", _low_rank),
        _solver("low_rank-project", "low-rank", _low_rank, method="project"),
        _solver("low_rank-input-sparsity", "low-rank", _low_rank, method="input-sparsity"),
        _solver("lstsq", "lstsq", _lstsq),
        _solver("lstsq-proven", "lstsq", _lstsq, method="sketch", sizing="proven"),
        _solver("lstsq-leverage", "lstsq", _lstsq, method="leverage"),
        _to_full_precision("lstsq-precise", "auto"),
        _to_full_precision("lstsq-precondition", "precondition"),
        _to_full_precision("lstsq-gram", "gram"),
        Entry("preconditioner", "preconditioner", _leverage.preconditioner),
        _solver("leverage_scores", "leverage", _scores),
        _solver("leverage_scores-projected", "projected-leverage", _scores, projected=True),
        Entry("leverage_scores-exact", "exact-leverage", leverage_scores),
        Entry("leverage_scores-gram", "exact-leverage", _gram_scores),
        Entry("leverage_scores-from-sketch", "sketched-leverage", _leverage.scores_from_sketch),
        Entry("coreset", "coreset", coreset),
        Entry("mathematics", "lemma", lambda: None),
    ]
