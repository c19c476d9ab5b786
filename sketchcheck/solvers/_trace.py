"""Unbiased estimates of the trace and the diagonal, from a given number of products.

Each probe ω of random signs gives a term, such as ωᵀAω, whose mean is the answer. The first probes
are a pilot. If their products show that a few directions carry most of the variance, those are
deflated: summed exactly, and taken out of every probe. A pilot probe is deflated only by what the
*other* pilot probes found, as in XTrace (Epperly, Tropp and Webber), and only if those others vote
for it. So no term depends on a choice that its own probe has made, and the mean stays exact.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sketchcheck._checks import integer
from sketchcheck._types import Array, Matrix, Rng
from sketchcheck.kernels._matrix_free import CheckedOperator, MatrixFree, is_matrix_free
from sketchcheck.kernels._operands import Operand, magnitude, times_power_of_two
from sketchcheck.kernels._random import seed_from
from sketchcheck.solvers._factor import svd
from sketchcheck.solvers._inputs import check_square, checked_matrix, in_double, unscaled
from sketchcheck.solvers._passes import squared_row_norms, times

# The pilot's share of the products. Deflating takes as many again.
_PILOT_SHARE = 0.4

# Deflated pilot terms depend on each other, which about doubles the variance of their sum. They
# are twice as many as the fresh terms, so the two kinds get equal weight.
_PILOT_WEIGHT, _DEPENDENCE = 0.5, 2

# Fewer terms are left, so deflation pays only if it leaves less than this share of the variance.
_BREAK_EVEN = 0.45

# A vote leaves out two probes, and needs one more to judge by.
_LEAST_PILOT = 3

# Relative to the largest singular value of the pilot's products: the least that is a direction.
_RANK_CUTOFF = 2.0**-44

# Keeps the votes well conditioned. A residual this small is as good as zero to them.
_RIDGE = 1e-10


class Estimate(NamedTuple):
    """A random estimate, which unpacks as ``value, standard_error``.

    Attributes
    ----------
    value : scalar or ndarray
        Its mean over the seed is the true value.
    standard_error : scalar or ndarray
        From the spread of the terms that were averaged: zero if the value is exact, and infinite
        after a single product.

    Examples
    --------
    >>> import numpy as np
    >>> float(trace(np.eye(3), 3).standard_error)
    0.0
    """

    value: Any
    standard_error: Any


def trace(A: Matrix, m: int, *, rng: Rng = None) -> Estimate:
    """Estimate the trace of a square A without bias, from at most m products with vectors.

    Parameters
    ----------
    A : (n, n) LinearOperator, array_like or sparse matrix
        It need not be Hermitian, and an operator needs only ``matvec``. A stored matrix is treated
        alike, though its own ``trace()`` is exact and cheaper.
    m : int
        The number of products. With m ≥ n the result is exact.
    rng : int, Generator or None
        As in SciPy.

    Returns
    -------
    Estimate

    Notes
    -----
    On a flat spectrum this is Hutchinson's estimator, and on a decaying one it deflates up to 0.4m
    directions, where Hutch++ deflates m/3. The gate holds it to Hutch++'s bound on the variance,
    2‖A‖²_F/⌊m/3⌋. It keeps a few n × m arrays.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.sparse.linalg import aslinearoperator
    >>> A = aslinearoperator(np.ones((500, 500)))
    >>> value, standard_error = trace(A, 20, rng=0)
    >>> round(float(value), 6)
    500.0
    """
    value, standard_error = _estimate("A's trace", A, m, rng, _trace_terms)
    return Estimate(value[0], standard_error[0])


def diagonal(A: Matrix, m: int, *, rng: Rng = None) -> Estimate:
    """Estimate the diagonal of a square A without bias, from at most m products with vectors.

    Parameters
    ----------
    A : (n, n) LinearOperator, array_like or sparse matrix
        As for `trace`.
    m : int
        The number of products. With m ≥ n the result is exact.
    rng : int, Generator or None
        As in SciPy.

    Returns
    -------
    Estimate
        Of two (n,) arrays.

    Notes
    -----
    Without deflation, entry i has a variance of at most Σ_{j≠i}|Aᵢⱼ|²/m. Deflation helps as far as
    A's leading rows and columns span the same space, as they do for a Hermitian A.

    Examples
    --------
    >>> import numpy as np
    >>> diagonal(np.diag([1.0, 2.0, 3.0, 4.0]), 2, rng=0).value
    array([1., 2., 3., 4.])
    """
    return _estimate("A's diagonal", A, m, rng, _diagonal_terms)


class _Probed(NamedTuple):
    """Probes ω, the remainders u = (I − P)ω, and Au, as columns; and the diagonal of each AP."""

    probes: Array
    remainders: Array
    products: Array
    deflated: Array | float = 0.0


def _trace_terms(probed: _Probed) -> Array:
    """Tr AP + uᴴAu."""
    terms = probed.deflated + probed.remainders.conj() * probed.products
    return np.asarray(terms.sum(axis=0, keepdims=True))


def _diagonal_terms(probed: _Probed) -> Array:
    """diag(AP) + ω ⊙ Au."""
    return np.asarray(probed.deflated + probed.probes * probed.products)


class _Products:
    """Products with A·2^−``exponent`` in double precision, of which ``left`` may still be taken."""

    def __init__(self, A: Matrix, m: object) -> None:
        self.left = integer("m", m)
        self._rescaling: int | None = None
        self._A: Operand | MatrixFree
        if is_matrix_free(A):
            self._A, self.exponent = CheckedOperator("A", A), 0
            self.left = self._A.ration(self.left)
        else:
            self._A, self.exponent = checked_matrix("A", A)
        check_square("A", self._A.shape)
        self.n, self.dtype = self._A.shape[0], self._A.dtype

    def __call__(self, X: Array) -> Array:
        self.left -= X.shape[1]
        Y = np.asarray(in_double(times(self._A, X.astype(self.dtype, copy=False))))
        if self._rescaling is None:  # An operator's scale shows only now.
            scale = int(np.frexp(magnitude(np.ascontiguousarray(Y)))[1])
            self._rescaling = scale if abs(scale) > 100 else 0
            self.exponent += self._rescaling
        return np.asarray(times_power_of_two(Y, -self._rescaling))


def _estimate(
    name: str, A: Matrix, m: int, rng: Rng, terms_of: Callable[[_Probed], Array]
) -> Estimate:
    apply, generator = _Products(A, m), np.random.default_rng(seed_from(rng))
    if apply.left >= apply.n:
        identity = np.eye(apply.n)
        value = terms_of(_Probed(identity, identity, apply(identity))).sum(axis=1)
        error = np.zeros(len(value))
    else:
        value, error = _average(*_sample(apply, generator, terms_of))
    real = np.empty(0, apply.dtype).real.dtype
    with np.errstate(over="ignore", under="ignore"):
        error = times_power_of_two(error, apply.exponent).astype(real)
    return Estimate(unscaled(name, value, apply.exponent, apply.dtype), error)


def _sample(
    apply: _Products, rng: np.random.Generator, terms_of: Callable[[_Probed], Array]
) -> tuple[Array, Array, Array]:
    """Terms as columns, their weights, and the factor by which each one's variance counts."""
    n, m = apply.n, apply.left
    pilot = round(_PILOT_SHARE * m)
    terms, votes, deflation = [], np.empty(0, bool), None
    if pilot >= _LEAST_PILOT:
        probes = _signs(rng, (n, pilot))
        products = apply(probes)
        terms.append(terms_of(_Probed(probes, probes, products)))
        votes = _votes(probes, products)
        if votes.any():
            deflation = _Deflation(apply, products)
            terms[0] = np.where(votes, terms_of(deflation.of_pilot(probes, products)), terms[0])
    fresh, order = apply.left, 1 << (n - 1).bit_length()
    probes = _hadamard_probes(rng, n, order, fresh)
    probed = deflation.of_fresh(probes) if deflation else _Probed(probes, probes, apply(probes))
    counted = np.append(np.where(votes, _DEPENDENCE, 1), np.full(fresh, 1 - fresh / order))
    weights = np.where(votes, _PILOT_WEIGHT / max(pilot, 1), 1 / m)
    weights = np.append(weights, np.full(fresh, (1 - weights.sum()) / fresh))
    return np.hstack([*terms, terms_of(probed)]), weights, counted


