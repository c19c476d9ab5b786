"""The k eigenpairs of largest modulus of a Hermitian matrix, from any test matrix."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from sketchcheck._types import Array, Matrix
from sketchcheck.claims import (
    Always,
    Case,
    Count,
    FailsAtMost,
    Hermitian,
    MeanAtMost,
    PositiveSemidefinite,
    Problem,
    Subject,
    Vacuous,
    Violation,
    dense,
    like,
    numbers,
    relative_rounding,
    rounding,
)
from sketchcheck.contracts._factors import half_the_digits
from sketchcheck.contracts._low_rank_oracle import LowRankOracle, require_oracle_limits
from sketchcheck.contracts._oracles import norm
from sketchcheck.contracts._rotations import (
    require_room_for_rank,
    require_room_for_samples,
    rotations,
)
from sketchcheck.contracts.low_rank import EXACTLY_LOW_RANK

Pairs = tuple[Array, Array]


def read_pairs(answer: Any, A: Matrix, k: int, *_: Any) -> Pairs:
    """At most k real eigenvalues in any order, and an orthonormal column for each."""
    parts = () if hasattr(answer, "shape") or not np.iterable(answer) else tuple(answer)
    if len(parts) != 2:
        raise ValueError(f"expected (w, V), not a {type(answer).__name__}")
    w = numbers(parts[0], "w", None)
    V = numbers(parts[1], "V", A.shape[0], len(w))
    if len(w) > k:
        raise Violation(f"the answer has {len(w)} eigenpairs, for k = {k}")
    largest = abs(w).max(initial=0)
    if abs(w.imag).max(initial=0) > relative_rounding(A) * largest:
        raise Violation(f"w holds {w[abs(w.imag).argmax()]:.3g}, but eigenvalues are real")
    # A vector that is found as Av/λ loses digits where λ is small, and all where it is zero.
    weights, errors = abs(w) / (largest or 1), abs(V.conj().T @ V - np.eye(len(w)))
    if (beyond := ~(errors * np.outer(weights, weights) <= half_the_digits(A))).any():
        raise Violation(
            f"the columns of V are not orthonormal: an inner product is off by "
            f"{errors[beyond].max():.2g}"
        )
    return w.real, V


_options: dict[str, Any] = {"rank": "k", "family": "planted", "typical": 60}
PROBLEM = Problem(
    A=Hermitian(**_options),
    k=Count(1, at_most="n", values=(3, 2, 5, 8, 12, 20)),
    oversampling=Count(0, values=(10, 5, 2, 1, 30)),
    power_steps=Count(0, values=(0, 1, 2, 4)),
    answer=read_pairs,
    returns="(w, V)",
)


def _with_eigenvalues(about: str, leading: list[float], rest: float, n: int, **knobs: int) -> Case:
    A = np.diag([*leading, *[rest] * (n - len(leading))])
    return Case(about, A=rotations(A)(0), k=len(leading), **knobs)


def _spikes() -> Iterator[Case]:
    """High spikes over a long flat tail, where Nyström's method nearly meets the bound."""
    for k, p, q, height in [(4, 6, 0, 1e4), (2, 10, 0, 1e4), (4, 4, 1, 300), (3, 4, 3, 6)]:
        about, n = "spikes over a flat tail", 12 * (k + p)
        yield _with_eigenvalues(about, [height] * k, 1, n, oversampling=p, power_steps=q)


def _telling() -> Iterator[Case]:
    yield Case("slow", n=80, k=10, power_steps=1, structure="semidefinite")
    yield Case("slow", n=60, k=5, oversampling=2, power_steps=1)
    yield from _spikes()


@PROBLEM.measure("error²/optimal² − 1", telling=_telling)
def excess(case: Case) -> tuple[Callable[[Pairs], float], float]:
    oracle = LowRankOracle(case.A, case.k)
    tail = oracle.optimum + oracle.floor

    def squared_excess(pairs: Pairs) -> float:
        w, V = pairs
        return max(min(oracle.error(V * w, V.conj().T) / tail, 1e100) ** 2 - 1, 0)

    return squared_excess, 2 * oracle.floor / tail


def _of_low_rank() -> Iterator[Case]:
    yield _with_eigenvalues("λ and −λ", [2, -2, 1], 0, 40)
    yield _with_eigenvalues("negative", [-3, -1], 0, 40, power_steps=1)
    yield _with_eigenvalues("semidefinite", [1, 0.1, 0.01], 0, 40)
    yield _with_eigenvalues("semidefinite", [3, 2, 1], 0, 40, oversampling=0, power_steps=2)


