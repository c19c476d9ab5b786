"""Inputs in double precision, and how much error rounding alone may cause on them."""

import numpy as np
from scipy import sparse

from sketchcheck._types import Array, Matrix
from sketchcheck.strategies._layouts import arrange, entries, layout_of


def dense(A: Matrix) -> Array:
    """An input of any layout and dtype as an ndarray in double precision. Do not write to it.

    Examples
    --------
    >>> from scipy import sparse
    >>> from sketchcheck.claims import dense
    >>> dense(sparse.eye_array(2, dtype=bool))
    array([[1., 0.],
           [0., 1.]])
    """
    return np.asarray(entries(A), complex if A.dtype.kind == "c" else float)


def like(values: Array, A: Matrix) -> Matrix:
    """``values`` in the precision and layout of ``A``, for a claim that makes inputs of its own.

    Examples
    --------
    >>> import numpy as np
    >>> from sketchcheck.claims import like
    >>> like(np.eye(2), np.ones((3, 3), np.float32)).dtype
    dtype('float32')
    """
    if A.dtype in (np.float32, np.complex64) and values.dtype.kind in "fc":
        values = values.astype(np.complex64 if values.dtype.kind == "c" else np.float32)
    return arrange(values, layout_of(A))


def unit_roundoff(*arrays: Matrix) -> float:
    """That of the least precise array. Small integers may fairly be taken as float32.

    Examples
    --------
    >>> import numpy as np
    >>> from sketchcheck.claims import unit_roundoff
    >>> unit_roundoff(np.eye(2)) == 2.0**-53
    True
    """
    return max(float(np.finfo(np.promote_types(A.dtype, np.float32)).eps) / 2 for A in arrays)


def relative_rounding(*arrays: Matrix) -> float:
    """The relative error allowed to a stable algorithm on this input.

    A sum of N terms errs by at most N·u whatever its order, and 32 covers a chain of such steps,
    the oracle's included. In single precision that worst case would reach 1 at half a million
    rows, so there the allowance follows the √N by which rounding errors do add up.

    Examples
    --------
    >>> import numpy as np
    >>> from sketchcheck.claims import relative_rounding
    >>> f"{relative_rounding(np.eye(50)):.1e}"
    '3.6e-13'
    """
    terms, u = max(sum(A.shape) for A in arrays), unit_roundoff(*arrays)
    return float(32 * terms * u if u == 2.0**-53 else (32 + 8 * terms**0.5) * u)


def rounding(A: Matrix) -> float:
    """The floor for an error in the units of ``A``: :func:`relative_rounding` times its size.

    The size is the Frobenius norm, or the sum of the diagonal's moduli if that is larger, as it is
    for a trace.

    Examples
    --------
    >>> import numpy as np
    >>> from sketchcheck.claims import rounding
    >>> f"{rounding(1000 * np.eye(50)):.1e}"
    '1.8e-08'
    """
    values = A.tocsr().astype(complex) if sparse.issparse(A) else dense(A)
    size = max(float((abs(values) ** 2).sum()) ** 0.5, float(abs(values.diagonal()).sum()))
    return relative_rounding(A) * float(size)
