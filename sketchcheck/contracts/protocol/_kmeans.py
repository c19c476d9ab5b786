"""Distributed k-means, called as ``f(row_blocks, k, eps, delta, seed)``."""

import math
from collections.abc import Iterator

import numpy as np
from hypothesis import strategies as st

from sketchcheck.claims import dense, relative_rounding
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import RAN_EXACT, Subject, Vacuous, Violation, claim, tested_even_if
from sketchcheck.contracts._oracles import nonzero_norm, norm, squared_norm
from sketchcheck.contracts.protocol._cases import finite, known, parts_in, problems, spread
from sketchcheck.evidence._statements import FailsAtMost
from sketchcheck.strategies import build_matrix
from sketchcheck.strategies._partitions import Split, splits


def _tight_spectra() -> Iterator[Case]:
    """k equal directions follow the first k, so dropping them costs all of ‖A − A_k‖²_F."""
    A = build_matrix("gaussian", 90, 70) * 1e-3
    A[range(4), range(4)] += 1.5, 1.5, 1, 1
    yield spread("two strong directions and two weaker", A, 2, 0.5, Split("uneven", 3))
    yield known("spiked", 100, 80, 1, 0.9, Split("even", 2), dtype="complex128")
    # This one is still sketched under a user's ε, down to 0.1.
    yield known("spiked", 3200, 20, 1, 0.5, Split("even", 2))


@claim(
    "protocol/k-means-cost",
    contract="k-means-protocol",
    cases=problems("rows", (50, 100)),
    hard=_tight_spectra,
    effort=0.08,
)
def cost(case: Case, kmeans: Subject) -> FailsAtMost:
    """With W of k + ⌈k/ε⌉ columns, the cost of every clustering of AW, plus ‖A − AWWᴴ‖²_F,
    exceeds its cost on A by between 0 and ε‖A − A_k‖²_F, with probability 1 − δ.

    With E = A − AWWᴴ and X the clusters' normalised indicators, the excess is ‖XᴴE‖²_F. Its
    supremum over all orthonormal X is the sum of E's first k squared singular values.
    """
    parts, k, eps = parts_in(case, "rows"), case.k, case.eps
    rank = k + math.ceil(k / eps)
    if rank >= min(case.A.shape):
        raise Vacuous("the projection keeps all of A")
    A = dense(case.A) / nonzero_norm(dense(case.A))
    spectrum = np.linalg.svd(A, compute_uv=False)
    allowed = (math.sqrt(eps) * norm(spectrum[k:]) + relative_rounding(case.A)) ** 2
    if squared_norm(spectrum[:k]) <= allowed:
        raise Vacuous("the zero answer is within ε")

    def worst_excess(seed: int) -> float:
        basis = kmeans(parts, k, eps, case.delta, seed).projection.basis
        W = finite("the basis", basis, A.shape[1], rank)
        return squared_norm(np.linalg.svd(A - A @ W @ W.conj().T, compute_uv=False)[:k]) / allowed

    return FailsAtMost(worst_excess, 1, case.delta, of="worst excess over ε‖A − A_k‖²_F")


def _planted(n: int, d: int, k: int, level: int, split: Split) -> Case:
    return known("clustered-rows", n, d, k, 0.5, split, level=level)


@tested_even_if(RAN_EXACT)
@claim(
    "protocol/k-means-clusters",
    contract="k-means-protocol",
    cases=st.builds(
        _planted,
        st.integers(20, 90),
        st.integers(20, 60),
        st.integers(2, 5),
        st.integers(0, 3),
        splits("rows", most_servers=4),
    ),
    hard=lambda: [_planted(70, 50, 3, 0, Split("even", 3))],
    effort=0.04,
)
def clusters(case: Case, kmeans: Subject) -> FailsAtMost:
    """On rows that fall into k well-separated clusters, the labels and centers found cost at most
    1 + ε times as much as those clusters, with probability 1 − δ."""
    parts, A, k = parts_in(case, "rows"), dense(case.A), case.k
    planted = np.arange(len(A)) % k
    means = np.array([A[planted == label].mean(axis=0) for label in range(k)])
    best = squared_norm(A - means[planted]) + (relative_rounding(case.A) * nonzero_norm(A)) ** 2
    gaps = [squared_norm(means[i] - means[j]) for i in range(k) for j in range(i)]
    if not gaps or min(gaps) < 25 * best / len(A):
        raise Vacuous("the clusters are not well separated")

    def excess(seed: int) -> float:
        answer = kmeans(parts, k, case.eps, case.delta, seed)
        centers = finite("centers", answer.centers, min(len(answer.centers), k), A.shape[1])
        labels = finite("labels", answer.labels, len(A))
        if not np.isin(labels, range(len(centers))).all():
            raise Violation("a label names no center")
        return squared_norm(A - centers[labels.astype(int)]) / best - 1

    return FailsAtMost(excess, case.eps, case.delta, of="cost/planted − 1")