def _average(terms: Array, weights: Array, counted: Array) -> tuple[Array, Array]:
    # About the first term, so that equal terms give exactly their value.
    value, count = terms[:, 0] + (terms - terms[:, :1]) @ weights, len(weights)
    if count == 1:
        return value, np.full(len(value), np.inf)
    squares = abs(terms - value[:, None]) ** 2
    return value, np.sqrt(squares @ (counted * weights**2) * count / (count - 1))


def _signs(rng: np.random.Generator, shape: tuple[int, int]) -> Array:
    return np.where(rng.integers(0, 2, shape, bool), -1.0, 1.0)


def _hadamard_probes(rng: np.random.Generator, n: int, order: int, count: int) -> Array:
    """Distinct columns of a Hadamard matrix, with random signs on its rows.

    Each is as random as any vector of signs, but all ``order`` would give the exact answer. So
    they are a sample without replacement, which has less variance than independent probes.
    """
    columns = rng.choice(order, count, replace=False)
    odd = np.bitwise_count(rng.permutation(n)[:, None] & columns) & 1
    probes: Array = _signs(rng, (n, 1)) * (1.0 - 2.0 * odd)
    return probes


def _votes(probes: Array, products: Array) -> Array:
    """For each pilot probe, whether the others expect deflation to pay."""
    n, count = probes.shape
    gram = products.conj().T @ products
    if not gram.any():
        return np.zeros(count, bool)
    # Signs see only what lies off the diagonal: the spread of the terms ω ⊙ Aω about their mean.
    spreads = probes * products
    spreads = squared_row_norms((spreads - spreads.mean(axis=1, keepdims=True)).T)
    plain = (spreads.sum() - spreads * count / (count - 1)) / (count - 2)

    # Entry (i, j) is for product j, less its projection on all the others but i.
    inverse = np.linalg.inv(gram + _RIDGE * gram.trace().real * np.eye(count))
    pivots = inverse.diagonal().real
    ratios, others = inverse / pivots[:, None], ~np.eye(count, dtype=bool)
    squares = others / np.where(others, pivots - (ratios * inverse.T).real, 1)
    overlaps = probes.T @ products @ inverse
    along_probe = (overlaps.diagonal() - overlaps.T * ratios) * squares
    deflated = (squares - abs(along_probe) ** 2 / n).sum(axis=1) / (count - 1)
    votes: Array = deflated < _BREAK_EVEN * plain
    return votes


