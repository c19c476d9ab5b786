"""The claims in plain NumPy."""

import re
from functools import partial

from sketchcheck.claims._case import Case
from sketchcheck.claims._snippets import Snippets
from sketchcheck.contracts.features._points import Points
from sketchcheck.contracts.features._polynomial import Polynomial
from sketchcheck.contracts.features._rbf import Gaussian
from sketchcheck.evidence._tally import Measurement

_LAWS = """
    assert len(answer) == X.shape[0] and abs(answer.shape[1] - m) <= m % 2, answer.shape
    assert np.isfinite(answer).all(), "NaN or infinity"
"""
_SIZES = {"gamma": "", "degree": " / sizes[rows]"}
_KERNELS = {
    "gamma": """
    K = np.exp(-gamma * norm($X[rows, None] - $X[rows], axis=2) ** 2)
    variance = (1 - K**2 + K**4 / 2) / (m - m % 2)""",
    "degree": """
    lengths = norm($X, axis=1, keepdims=True)
    lengths[lengths == 0] = 1
    sizes, units = lengths**degree, ($X / lengths)[rows]
    K, variance = (units @ units.T) ** degree, (3**degree - 1) / m""",
}


def _estimate(parameter: str, squared: bool, case: Case, measured: Measurement | None) -> str:
    pair = [int(i) for i in re.findall(r"z\(x(\d+)\)", measured.quantity)] if measured else []
    rows = pair or Points(case.X).representatives().tolist()
    which = "[0, 1]" if pair else "[np.triu_indices(len(rows))].mean()"
    value = f"((estimate - K) ** 2 / variance){which}" if squared else f"estimate{which}"
    return f"""
    rows = {rows}{_KERNELS[parameter]}
    def measure(seed):
        Z = f(X, m, {parameter}, seed)[rows]{_SIZES[parameter]}
        estimate = (Z @ Z.conj().T).real
        return {value}"""


def _pointwise(parameter: str, case: Case, measured: Measurement | None) -> str:
    kernel = (Gaussian if parameter == "gamma" else Polynomial)(case, None)  # type: ignore[arg-type]
    moved, few = "np.roll(np.arange(n), max(1, n // 3))", "np.unique([0, n // 2, n - 1])[-2:]"
    unit = f" / norm($X[rows], axis=1) ** {parameter}" * (parameter == "degree")
    return f"""
    n, seed = X.shape[0], seeds[-1]
    Z = f(X, m, {parameter}, seed)
    for rows in {moved}, {few}:
        part = $X[rows].astype(X.dtype)
        change = norm(f(like(part), m, {parameter}, seed) - Z[rows], axis=1){unit}
        print("with the rows", rows, "a point's features change by", np.nanmax(change))
        assert np.nanmax(change) <= {kernel.rounding.max():.2g}  # for rounding"""


SNIPPETS = Snippets(
    _LAWS,
    {
        f"{contract}/{name}": measure
        for contract, parameter in [("rbf-features", "gamma"), ("poly-features", "degree")]
        for name, measure in [
            ("pointwise", partial(_pointwise, parameter)),
            ("mean", partial(_estimate, parameter, False)),
            ("variance", partial(_estimate, parameter, True)),
        ]
    },
)
