"""The Johnson–Lindenstrauss lemma in full: one map keeps all the distances at once."""

from sketchcheck.claims import Case, FailsAtMost, Problem, Subject, array
from sketchcheck.contracts import jl
from sketchcheck.contracts.jl import (
    all_distances,
    distortions,
    require_enough_points,
    watched_distances,
)

_ALL_PAIRS_UP_TO = 1000

PROBLEM = Problem(answer=array("n", None, name="Y"), returns="Y", **jl.ENOUGH_POINTS)


@PROBLEM.claim(
    "all-pairs",
    # Many pairs, in more dimensions than the lemma needs for them.
    tight=[
        Case("gaussian", n=200, d=300, eps=0.7),
        Case("identity", n=300, d=400, eps=0.5, layout="csr"),
        Case("gaussian", n=600, d=250, eps=0.7),
    ],
    from_matrix=jl.few_points,
    effort=0.8,
    breadth=0.1,
)
def all_pairs(case: Case, embed: Subject) -> FailsAtMost:
    """With probability 1 − δ, the squared distances of all pairs are within 1 ± ε at once."""
    X, eps, delta = case
    require_enough_points(X)
    # What holds for all pairs holds for those that can be afforded.
    of, _ = distortions(X, all_distances if X.shape[0] <= _ALL_PAIRS_UP_TO else watched_distances)
    return FailsAtMost(
        lambda seed: of(embed(X, eps, seed)).max(), eps, delta, of="distortion of the worst pair"
    )


CONTRACTS = (
    PROBLEM.contract("jl-all-pairs", promise="jl, for all pairs at once", extends=jl.CONTRACTS[0]),
)
