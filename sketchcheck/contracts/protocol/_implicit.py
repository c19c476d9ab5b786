"""Low rank of an implicit matrix, called as ``f(parts, k, function, eps, delta, seed)``.

``function`` is a class's name followed by its arguments. The oracle forms A.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from hypothesis import strategies as st

from sketchcheck._types import Array, Matrix
from sketchcheck.claims import dense, relative_rounding
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import Subject, Vacuous, claim
from sketchcheck.contracts._inputs import some_columns
from sketchcheck.contracts._lapack import svd
from sketchcheck.contracts._oracles import nonzero_norm, norm, squared_norm
from sketchcheck.contracts.protocol._cases import (
    DESCRIPTION,
    HEADER,
    finite,
    miscount,
    parts_in,
    spread,
)
from sketchcheck.evidence._statements import Always, FailsAtMost, MeanEquals
from sketchcheck.strategies import build_matrix
from sketchcheck.strategies._matrices import recipes, sizes
from sketchcheck.strategies._partitions import Split, splits
from sketchcheck.strategies._recipe import REAL_DTYPES

_FEATURES = 9
_MOST_USER_ENTRIES = 1 << 21

# p; c over the largest entry; gamma times the rows' mean square.
_functions = st.sampled_from(
    [("PowerMean", 4.0), ("PowerMean", 1.0), ("Huber", 0.3), ("Huber", 1.0), ("Fourier", 0.2)]
)


def documented_size(function: tuple[Any, ...], s: int, k: int, eps: float, delta: float) -> int:
    name, parameter, *_ = function
    ratio = s * s if name == "Huber" else s ** abs(1 - 2 / parameter)
    factor = 1 + 1 / parameter if name == "Fourier" else (1 + ratio) ** 2 / (4 * ratio)
    return math.ceil(2 * max(k, -math.log(delta)) * factor / eps / eps)


class _Formed(NamedTuple):
    """The subject's arguments, A, and the probability that the manual gives each of its rows."""

    parts: list[Matrix]
    function: tuple[Any, ...]
    A: Array
    q: Array
    rounding: float


def _formed(case: Case, subject: Subject) -> _Formed:
    parts, parameter = parts_in(case, "sum"), case.parameter
    if case.function == "Huber":
        parts = [abs(part.astype(np.result_type(part.dtype, np.float32))) for part in parts]
    terms, error = np.array([dense(part) for part in parts]), relative_rounding(*parts)
    if terms.dtype.kind == "c":
        raise Vacuous("the parts are complex")
    nonzero_norm(terms)
    function: tuple[Any, ...]
    if case.function == "PowerMean":
        function, largest = ("PowerMean", parameter), abs(terms).max()
        A = np.mean(abs(terms / largest) ** parameter, axis=0) ** (1 / parameter) * largest
    elif case.function == "Huber":
        function = "Huber", (c := parameter * float(terms.max()))
        A, terms = np.minimum(terms.sum(axis=0), c), np.minimum(terms, c)
    else:
        X = terms.sum(axis=0)
        function = "Fourier", _FEATURES, parameter * len(X) / nonzero_norm(X) ** 2
        # Z and b define A, and do not depend on the seed.
        Z, b = subject(parts, 1, function, 1.0, 0.5, 0).function.coefficients(X.shape[1])
        A, error = math.sqrt(2) * np.cos(X @ Z + b), error * norm(terms) / norm(X)
        terms = np.ones_like(terms)
    if case.k > A.shape[1]:
        raise Vacuous("k is above the shorter side")
    weights = np.sum(terms**2, axis=(0, 2))
    return _Formed(parts, function, A, weights / weights.sum(), error)


def _under(function: tuple[str, float], case: Case) -> Case:
    return case._replace(function=function[0], parameter=function[1])


@st.composite
def _problems(draw: st.DrawFn) -> Case:
    recipe = draw(recipes(rows=(200, 520), columns=(2, 10), dtypes=REAL_DTYPES))
    k, eps = draw(sizes((1, 2))), draw(st.sampled_from([0.25, 0.5]))
    A, split = replace(recipe, rank=k).build(), draw(splits("sum", most_servers=3))
    return _under(draw(_functions), spread(recipe.family, A, k, eps, split))


def _hard_parts() -> Iterator[Case]:
    A = np.zeros((2000, 4))
    A[:, :3] = build_matrix("same-signed", 2000, 3) / 200
    A[-2:, 3] = 1
    few = spread("two rows on one server carry a direction", A, 1, 0.25, Split("rows", 3))
    yield _under(("PowerMean", 4.0), few)
    yield _under(("Huber", 0.8), few)

    A = np.zeros((400, 3))
    A[1:, 0], A[0, 1] = 1, 10
    many = spread(
        "one long row, and many short ones that outweigh it", A, 1, 0.25, Split("rows", 2)
    )
    yield _under(("PowerMean", 2.0), many)

    # Clipped, the first column is the lesser. Added up after clipping, it is far the greater.
    A = np.zeros((900, 2))
    A[:200, 0], A[200:, 1] = 100, 1
    clipped = spread("a column that every server clips", A, 1, 0.25, Split("shares", 3))
    yield _under(("Huber", 0.01), clipped)

    A = build_matrix("clustered-rows", 300, 4, rank=2)
    yield _under(("Fourier", 1.0), spread("clusters", A, 2, 0.25, Split("cancelling", 3)))


