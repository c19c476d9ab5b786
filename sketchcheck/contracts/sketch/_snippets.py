"""The claims in plain NumPy."""

import numpy as np

from sketchcheck.claims._case import Case
from sketchcheck.claims._snippets import Snippets
from sketchcheck.contracts._oracles import dense, norm, squared_column_norms
from sketchcheck.contracts.sketch._countsketch import _column_picker
from sketchcheck.evidence._tally import Measurement

_LAWS = """
    assert np.shape(answer) == (m, A.shape[1]), np.shape(answer)
    assert np.isfinite(answer).all(), "NaN or infinity"
"""

_GAPS = (
    "SA - f(A, m, seed)",
    "SA - f(like(first), m, seed) - f(like(second), m, seed)",
    "SA[:, -1:] - f(like(last), m, seed)",
    "SA - f(plain, m, seed)",
    "SA - f(np.eye(len(plain), dtype=float if A.dtype == int else A.dtype), m, seed) @ $A",
)


def _laws(case: Case, measured: Measurement | None) -> str:
    if measured:
        gaps = [_GAPS[measured.entry]]
    else:
        gaps = list(_GAPS if case.A.shape[0] <= 130 else _GAPS[:-1])
    return f"""
    plain = np.array($A, A.dtype, order="C")
    def measure(seed):
        kept = np.random.default_rng(seed).random(A.shape) < 0.5
        first, second, last = plain * kept, plain * ~kept, plain[:, -1:].copy()
        SA = f(A, m, seed)
        gap = {" + ".join(f"norm({gap})" for gap in gaps)}
        return gap / (min(len(plain) ** 0.5, 4) * norm($A))"""


_DISTINCT_SEEDS = """
    x = np.random.default_rng(0).standard_normal((n, 1))
    for seed in 0, 1, 2**31, 2**32 - 1:
        assert np.allclose(f(x, m, seed), f(x, m, seed)), f"seed {seed} gives two sketches"
    tried = {*seeds, *(seed ^ 1 << seed % 31 for seed in seeds)}
    sketches = {f(x, m, seed).tobytes() for seed in tried}
    print(len(tried), "seeds give", len(sketches), "sketches")
    assert len(sketches) >= len(tried) - 2"""

_FROBENIUS = """
    ratio = lambda seed: (norm(f(A, m, seed)) / norm($A)) ** 2
    measure = """


def _columns(case: Case, measured: Measurement | None) -> list[int]:
    """The column, or the two adjacent ones, that an entry about unit columns stands for."""
    values, entry = dense(case.A), measured.entry if measured else 0
    long = np.sqrt(squared_column_norms(values)) >= norm(values) / (4 * values.shape[1])
    kept = np.flatnonzero(long).tolist()
    return [kept[entry]] * 2 if entry < len(kept) else list(kept[entry - len(kept) :][:2])


def _isotropy(case: Case, measured: Measurement | None) -> str:
    if "pooled" in case._fields:
        return _FROBENIUS + "ratio"
    i, j = _columns(case, measured)
    return f"""
    def measure(seed):
        SA = f(A, m, seed)
        return np.vdot(SA[:, {i}], SA[:, {j}]).real / (norm($A[:, {i}]) * norm($A[:, {j}]))"""


def _jl_moment(case: Case, measured: Measurement | None) -> str:
    i, _ = _columns(case, measured)
    return f"""
    measure = lambda seed: ((norm(f(A, m, seed)[:, {i}]) / norm($A[:, {i}])) ** 2 - 1) ** 2"""


def _size(formula: str) -> str:
    return f"""
    m = int(np.ceil({formula} - 1e-9))"""


def _product(power: str) -> str:
    return f"""
    def measure(seed):
        error = f(A, m, seed).conj().T @ f(B, m, seed) - $A.conj().T @ $B
        return (norm(error) / (norm($A) * norm($B))){power}"""


_BASIS = """
    U, s, _ = np.linalg.svd($A / norm($A), full_matrices=False)
    U = U[:, s > 1e-13 * s[0]]
    d = U.shape[1]"""


def _gram_error(value: str) -> str:
    return f"""
    def measure(seed):
        SU = f(like(U), m, seed)
        return norm(SU.conj().T @ SU - np.eye(d){value}"""


