"""What the contracts with a factored answer share of their snippets."""

LAWS = """
    L, *s, R = answer
    assert L.shape == (A.shape[0], len(R)) and R.shape[1] == A.shape[1], (L.shape, R.shape)
    assert all(np.isfinite(part).all() for part in answer), "NaN or infinity"
    u = np.finfo(np.result_type(A.dtype, np.float32)).eps
    assert len(R) <= k or np.linalg.matrix_rank((L * s if s else L) @ R, rtol=64 * u) <= k, "rank"
    for s in filter(np.any, s):
        weights = s / abs(s).max()
        assert np.allclose(weights, abs(weights), 0, 64 * u), f"s is {s}"
        for Q in L * weights, R.T * weights:
            assert np.allclose(Q.conj().T @ Q, np.diag(weights**2), 0, u**0.5), "not orthonormal"
"""


def error(arguments: str, A: str = "$A") -> str:
    """The definition of ``error(seed)``."""
    return f"""
    def error(seed):
        L, *s, R = f({arguments}, seed)
        return norm({A} - (L * s if s else L) @ R)"""


OPTIMUM = """
    optimum = norm(np.linalg.svd($A, compute_uv=False)[k:])
    floor = $rounding * norm($A)  # for rounding"""
