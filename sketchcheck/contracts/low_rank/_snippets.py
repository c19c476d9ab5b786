"""The claims in plain NumPy."""

from sketchcheck.claims._snippets import Snippets
from sketchcheck.contracts._factor_snippets import LAWS, OPTIMUM, error

_EXCESS = f"""{error("A, k, eps")}{OPTIMUM}
    measure = lambda seed: error(seed) / (optimum + floor / (1 + eps)) - 1"""

SNIPPETS = Snippets(
    LAWS,
    {
        "low-rank/laws": _EXCESS,
        "low-rank/approximation": _EXCESS,
        "low-rank/recovery": _EXCESS,
        "low-rank/fresh-randomness": f"""
    # Learn the sketch of seed 0, and hide the leading direction from it.
    rng, half, seen = np.random.default_rng(0), columns // 2, []
    for _ in range(probes):
        diagonal = np.r_[np.ones(half), rng.uniform(0, 0.99, columns - half)]
        L, *s, R = f(np.eye(rows, columns) * diagonal, 1, eps, 0)
        seen += [(L * s if s else L).real[:half], R.real.T[:half]]
    V, spectrum = np.eye(columns), np.linspace(1, 0.5, columns)
    V[:half, :half] = np.linalg.svd(np.hstack(seen))[0]
    spectrum[half - 1] = norm(spectrum) * np.sqrt(1.5 * eps * (2 + eps))
    A = np.eye(rows, columns) @ (V * spectrum) @ V.T{error("A, 1, eps", "A")}
    measure = lambda seed: error(seed) / norm(np.sort(spectrum)[:-1]) - 1""",
    },
)
