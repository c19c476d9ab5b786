"""The randomized SVD, under its own knobs: an oversampling and a number of power steps."""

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
    General,
    MeanAtMost,
    Problem,
    Statement,
    Subject,
    Vacuous,
    dense,
    like,
    no_worse,
    relative_rounding,
)
from sketchcheck.contracts._factors import (
    FACTORS,
    is_a_projection,
    read_factors,
    read_low_rank,
    svd_warnings,
)
from sketchcheck.contracts._inputs import FLOATS, REALS
from sketchcheck.contracts._lapack import svd
from sketchcheck.contracts._low_rank_oracle import LowRankOracle, require_oracle_limits
from sketchcheck.contracts._oracles import norm
from sketchcheck.contracts._rotations import (
    ROOM,
    require_room_for_rank,
    require_room_for_samples,
    rotations,
)
from sketchcheck.contracts.low_rank import EXACTLY_LOW_RANK

EXCESS = "error²/optimal² − 1"
_RARELY = 0.1


_matrices = partial(General, rank="k", family="planted", typical=(60, 50))
PROBLEM = Problem(
    A=_matrices(),
    k=Count(1, at_most="min(n, d)", values=(3, 2, 5, 8, 12, 20)),
    oversampling=Count(0, values=(10, 5, 2, 1, 30)),
    # A power step mends many faults of the first product, so the typical input has none.
    power_steps=Count(0, values=(0, 1, 2, 4, 7)),
    answer=read_factors,
    returns=FACTORS,
)
_OF_LOW_RANK = PROBLEM.inputs | {"A": _matrices(families=EXACTLY_LOW_RANK)}


def _case(family: str, n: int, d: int, k: int, p: int, q: int, **traits: Any) -> Case:
    return Case(family, n=n, d=d, k=k, oversampling=p, power_steps=q, **traits)


def _gentle() -> Iterator[Case]:
    yield _case("slow", 80, 60, 10, 10, 1)
    yield _case("spiked", 70, 80, 10, 10, 0, level=1)
    yield _case("slow", 50, 40, 4, 0, 0)
    yield _case("slow", 50, 40, 4, 2, 0, dtype="complex128")


def _steep() -> Iterator[Case]:
    """Powers of these matrices lose their small directions to rounding."""
    yield _case("steep", 60, 40, 8, 2, 0, level=3)
    yield _case("steep", 50, 60, 12, 5, 1)
    yield _case("steep", 60, 50, 10, 10, 4, level=1)
    yield _case("steep", 60, 40, 5, 5, 1, dtype="float32")


def _tight() -> Iterator[Case]:
    """High spikes over a long flat tail, where a sound solver nearly meets the bound."""
    for n, d, k, p, q, height in [
        (120, 110, 8, 10, 0, 1e3),
        (90, 130, 8, 4, 0, 1e3),
        (80, 70, 10, 2, 0, 1e3),
        (110, 100, 8, 10, 1, 30),
        (80, 90, 5, 5, 2, 5),
        (70, 60, 5, 5, 4, 2),
        (70, 60, 5, 5, 7, 1.5),
        (60, 50, 5, 5, 12, 1.3),
        (260, 240, 40, 30, 0, 1e3),
    ]:
        A = rotations(np.eye(n, d) * np.where(np.arange(d) < k, height, 1), hermitian=False)(0)
        yield Case("spikes over a flat tail", A=A, k=k, oversampling=p, power_steps=q)
    yield _case("spiked", 100, 90, 6, 6, 1, level=1, dtype="float32")
    yield _case("spiked", 100, 90, 6, 6, 1, level=1, layout="csr")
    # Here a test matrix that is not Gaussian shows.
    yield _case("spiked-diagonal", 60, 60, 3, 2, 0)
    yield from _steep()


