"""The claims in plain NumPy."""

from sketchcheck.claims._snippets import Snippets

_LAWS = """
    assert np.shape(answer) == (A.shape[1], *b.shape[1:]), np.shape(answer)
    assert np.isfinite(answer).all(), "NaN or infinity"
"""
_EXCESS = """
    best, _, rank, s = np.linalg.lstsq($A, $b, 1e-12)
    optimum = norm($A @ best - $b)
    floor = $rounding * (s[0] * (norm(best) + optimum / s[rank - 1]) + norm($b))  # for rounding
    scale = optimum + floor / (1 + eps) or 1e-100 * s[0]
    measure = lambda seed: norm($A @ f(A, b, eps, seed) - $b) / scale - 1"""

SNIPPETS = Snippets(
    _LAWS,
    {
        "lstsq/laws": _EXCESS,
        "lstsq/residual": _EXCESS,
        "lstsq/consistent": _EXCESS,
        "lstsq/fresh-randomness": """
    # Add up the residuals that mislead seed 0 most.
    rng = np.random.default_rng(0)
    A, misleading = np.linalg.qr(rng.standard_normal((rows, 2)))[0], np.zeros(rows)
    for _ in range(probes):
        r = rng.standard_normal(rows)
        r -= A @ (A.T @ r)
        misleading += r * f(A, r, eps, 0)[0].real
    b = 2 * A[:, 0] + misleading / (norm(misleading) or 1)
    measure = lambda seed: norm(A @ f(A, b, eps, seed) - b) / norm(A @ (A.T @ b) - b) - 1""",
    },
)