_AFFINE = """
    R = $B - U @ (U.conj().T @ $B)
    R -= U @ (U.conj().T @ R)
    both = np.hstack([U, R / norm(R)]) if norm(R) > 1e-12 * norm($B) else U
    def measure(seed):
        SU, SR = np.hsplit(f(like(both), m, seed), [d])
        # The worst X solves an eigenproblem of order d + 1.
        gains, rotation = np.linalg.eigh(SU.conj().T @ SU)
        form = np.diag([*gains, norm(SR) ** 2 if SR.size else 1])
        form[-1, :-1] = norm((SU @ rotation).conj().T @ SR, axis=1)
        return abs(np.linalg.eigvalsh(form) - 1).max()"""


def _regression(target: str) -> str:
    return f"""{_size("max(8 * (d * d + d) / delta, 4 * d / (eps * delta))")}
    target = {target} / norm({target})
    both, optimum = np.hstack([U, target]), norm(target - U @ (U.conj().T @ target))
    def measure(seed):
        SU, SB = np.hsplit(f(like(both), m, seed), [d])
        return norm(U @ np.linalg.lstsq(SU, SB)[0] - target) / optimum - 1"""


def _picker(case: Case) -> str:
    columns = _column_picker(case.n, case.m).argmax(axis=0).tolist()
    chosen = "np.arange(n)" if len(columns) == case.n else columns
    return f"""
    picker = (np.arange(n)[:, None] == {chosen}) * 1.0  # columns of the identity"""


def _structure(case: Case, _: Measurement | None) -> str:
    return f"""{_picker(case)}
    def measure(seed):
        S = np.array(f(picker, m, seed)) * 1.0
        peaks = abs(S).argmax(axis=0), np.arange(S.shape[1])
        S[peaks] -= np.where(S[peaks].real < 0, -1, 1)
        return abs(S).max()"""


def _uniform_rows(case: Case, measured: Measurement | None) -> str:
    cuts = np.unique(np.linspace(1, case.m - 1, 5).astype(int))
    events = [*(f"rows < {cut}" for cut in cuts), "rows % 2 == 1"]
    which, event = divmod(measured.entry if measured else 0, len(events))
    return f"""{_picker(case)}
    def measure(seed):
        rows = abs(f(picker, m, seed)).argmax(axis=0)
        return ({events[event]}){(".mean()", "[0]", "[-1]")[which]}"""


SNIPPETS = Snippets(
    _LAWS,
    {
        "sketch/laws": _laws,
        "sketch/distinct-seeds": _DISTINCT_SEEDS,
        "sketch/isotropy": _isotropy,
        "sketch/jl-moment": _jl_moment,
        "sketch/frobenius": _FROBENIUS + "ratio",
        "sketch/frobenius-variance": _FROBENIUS + "lambda seed: (ratio(seed) - 1) ** 2",
        "sketch/frobenius-probability": (
            _size("3 / (eps**2 * delta)") + _FROBENIUS + "lambda seed: abs(ratio(seed) - 1)"
        ),
        "sketch/matrix-product": _product(" ** 2"),
        "sketch/matrix-product-probability": _product(" ** 2"),
        "sketch/vectors-to-matrices": _size("2 / (eps**2 * delta)") + _product(""),
        "sketch/subspace-embedding": _BASIS + _gram_error(") ** 2"),
        "sketch/subspace-embedding-probability": (
            _BASIS + _size("(d * d + d) / (eps**2 * delta)") + _gram_error(", 2)")
        ),
        "sketch/subspace-embedding-classical": (
            _BASIS + _size("6 * d * d / (eps**2 * delta)") + _gram_error(", 2)")
        ),
        "sketch/affine-embedding": (
            _BASIS + _size("(d + 1) * (d + 2) / (eps**2 * delta)") + _AFFINE
        ),
        "sketch/sketch-and-solve": _BASIS + _regression("$B"),
        "sketch/low-rank-projection": """
    U = np.linalg.svd($A, full_matrices=False)[0][:, :k]
    d = U.shape[1]"""
        + _regression("$A"),
        "countsketch/structure": _structure,
        "countsketch/uniform-rows": _uniform_rows,
        "countsketch/second-moment": _product(" ** 2"),
    },
)