@PROBLEM.claim(
    "recovery",
    inputs=PROBLEM.inputs | {"A": Hermitian(families=EXACTLY_LOW_RANK, **_options)},
    tight=_of_low_rank,
    from_matrix=False,
)
def recovery(case: Case, solve: Subject) -> FailsAtMost:
    """A matrix of rank at most k, rotated at random, is recovered to rounding and with its signs,
    with probability 0.9, if it is so large that a discrete test matrix seldom loses that rank.
    Integers cannot be rotated: at most half of the seeds fail on them and yet recover floats."""
    A, k, p, q = case
    oracle = LowRankOracle(A, k)
    oracle.require_low_rank()
    # Rounding acts as a tail. Nyström's method magnifies it by the squared condition of a nearly
    # square test matrix.
    allowed = (oracle.optimum + oracle.floor) / oracle.norm * (1 + 10 * k / (1 + p)) ** 2

    def error(M: Matrix, seed: int) -> float:
        w, V = solve(M, k, p, q, seed)
        return norm(dense(M) - (V * w) @ V.conj().T) / oracle.norm

    if allowed > 0.1:
        raise Vacuous("rounding may hide the matrix")
    if A.dtype.kind in "fc":
        require_room_for_rank(A, k)
        rotated = rotations(A, k)
        return FailsAtMost(lambda seed: error(rotated(seed), seed), allowed, 0.1, of="error/‖A‖_F")
    floats = like(dense(A), A)
    return FailsAtMost(
        lambda seed: error(A, seed) if error(floats, seed) <= allowed else 0,
        allowed,
        0.5,
        of="error/‖A‖_F, where floats are recovered",
    )


def _eigenvalues(A: Matrix) -> Array:
    """Descending, of a semidefinite A."""
    values = np.linalg.eigvalsh(dense(A))[::-1]
    if values[0] <= 0 or values[-1] < -rounding(A):
        raise Vacuous("the matrix is zero, or not semidefinite")
    return np.asarray(np.maximum(values, 0))


def _descending(w: Array, k: int) -> Array:
    return np.sort(np.pad(w, (0, k - len(w))))[::-1]


_semidefinite = partial(PositiveSemidefinite, **_options)


@PROBLEM.claim(
    "never-overestimates",
    inputs=PROBLEM.inputs | {"A": _semidefinite()},
    limits=require_oracle_limits,
    effort=0.2,
    breadth=0.5,
    most_trials=4,
)
def never_overestimates(case: Case, solve: Subject) -> Always:
    """For a semidefinite A, 0 ≤ wᵢ ≤ λᵢ, with both in descending order."""
    spectrum = _eigenvalues(case.A)[: case.k]

    def departures(seed: int) -> list[float]:
        w = _descending(solve(*case, seed)[0], case.k)[: len(spectrum)]
        return [(w - spectrum).max() / spectrum[0], -w.min() / spectrum[0]]

    # A basis may be orthonormal to half the digits only.
    allowed = 4 * half_the_digits(case.A) + rounding(case.A) / spectrum[0]
    return Always(departures, allowed, of=["the largest (wᵢ − λᵢ)/λ₁", "the largest −wᵢ/λ₁"])


@PROBLEM.claim(
    "expected-error",
    inputs=PROBLEM.inputs
    | {
        "A": _semidefinite(size=(96, 130), dtypes=("float64", "float32")),
        "k": Count(1, at_most="n", values=(3, 2, 4)),
        "oversampling": Count(2, values=(4, 3)),
    },
    tight=_spikes,
    from_matrix=False,
    effort=0.9,
    breadth=0.2,
)
def expected_error(case: Case, solve: Subject) -> MeanAtMost:
    """For a real semidefinite A that is rotated at random, k + p columns and q power steps,
    E Σ_{i≤k}(λᵢ − wᵢ) ≤ γ^(2q)·k/(p − 1)·Σ_{i>k}λᵢ, where γ = λₖ₊₁/λₖ. A has at least 12(k + p)
    rows, so that a discrete test matrix all but never loses rank."""
    A, k, p, q = case
    if A.dtype.kind != "f" or p < 2:
        raise Vacuous("the bound needs real floats, and an oversampling of 2")
    require_room_for_samples(A, k + p)
    spectrum, floor = _eigenvalues(A), rounding(A)
    tail = spectrum[k:].sum() + floor
    gap = min((spectrum[k] + floor) / (spectrum[k - 1] or floor), 1)
    bound = float(gap ** (2 * q) * k / (p - 1))
    if spectrum[:k].sum() <= bound * tail + floor:
        raise Vacuous("the zero answer meets the bound")
    rotated = rotations(A, hermitian=True)

    def shortfall(seed: int) -> float:
        w, _ = solve(rotated(seed), k, p, q, seed)
        return float(max(spectrum[:k].sum() - w.sum() - floor, 0) / tail)

    return MeanAtMost(shortfall, bound, of="Σ(λᵢ − wᵢ) over the tail's Σλᵢ")


def _cost(A: Matrix, k: int, p: int, q: int, *_: Any) -> float:
    """With the rotation that most calls follow."""
    n, width = A.shape[0], min(k + p, A.shape[0])
    product = 60 + A.size * (0.001 + width / 15000) + n * width * (0.02 + width / 2000)
    return float(900 + (q + 3) * product + min(n, 300) ** 3 / 1000)


CONTRACTS = (
    PROBLEM.contract(
        "eigh",
        promise="the k eigenpairs of largest modulus of a Hermitian A, with their signs",
        cost=_cost,
        may_decline=lambda A, k, p, *_: p < 2 or A.shape[0] <= k + max(p, 10),
        timed={"k": 5, "power_steps": 2},
    ),
)
