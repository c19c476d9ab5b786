"""LAPACK's divide and conquer can fail on a finite matrix, as it has on a sketch of illc1033.

Which matrices do that depends on the build, so here it fails on all.
"""

import numpy as np
import pytest
import scipy.linalg

import sketchcheck as sc


@pytest.fixture
def failures(monkeypatch):
    failed, working_svd = set(), np.linalg.svd

    def svd(A, full_matrices=True, compute_uv=True, **options):
        if not compute_uv:
            return working_svd(A, compute_uv=False, **options)
        failed.add("svd")
        raise np.linalg.LinAlgError("SVD did not converge")

    def eigh(*_):
        failed.add("eigh")
        raise np.linalg.LinAlgError("Eigenvalues did not converge")

    monkeypatch.setattr(np.linalg, "svd", svd)
    monkeypatch.setattr(np.linalg, "eigh", eigh)
    return failed


@pytest.mark.parametrize("method", ["auto", "project", "input-sparsity"])
@pytest.mark.parametrize("unit", [1, 1j])
def test_low_rank_goes_on(failures, method, unit):
    rng = np.random.default_rng(0)
    A = (rng.normal(size=(900, 400)) + unit * rng.normal(size=(900, 400))) / np.arange(1, 401)
    U, s, Vt = sc.low_rank(A, 3, 0.5, rng=0, method=method)
    assert "eigh" in failures
    assert np.linalg.norm(A - U * s @ Vt) <= 1.5 * np.linalg.norm(scipy.linalg.svdvals(A)[3:])


def test_the_subject_is_not_blamed(failures):
    def sketch(A, m, seed):
        return sc.CountSketch(m, A.shape[0], rng=seed) @ A

    report = sc.audit(sketch, "sketch", claims=["*embedding*"], profile="quick", seed=0)
    assert failures == {"svd", "eigh"}
    assert report, str(report)
