"""The error bound of a randomized SVD whose test matrix is Gaussian."""

from collections.abc import Callable

from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import Subject, Vacuous, claim, limited_by, surveying
from sketchcheck.contracts.low_rank._claims import require_oracle_limits
from sketchcheck.contracts.low_rank._oracle import LowRankOracle
from sketchcheck.contracts.rsvd import _cases
from sketchcheck.contracts.rsvd._any import EXCESS, error_of, oracle_of
from sketchcheck.evidence._statements import MeanAtMost
from sketchcheck.strategies._recipe import REAL_DTYPES


def excess_of(case: Case, solve: Subject, oracle: LowRankOracle) -> Callable[[int], float]:
    """Rounding counts as a part of the tail."""
    error, optimum = error_of(case, solve, oracle), oracle.optimum + oracle.floor
    return lambda seed: max(min(error(seed) / optimum, 1e100) ** 2 - 1, 0)


@limited_by(require_oracle_limits)
@surveying(_cases.spikes_of_every_kind_and_size)
@claim(
    "rsvd/expected-error",
    contract="rsvd",
    cases=_cases.problems((16, 100), [10, 5, 3, 2], dtypes=REAL_DTYPES),
    hard=_cases.tight,
    from_matrix=_cases.whole_matrix,
    effort=2.5,
)
def expected_error(case: Case, solve: Subject) -> MeanAtMost:
    """For a Gaussian test matrix of k + p columns, q power steps and a real A,
    E[‖A − A′‖²/‖A − A_k‖² − 1] ≤ γ^(4q)·k/(p − 1), where γ = σₖ₊₁/σₖ."""
    A, k, p, q = case
    if A.dtype.kind == "c":
        raise Vacuous("the bound is for real input, and rsvd-any for complex")
    if p < 2:
        raise Vacuous("the bound needs an oversampling of 2")
    oracle = oracle_of(case)
    last, following = [*oracle.singular_values, 0][k - 1 : k + 1]
    gap = (following + oracle.floor) / max(last, following + oracle.floor)
    bound = float(gap ** (4 * q) * k / (p - 1))
    if (oracle.norm / (oracle.optimum + oracle.floor)) ** 2 <= 1 + bound:
        raise Vacuous("the zero answer meets the bound")
    return MeanAtMost(excess_of(case, solve, oracle), bound, of=EXCESS)
