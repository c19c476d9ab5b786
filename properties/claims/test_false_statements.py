"""Three plausible statements that are false, written as a user would write a claim."""

import numpy as np
from hypothesis import strategies as st

import sketchcheck as sc
from sketchcheck.claims import Case, FailsAtMost, Vacuous, claim
from sketchcheck.strategies import matrices


def chernoff(halved):
    @claim(
        "chernoff",
        contract="signs",
        cases=st.just(Case(m=100, eps=0.3)),
        hard=lambda: [Case(m=100, eps=0.3)],
        effort=20,
    )
    def tail(case, signs):
        """Pr[|mean of m signs| > ε] ≤ 2·exp(−mε²/(1 + ε/3)), with or without a half."""
        m, eps = case
        bound = 2 * np.exp(-m * eps**2 / (1 + halved) / (1 + eps / 3))
        if bound >= 1:
            raise Vacuous("the bound is no probability")
        return FailsAtMost(lambda seed: abs(signs(m, seed).sum()), m * eps, bound)

    return tail


def signs(m, seed):
    return np.random.default_rng(seed).integers(2, size=m) * 2 - 1


def test_the_matrix_chernoff_bound_needs_its_half():
    assert sc.audit(signs, claims=chernoff(halved=False), seed=0).verdict == "refuted"
    assert sc.audit(signs, claims=chernoff(halved=True), seed=0).verdict == "holds"


@claim(
    "k-over-eps-rows",
    contract="sketch",
    cases=st.just(Case(A=np.diag([1000.0] * 10 + [1.0] * 590), k=10, eps=0.25)),
)
def few_rows_suffice(case, sketch):
    """The rows of a sketch of k/ε rows span a rank-k matrix within 1 + ε, nine times in ten."""
    A, k, eps = case
    m = round(k / eps)
    energies = np.linalg.svd(A, compute_uv=False) ** 2
    if m >= min(A.shape) or not energies[k:].any():
        raise Vacuous("nothing is compressed")

    def error_ratio(seed):
        V = np.linalg.qr(sketch(A, m, seed).T).Q
        kept = np.linalg.svd(A @ V, compute_uv=False)[:k] ** 2
        return np.sqrt((energies.sum() - kept.sum()) / energies[k:].sum())

    return FailsAtMost(error_ratio, 1 + eps, 0.1)


def test_a_countsketch_needs_more_rows_than_a_gaussian_for_low_rank():
    report = sc.audit("CountSketch", claims=few_rows_suffice, seed=0)
    assert report.verdict == "refuted"
    assert sc.audit("Gaussian", claims=few_rows_suffice, profile="quick", seed=0)


def embedding_of(family):
    bases = matrices(rows=(2000, 4000), columns=(1, 3), families=[family])

    @claim("embedding", contract="sketch", cases=bases.map(lambda A: Case(A=A)))
    def embeds(case, sketch):
        """500 rows embed a subspace of three dimensions within ½, nine times in ten."""
        U = np.linalg.qr(case.A).Q

        def distortion(seed):
            return abs(np.linalg.svd(sketch(U, 500, seed), compute_uv=False) ** 2 - 1).max()

        return FailsAtMost(distortion, 0.5, 0.1)

    return embeds


def uniform_rows(A, m, seed):
    return sc.RowSample(m, np.full(len(A), 1 / len(A)), rng=seed) @ A


def test_uniform_sampling_embeds_only_incoherent_subspaces():
    assert sc.audit(uniform_rows, claims=embedding_of("identity"), seed=0).verdict == "refuted"
    assert sc.audit(uniform_rows, claims=embedding_of("gaussian"), profile="quick", seed=0)
