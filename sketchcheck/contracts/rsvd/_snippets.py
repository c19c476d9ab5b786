"""The claims in plain NumPy."""

from sketchcheck.claims._snippets import Snippets
from sketchcheck.contracts._factor_snippets import LAWS, OPTIMUM, error

_ERROR = error("A, k, oversampling, power_steps")
_RELATIVE_ERROR = f"""{_ERROR}
    measure = lambda seed: error(seed) / norm($A)"""


def _never_hurts(knob: str) -> str:
    return f"""{_ERROR}
    before = np.array([error(seed) for seed in seeds])
    {knob} += 1
    after = np.array([error(seed) for seed in seeds])
    print("mean error:", before.mean(), "and with {knob} + 1:", after.mean())
    rise = after - before - $rounding * norm($A)
    assert np.sign(rise).sum() <= 3 * len(seeds) ** 0.5 and rise.sum() <= 3 * norm(rise)"""


SNIPPETS = Snippets(
    LAWS,
    {
        "rsvd/laws": _RELATIVE_ERROR,
        "rsvd/recovery": _RELATIVE_ERROR,
        "rsvd/steps-never-hurt": _never_hurts("power_steps"),
        "rsvd/oversampling-never-hurts": _never_hurts("oversampling"),
        "rsvd/expected-error": f"""{_ERROR}{OPTIMUM}
    measure = lambda seed: max((error(seed) / (optimum + floor)) ** 2 - 1, 0)""",
        "rsvd/rotated-error": """
    def measure(seed):
        V = np.linalg.qr(np.random.default_rng([seed, 1]).standard_normal((n, k)))[0]
        A = gap * np.eye(n) + (1 - gap) * V @ V.T
        L, *s, R = f(A, k, oversampling, power_steps, seed)
        return norm(A - (L * s if s else L) @ R) ** 2 / (gap**2 * (n - k)) - 1""",
        "rsvd/fresh-randomness": f"""
    # Learn the test matrix of seed 0, and hide a direction from it.
    normals = lambda seed: np.random.default_rng(seed).standard_normal((n, n))
    left, right = [], []
    for G in map(normals, range(probes)):
        L, *s, R = f(G, 1, oversampling, 0, 0)
        left.append(np.linalg.solve(G.T, R.real.T))
        right.append(np.linalg.solve(G, (L * s if s else L).real))
    u, v = (np.linalg.svd(np.hstack(seen))[0][:, -1] for seen in (left, right))
    A = np.outer(u, v) + normals(probes) * (1e-4 / n){error("A, 1, oversampling, 0", "A")}
    measure = error""",
    },
)