class _Deflation:
    """An orthonormal basis Q of the pilot's products, and AQ."""

    def __init__(self, apply: _Products, products: Array) -> None:
        Q, s, Wh = svd(products)
        rank = np.count_nonzero(s > _RANK_CUTOFF * s[0])
        self._apply, self._Q = apply, np.ascontiguousarray(Q[:, :rank])
        self._AQ = apply(self._Q)
        self._diagonal = np.vecdot(self._Q, self._AQ)[:, None]
        # Column i is the direction that product i alone adds, or zero if the others span it.
        own = Wh / np.maximum(s / s[0], _RANK_CUTOFF)[:, None]
        self._own = (own / np.linalg.norm(own, axis=0))[:rank]

    def of_pilot(self, probes: Array, products: Array) -> _Probed:
        """Probe i is deflated by P = QQᴴ less its own direction, with no further product."""
        Q, AQ, own = self._Q, self._AQ, self._own
        inside = Q.conj().T @ probes
        inside -= own * np.vecdot(own.T, inside.T)
        deflated = self._diagonal - (AQ @ own) * (Q @ own).conj()
        return _Probed(probes, probes - Q @ inside, products - AQ @ inside, deflated)

    def of_fresh(self, probes: Array) -> _Probed:
        remainders = probes - self._Q @ (self._Q.conj().T @ probes)
        return _Probed(probes, remainders, self._apply(remainders), self._diagonal)
