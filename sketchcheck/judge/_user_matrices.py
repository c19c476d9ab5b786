"""A user's matrix, checked and made fit for the oracles."""

from typing import Any

import numpy as np
from scipy import sparse

from sketchcheck._checks import InputError
from sketchcheck._containers import unwrap
from sketchcheck._types import Matrix

_LONGEST_SIDE = 2_000_000


def admitted(name: str, given: Any) -> tuple[str, Matrix]:
    """The matrix, and its name with a word on any change of scale."""
    given = unwrap(name, given)
    try:
        A = _as_matrix(given)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from error
    peak = float(abs(A.data if sparse.issparse(A) else A).max(initial=0))
    if peak == 0:
        raise InputError(f"{name}: every entry is zero, so it can test nothing")
    exponent = int(np.frexp(peak)[1])
    if A.dtype.kind not in "fc" or abs(exponent) <= np.finfo(A.dtype).maxexp // 8:
        return name, A
    # The oracles square the entries twice. A power of two changes no digit, and no claim.
    for step in (exponent // 2, exponent - exponent // 2):
        A = A * 2.0**-step
    return f"{name} times 2^{-exponent}", A


def _as_matrix(given: Any) -> Matrix:
    if sparse.issparse(given):
        A = given.copy()
        if hasattr(A, "check_format"):
            A.check_format(full_check=True)
    else:
        A = given
    if A.dtype.kind not in "biufc":
        raise ValueError(f"it must hold numbers, not {A.dtype}")
    if A.ndim != 2 or 0 in A.shape:
        raise ValueError(f"it must have two dimensions and some entries, not shape {A.shape}")
    if max(A.shape) > _LONGEST_SIDE:
        raise ValueError(f"shape {A.shape} is beyond the limit of {_LONGEST_SIDE:,} on a side")
    if A.dtype.kind in "fc" and A.dtype.char not in "fdFD":
        A = A.astype(complex if A.dtype.kind == "c" else float)
    A = sparse.csr_array(A) if sparse.issparse(A) else A
    if not np.isfinite(A.data if sparse.issparse(A) else A).all():
        raise ValueError("it holds NaN or infinity")
    return A
