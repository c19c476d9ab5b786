"""The claims in plain NumPy."""

from sketchcheck.claims._snippets import Snippets

_LAWS = """
    assert np.shape(answer) == (A.shape[0],), np.shape(answer)
    assert np.isfinite(answer).all(), "NaN or infinity"
    assert np.allclose(answer, np.abs(answer)), f"a score is {np.min(answer)}"
"""
_WORST_ERROR = """
    U, s, _ = np.linalg.svd($A, full_matrices=False)
    kept = s > 1e-12 * s[0]
    roots = norm(U[:, kept], axis=1)
    floor = $rounding * s[0] / s[kept][-1]  # how far rounding can move the roots
    def measure(seed):
        found = np.sqrt(np.abs(f(A, eps, seed)))
        move = np.clip(roots, found / np.sqrt(1 + eps), found / np.sqrt(1 - eps)) - roots
        if norm(move) <= floor:
            return 0
        return np.nanmax(abs((found / (roots + move * floor / norm(move))) ** 2 - 1))"""

SNIPPETS = Snippets(
    _LAWS,
    {
        "leverage/laws": _WORST_ERROR,
        "leverage/scores": _WORST_ERROR,
        "leverage/fresh-randomness": """
    # The scores of seed 0 show which directions its sketch couples to x.
    rng, d = np.random.default_rng(0), columns
    x, coupled = rng.standard_normal(rows), np.zeros(rows)
    for _ in range(probes):
        A = np.c_[x, rng.standard_normal((rows, d - 1))]
        terms = np.array([np.kron(a, a) for a in A[: 4 * d * d]])
        form = np.linalg.lstsq(terms, f(A, eps, 0)[: 4 * d * d])[0].reshape(d, d)
        coupled += A[:, 1:] @ (form @ (A.T @ A))[1:, 0]
    A = np.linalg.qr(np.c_[x, coupled, rng.standard_normal((rows, d - 2))])[0].copy()
    measure = lambda seed: abs(f(A, eps, seed) / norm(A, axis=1) ** 2 - 1).max()""",
    },
)