def _whole_matrix(A: Matrix, k: int = 0, steps: tuple[int, ...] = (0, 2)) -> Iterator[Case]:
    """With room left beyond the sketch, so that chance plays a part."""
    k = k or max(1, min(10, min(A.shape) // 4))
    return (Case("whole matrix", A=A, k=k, oversampling=max(2, k), power_steps=q) for q in steps)


def _oracle(case: Case) -> LowRankOracle:
    if case.k > min(case.A.shape):
        raise Vacuous("k is beyond the shape")
    return LowRankOracle(case.A, case.k)


def _squared_excess(oracle: LowRankOracle, error: float) -> float:
    """Rounding counts as a part of the tail."""
    return max(min(error / (oracle.optimum + oracle.floor), 1e100) ** 2 - 1, 0)


@PROBLEM.measure(
    EXCESS, telling=lambda: [*_gentle(), *_tight()], from_matrix=_whole_matrix, read=read_low_rank
)
def excess(case: Case) -> tuple[Callable[[Any], float], float]:
    oracle = _oracle(case)
    floor = 2 * oracle.floor / (oracle.optimum + oracle.floor)
    return lambda factors: _squared_excess(oracle, oracle.error(*factors)), floor


def _distance(A: Matrix, factors: tuple[Array, Array]) -> float:
    return norm(dense(A) - factors[0] @ factors[1]) / norm(dense(A))


@PROBLEM.claim("rsvd/laws", from_matrix=False, effort=0.2, breadth=0.7, most_trials=1)
def laws(case: Case, solve: Subject) -> Always:
    """The answer is a projection of A of rank at most k: it is no further from A than zero is,
    ‖A − A′‖² = ‖A‖² − ‖A′‖², and no singular value exceeds A's own."""
    return is_a_projection("A", dense(case.A), case, solve)


def _allowed_error(case: Case) -> float:
    """Rounding acts as a tail, which a nearly square test matrix magnifies by its condition."""
    oracle = _oracle(case)
    oracle.require_low_rank()
    tail = (oracle.optimum + oracle.floor) / oracle.norm
    return float(tail * (1 + 10 * case.k / (1 + case.oversampling)))


_RECOVERY: dict[str, Any] = {
    "inputs": _OF_LOW_RANK,
    "tight": [_case("repeated-rows", 50, 40, 3, p, q) for p, q in [(0, 0), (0, 2), (1, 0)]],
    "survey": [_case("rank-deficient", 700, 400, 70, 6, 1)],
    "from_matrix": False,
}


@PROBLEM.claim("rsvd/recovery", effort=0.3, breadth=0.9, **_RECOVERY)
def recovery(case: Case, solve: Subject) -> FailsAtMost:
    """A matrix of rank at most k is recovered to rounding, at any oversampling and any number of
    steps, with probability 0.9."""
    allowed = _allowed_error(case)
    return FailsAtMost(
        lambda seed: _distance(case.A, solve(*case, seed)), allowed, _RARELY, of="error/‖A‖_F"
    )


@PROBLEM.claim("rsvd/recovery", effort=1, **_RECOVERY)
def rotated_recovery(case: Case, solve: Subject) -> FailsAtMost:
    """A matrix of rank at most k, rotated at random, is recovered to rounding with probability
    0.9, if it is so large that a discrete test matrix seldom loses that rank. Integers cannot be
    rotated: at most half of the seeds fail on them and yet recover the same numbers as floats."""
    A, *knobs = case
    allowed = _allowed_error(case)
    if A.dtype.kind not in "fc":
        floats = like(dense(A), A)

        def lone_error(seed: int) -> float:
            own, other = (_distance(M, solve(M, *knobs, seed)) for M in (A, floats))
            return own if other <= allowed else 0

        return FailsAtMost(lone_error, allowed, 0.5, of="error/‖A‖_F, where floats are recovered")
    require_room_for_rank(A, case.k)
    rotated = rotations(A, case.k)

    def error(seed: int) -> float:
        M = rotated(seed)
        return _distance(M, solve(M, *knobs, seed))

    return FailsAtMost(error, allowed, _RARELY, of="error/‖A‖_F")


def _never_hurts(
    knob: str, case: Case, solve: Subject, matrix: Callable[[int], Matrix]
) -> Statement:
    more = case._replace(**{knob: getattr(case, knob) + 1})
    if case.k > min(case.A.shape) or not dense(case.A).any():
        raise Vacuous("k is beyond the shape, or the matrix is zero")

    def errors(seed: int) -> tuple[float, float]:
        A = matrix(seed)
        before, after = (solve(A, c.k, c.oversampling, c.power_steps, seed) for c in (case, more))
        return _distance(A, before), _distance(A, after)

    sides = f"{knob} = {getattr(case, knob)}", f"{knob} = {getattr(more, knob)}"
    return no_worse(errors, floor=relative_rounding(case.A), of="error/‖A‖_F", sides=sides)


@PROBLEM.claim(
    "rsvd/steps-never-hurt",
    tight=lambda: [*_steep(), *_gentle()],
    from_matrix=lambda A, k=0: _whole_matrix(A, k, steps=(1,)),
    limits=require_oracle_limits,
    effort=0.8,
    breadth=0.3,
)
def steps_never_hurt(case: Case, solve: Subject) -> Statement:
    """With one more power step the error is stochastically no larger."""
    return _never_hurts("power_steps", case, solve, lambda seed: case.A)


@PROBLEM.claim(
    "rsvd/oversampling-never-hurts",
    inputs=PROBLEM.inputs | {"A": _matrices(dtypes=FLOATS)},
    tight=_gentle,
    from_matrix=False,
    effort=0.25,
    breadth=0.1,
)
def oversampling_never_hurts(case: Case, solve: Subject) -> Statement:
    """On a matrix that is rotated at random, one more column of oversampling leaves the error
    stochastically no larger."""
    return _never_hurts("oversampling", case, solve, rotations(case.A))


def _mean_excess(
    case: Case, solve: Subject, matrices: Callable[[Matrix], Callable[[int], Matrix]] | None = None
) -> MeanAtMost:
    """``matrices`` gives each seed a matrix of its own, with A's singular values."""
    A, k, p, q = case
    if p < 2:
        raise Vacuous("the bound needs an oversampling of 2")
    oracle = _oracle(case)
    last, following = [*oracle.singular_values, 0][k - 1 : k + 1]
    gap = (following + oracle.floor) / max(last, following + oracle.floor)
    bound, tail = float(gap ** (4 * q) * k / (p - 1)), oracle.optimum + oracle.floor
    if (oracle.norm / tail) ** 2 <= 1 + bound:
        raise Vacuous("the zero answer meets the bound")
    matrix = matrices(A) if matrices else None

    def sample(seed: int) -> float:
        L, R = solve(M := matrix(seed) if matrix else A, k, p, q, seed)
        return _squared_excess(oracle, norm(dense(M) - L @ R) if matrix else oracle.error(L, R))

    return MeanAtMost(sample, bound, of=EXCESS)


def _spikes(n: int, k: int, oversampling: int, power_steps: int, gap: float) -> Case:
    A = np.diag(np.where(np.arange(max(n, ROOM * (k + oversampling))) < k, 1, gap))
    return Case(
        "spikes over a flat tail", A=A, k=k, oversampling=oversampling, power_steps=power_steps
    )


ROTATED: dict[str, Any] = {
    "inputs": {
        "A": _matrices(rows=(96, 130), columns=(96, 130), typical=(100, 96), dtypes=FLOATS),
        "k": Count(1, at_most="min(n, d)", values=(3, 2, 4)),
        "oversampling": Count(2, values=(4, 3)),
        # With a step in the typical input, the survey sees one work on every kind of matrix.
        "power_steps": Count(0, values=(1, 2, 4)),
    },
    "tight": [
        _spikes(144, 2, 10, 0, 1e-3),
        _spikes(108, 5, 4, 0, 1e-3),
        _spikes(96, 4, 4, 1, 0.05),
        _spikes(96, 4, 4, 4, 0.5),
    ],
    "from_matrix": False,
    "effort": 0.35,
    "breadth": 0.1,
}


@PROBLEM.claim("rsvd/rotated-error", **ROTATED)
def rotated_error(case: Case, solve: Subject) -> MeanAtMost:
    """E[error²/optimal² − 1] ≤ γ^(4q)·k/(p − 1), where γ = σₖ₊₁/σₖ, if the mean is also over a
    uniformly random rotation of A, whose sides are at least 12(k + p) so that a discrete test
    matrix keeps its rank."""
    if hasattr(case, "gap"):  # A stored counterexample may describe its spikes, and hold no A.
        case = _spikes(*case)
    require_room_for_samples(case.A, case.k + case.oversampling)
    return _mean_excess(case, solve, rotations)


ATTACKS = [Case(n=96, probes=40, oversampling=4)]


@PROBLEM.claim("rsvd/fresh-randomness", inputs={}, tight=ATTACKS, effort=0.1)
def fresh_randomness(case: Case, solve: Subject) -> FailsAtMost:
    """A leading direction that is hidden from the test matrix of one fixed seed is found, which
    it cannot be if the seed is ignored."""
    n, probes, p = case
    if n < max(2 * probes, 48):
        raise Vacuous("the probes leave no room to hide in")
    *squares, noise = np.random.default_rng(0).standard_normal((probes + 1, n, n))
    seen_left, seen_right = [], []
    for square in squares:
        # An answer lies in the span of AΩ, or of AᵀΩ, and so betrays Ω.
        L, R = solve(square, 1, p, 0, 0)
        seen_left.append(np.linalg.solve(square.T, R.real.T))
        seen_right.append(np.linalg.solve(square, L.real))
    u, v = (svd(np.hstack(seen), full=True)[0][:, -1] for seen in (seen_left, seen_right))
    A = np.outer(u, v) + noise * (1e-4 / n)
    return FailsAtMost(
        lambda seed: _distance(A, solve(A, 1, p, 0, seed)), 0.01, _RARELY, of="error/‖A‖_F"
    )


@PROBLEM.claim(
    "rsvd/expected-error",
    inputs=PROBLEM.inputs
    | {"A": _matrices(dtypes=REALS), "oversampling": Count(0, values=(10, 5, 3, 2, 30))},
    tight=_tight,
    from_matrix=_whole_matrix,
    limits=require_oracle_limits,
    effort=2,
)
def expected_error(case: Case, solve: Subject) -> MeanAtMost:
    """For a Gaussian test matrix of k + p columns, q power steps and a real A,
    E[‖A − A′‖²/‖A − A_k‖² − 1] ≤ γ^(4q)·k/(p − 1), where γ = σₖ₊₁/σₖ."""
    if case.A.dtype.kind == "c":
        raise Vacuous("the bound is for real input, and rsvd-any for complex")
    return _mean_excess(case, solve)


def cost(A: Matrix, k: int, p: int, q: int, *_: Any) -> float:
    width, overhead = min(k + p, *A.shape), 0 if isinstance(A, np.ndarray) else 60
    half_step = 40 + A.size * (0.001 + width / 15000) + sum(A.shape) * width * (0.01 + width / 4000)
    return float(250 + 0.005 * A.size + (2 * q + 2) * (half_step + overhead))


_ANY = PROBLEM.contract(
    "rsvd-any",
    [
        laws,
        rotated_recovery,
        steps_never_hurt,
        oversampling_never_hurts,
        rotated_error,
        fresh_randomness,
    ],
    promise="a randomized SVD with any test matrix: more work never hurts",
    cost=cost,
    may_decline=lambda A, k, p, *_: p < 2 or min(A.shape) <= k + max(p, 10),
    warnings=svd_warnings,
    timed={"k": 5, "power_steps": 2},
)
CONTRACTS = (
    PROBLEM.contract(
        "rsvd",
        [recovery, expected_error],
        promise="rsvd-any, and the error bound of a Gaussian test matrix",
        extends=_ANY,
    ),
    _ANY,
)