def _parts_from(A: Matrix) -> Iterator[Case]:
    which, columns = some_columns(A, min(200, max(_MOST_USER_ENTRIES // A.shape[0], 2)))
    case = spread(which, columns, 2, 0.1, Split("entries", 2))
    return (_under(function, case) for function in [("PowerMean", 4.0), ("Huber", 0.3)])


@claim(
    "protocol/implicit-approximation",
    contract="implicit-protocol",
    cases=_problems(),
    hard=_hard_parts,
    from_matrix=_parts_from,
    effort=0.2,
)
def approximation(case: Case, subject: Subject) -> FailsAtMost:
    """‖A − AWWᵀ‖²_F ≤ ‖A − A_k‖²_F + ε‖A‖²_F with probability 1 − δ, for A = f(the parts)."""
    parts, function, A, _, error = _formed(case, subject)
    A, k = A / nonzero_norm(A), case.k
    optimum = squared_norm(svd(A)[1][k:])
    if optimum + case.eps + error >= 1:
        raise Vacuous("the zero answer is within ε")

    def excess(seed: int) -> float:
        answer = subject(parts, k, function, case.eps, case.delta, seed)
        W = finite("the basis", answer.basis, A.shape[1], k)
        return squared_norm(A - A @ W @ W.T) - optimum - error

    return FailsAtMost(excess, case.eps, case.delta, of="excess error over ‖A‖²_F")


@claim(
    "protocol/implicit-unbiased",
    contract="implicit-protocol",
    cases=_problems(),
    hard=_hard_parts,
    effort=0.2,
)
def unbiased(case: Case, subject: Subject) -> MeanEquals:
    """The sample B has E BᵀB = AᵀA, with the variance of r draws by the documented weights.

    It is tested on the trace, and along A's first two and its last right singular vector. A draw
    gives aᵢ/qᵢ, where aᵢ is row i's share of such a sum of squares.
    """
    parts, function, A, q, error = _formed(case, subject)
    size = nonzero_norm(A)
    V = svd(A / size)[2][[0, min(1, min(A.shape) - 1), -1]].T
    r = documented_size(function, len(parts), case.k, case.eps, case.delta)

    def shares(rows: Array) -> Array:
        return np.column_stack([np.sum((rows / size) ** 2, axis=1), (rows / size @ V) ** 2])

    def estimates(seed: int) -> Array:
        B = dense(subject(parts, case.k, function, case.eps, case.delta, seed).sample)
        return np.asarray(shares(finite("the sample", B, len(B), A.shape[1])).sum(axis=0))

    mean, drawn = shares(A).sum(axis=0), q > 0
    variance = q[drawn] @ (shares(A[drawn]) / q[drawn, None] - mean) ** 2 / r
    names = ["‖B‖²_F", "‖Bv₁‖²", "‖Bv₂‖²", "‖Bv_last‖²"]
    return MeanEquals(estimates, mean, variance, error, of=[f"{x} over ‖A‖²_F" for x in names])


def _sized(function: tuple[str, float], servers: int, d: int, k: int, epsilon: float) -> Case:
    return _under(function, Case(servers=servers, d=d, k=k, epsilon=epsilon, risk=0.1))


@claim(
    "protocol/implicit-words",
    contract="implicit-protocol",
    cases=st.builds(
        _sized,
        _functions,
        st.integers(1, 4),
        st.integers(3, 9),
        st.integers(1, 3),
        st.sampled_from([1.0, 0.5]),
    ),
    hard=lambda: [_sized((name, 4.0), 3, 5, 2, 0.5) for name in ("PowerMean", "Huber", "Fourier")],
    effort=0.02,
    most_trials=1,
)
def words(case: Case, subject: Subject) -> Always:
    """The words sent in each round and each direction equal the documented count, which has no
    term in n, and still do at ten times n."""
    s, d, k, accuracy = case.servers, case.d, case.k, (case.epsilon, case.risk)
    uniform = case.function == "Fourier"
    function = (case.function, *[_FEATURES] * uniform, case.parameter)
    r, opening = documented_size(function, s, k, *accuracy), s * (HEADER + (3 if uniform else 1))
    weighing = [(opening, s), (opening + 2 * s, r), (opening + s * r, s * r)]
    documented = [(0, s * DESCRIPTION), *weighing * (not uniform), (opening + s * r, s * r * d)]

    def miscounted(seed: int) -> int:
        sized = (list(np.random.default_rng(seed).random((s, n, d))) for n in (r + 1, 10 * r))
        answers = (subject(parts, k, function, *accuracy, seed) for parts in sized)
        return sum(miscount(answer, documented) for answer in answers)

    return Always(miscounted, 0, of="words off the documented count")
