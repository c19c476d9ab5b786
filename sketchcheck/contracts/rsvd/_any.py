"""What a randomized SVD promises whatever its test matrix."""

from collections.abc import Callable
from functools import partial

import numpy as np
from hypothesis import strategies as st

from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import Subject, Vacuous, claim, limited_by, surveying
from sketchcheck.contracts._inputs import made
from sketchcheck.contracts._lapack import svd
from sketchcheck.contracts._oracles import norm, rounding
from sketchcheck.contracts.low_rank._claims import require_oracle_limits
from sketchcheck.contracts.low_rank._oracle import LowRankOracle
from sketchcheck.contracts.rsvd import _cases
from sketchcheck.evidence._dominance import NoWorse, no_worse
from sketchcheck.evidence._statements import Always, FailsAtMost, MeanAtMost

EXCESS = "error²/optimal² − 1"
_RARELY = 0.1


def oracle_of(case: Case) -> LowRankOracle:
    if case.k > min(case.A.shape):
        raise Vacuous("k is beyond the shape")
    return LowRankOracle(case.A, case.k)


def error_of(case: Case, solve: Subject, oracle: LowRankOracle) -> Callable[[int], float]:
    return lambda seed: oracle.error(*solve(*case, seed))


@claim(
    "rsvd/laws",
    contract="rsvd-any",
    cases=_cases.problems((1, 70), [0, 1, 5, 10]),
    hard=_cases.awkward,
    effort=0.3,
    most_trials=2,
)
def laws(case: Case, solve: Subject) -> Always:
    """The answer is a projection of A of rank at most k, and so no further from A than zero is."""
    oracle = oracle_of(case)
    error = error_of(case, solve, oracle)
    return Always(lambda seed: error(seed) / oracle.norm, 1 + rounding(case.A), of="error/‖A‖_F")


@surveying(_cases.low_rank_of_every_kind_and_size)
@claim(
    "rsvd/recovery",
    contract="rsvd-any",
    cases=_cases.problems((1, 70), [5, 10], ["rank-deficient", "repeated-rows"]),
    hard=_cases.of_low_rank,
    effort=0.6,
)
def recovery(case: Case, solve: Subject) -> FailsAtMost:
    """A matrix of rank at most k is recovered to rounding, at any oversampling and any number of
    steps, with probability 0.9."""
    oracle = oracle_of(case)
    if oracle.optimum > oracle.floor:
        raise Vacuous("the rank is above k")
    # Rounding acts as a tail, which a nearly square test matrix magnifies by its condition.
    allowed = (oracle.optimum + oracle.floor) * (1 + 10 * case.k / (1 + case.oversampling))
    error = error_of(case, solve, oracle)
    return FailsAtMost(
        lambda seed: error(seed) / oracle.norm, allowed / oracle.norm, _RARELY, of="error/‖A‖_F"
    )


def _never_hurts(knob: str, case: Case, solve: Subject) -> NoWorse:
    oracle = oracle_of(case)
    before = error_of(case, solve, oracle)
    after = error_of(case._replace(**{knob: case._fields[knob] + 1}), solve, oracle)

    def errors(seed: int) -> tuple[float, float]:
        return before(seed) / oracle.norm, (after(seed) - oracle.floor) / oracle.norm

    return no_worse(errors, of="the error")


@limited_by(require_oracle_limits)
@claim(
    "rsvd/steps-never-hurt",
    contract="rsvd-any",
    cases=_cases.problems((16, 60), [2, 5, 10, 0]),
    hard=lambda: [*_cases.steep(), *_cases.gentle()],
    from_matrix=partial(_cases.whole_matrix, steps=[1]),
    effort=0.8,
)
def steps_never_hurt(case: Case, solve: Subject) -> NoWorse:
    """With one more power step the error is stochastically no larger."""
    return _never_hurts("power_steps", case, solve)


@claim(
    "rsvd/oversampling-never-hurts",
    contract="rsvd-any",
    cases=_cases.problems((16, 60), [2, 5, 10, 0]),
    hard=_cases.gentle,
    effort=0.4,
)
def oversampling_never_hurts(case: Case, solve: Subject) -> NoWorse:
    """With one more column of oversampling the error is stochastically no larger."""
    return _never_hurts("oversampling", case, solve)


def _rotations() -> list[Case]:
    knobs = [(144, 2, 10, 0, 1e-3), (108, 5, 4, 0, 1e-3), (96, 4, 4, 1, 0.05), (96, 4, 4, 4, 0.5)]
    return [Case(n=n, k=k, oversampling=p, power_steps=q, gap=gap) for n, k, p, q, gap in knobs]


@claim(
    "rsvd/rotated-error",
    contract="rsvd-any",
    cases=st.deferred(lambda: st.sampled_from(_rotations())),
    hard=_rotations,
    effort=0.6,
)
def rotated_error(case: Case, solve: Subject) -> MeanAtMost:
    """E[error²/optimal² − 1] ≤ γ^(4q)·k/(p − 1) on k spikes over a flat tail, γ times as high, if
    the mean is also over a uniformly random rotation of A."""
    n, k, p, q, gap = case
    if p < 2 or n < 12 * (k + p):
        raise Vacuous("a discrete test matrix this small may lose rank")

    def excess(seed: int) -> float:
        # A stream of its own, for the subject draws from the same seed.
        V = np.linalg.qr(np.random.default_rng([seed, 1]).standard_normal((n, k)))[0]
        A = gap * np.eye(n) + (1 - gap) * V @ V.T
        L, R = solve(A, k, p, q, seed)
        allowed = gap * np.sqrt(n - k) + rounding(A) * norm(A)
        return max(float(norm(A - L @ R) / allowed) ** 2 - 1, 0)

    return MeanAtMost(excess, gap ** (4 * q) * k / (p - 1), of=EXCESS)


@claim(
    "rsvd/fresh-randomness",
    contract="rsvd-any",
    cases=st.just(Case(n=96, probes=40, oversampling=4)),
    effort=0.1,
)
def fresh_randomness(case: Case, solve: Subject) -> FailsAtMost:
    """A leading direction that is hidden from the test matrix of one fixed seed is found, which
    it cannot be if the seed is ignored."""
    n, probes, p = case
    if n < max(2 * probes, 48):
        raise Vacuous("the probes leave no room to hide in")
    seen_left, seen_right = [], []
    for probe in range(probes):
        # An answer lies in the span of AΩ, or of AᵀΩ, and so betrays Ω.
        square = made("gaussian", n, n, seed=probe)
        L, R = solve(square, 1, p, 0, 0)
        seen_left.append(np.linalg.solve(square.T, R.real.T))
        seen_right.append(np.linalg.solve(square, L.real))
    u, v = (svd(np.hstack(seen), full=True)[0][:, -1] for seen in (seen_left, seen_right))
    A = np.outer(u, v) + made("gaussian", n, n, seed=probes) * (1e-4 / n)

    def error(seed: int) -> float:
        L, R = solve(A, 1, p, 0, seed)
        return norm(A - L @ R)

    return FailsAtMost(error, 0.01, _RARELY, of="error/‖A‖_F")
