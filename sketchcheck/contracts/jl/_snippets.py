"""The claims in plain NumPy."""

from sketchcheck.claims._snippets import Snippets

_LAWS = """
    assert np.ndim(answer) == 2 and len(answer) == X.shape[0], np.shape(answer)
    assert np.isfinite(answer).all(), "NaN or infinity"
"""


def _outside(X: str, floor: str) -> str:
    return f"""
    i, j = np.triu_indices(len({X}), 1) if len({X}) <= 500 else np.r_[: len({X}) - 1] + np.c_[:2]
    before, floor = norm({X}[i] - {X}[j], axis=1), {floor}
    low, high = np.sqrt(1 - eps) * before - floor, np.sqrt(1 + eps) * before + floor
    def outside(seed):
        Y = f(X, eps, seed)
        after = norm(Y[i] - Y[j], axis=1)
        return ((after < low) | (after > high)) & (before > floor)"""


_OUTSIDE = _outside("$X", "2 * $rounding * norm($X, axis=1).max()")
_SHARE = """
    measure = lambda seed: outside(seed).mean()"""

SNIPPETS = Snippets(
    _LAWS,
    {
        "jl/laws": _OUTSIDE + _SHARE,
        "jl/distances": _OUTSIDE + _SHARE,
        "jl/each-pair": f"""{_OUTSIDE}
    pair = sum(map(outside, seeds[::2])).argmax()  # The other seeds have no say in this.
    rate = np.mean([outside(seed)[pair] for seed in seeds[1::2]])
    print("points", i[pair], "and", j[pair], "leave 1 ± eps at the rate", rate, "not", delta)
    assert rate <= delta + 4 * np.sqrt(delta * (1 - delta) / len(seeds[1::2]))""",
        "jl/fresh-randomness": f"""
    # Points from the directions that the map of seed 0 squeezes most.
    normals = lambda *shape: np.random.default_rng(0).standard_normal(shape)
    G = normals(points, dimension)
    squeezed = np.linalg.svd(f(G, eps, 0))[0][:, -8:].real.T @ G
    X = normals(points, len(squeezed)) @ squeezed{_outside("X", "1e-9")}{_SHARE}""",
    },
)
