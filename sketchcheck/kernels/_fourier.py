"""Cosines and sines of the same angles, in one vectorised pass."""

import math
from functools import cache
from typing import Any

import numpy as np

from sketchcheck._types import Array
from sketchcheck.kernels._jit import kernel
from sketchcheck.kernels._threads import split


def cosines_and_sines(turns: Array, scale: float, out: Array) -> None:
    """Fill each row of ``out`` with scale·cos(2π·turns), and then as many sines as fit.

    An angle that has no room for its sine gives scale·(cos + sin)/√2.
    """
    constants = out.dtype.type(scale), *_series(out.dtype)
    split(lambda low, high: _waves(turns[low:high], *constants, out[low:high]), len(out), out.size)


@cache
def _series(dtype: np.dtype[Any]) -> list[tuple[Any, ...]]:
    """cos(πx) and sin(πx)/x as polynomials in x², highest first: exact to rounding within ±½."""
    terms = range(7 if dtype == np.float32 else 11)[::-1]
    return [
        tuple(
            dtype.type((-1) ** i * math.pi ** (2 * i + odd) / math.factorial(2 * i + odd))
            for i in terms
        )
        for odd in (0, 1)
    ]


def _fill_waves(turns: Array, scale: Any, even: Any, odd: Any, out: Array) -> None:
    pairs = out.shape[1] // 2
    for i in range(len(out)):
        angles, cosines, sines = turns[i], out[i], out[i, out.shape[1] - pairs :]
        for j in range(pairs):
            x = angles[j] - np.rint(angles[j])
            cosine, sine = even[0], odd[0]  # of half the angle
            for coefficient in even[1:]:
                cosine = cosine * (x * x) + coefficient
            for coefficient in odd[1:]:
                sine = sine * (x * x) + coefficient
            sine *= x
            cosines[j] = scale * (cosine - sine) * (cosine + sine)
            sines[j] = scale * (sine + sine) * cosine
        if len(angles) > pairs:
            last = np.float64(angles[pairs] - np.rint(angles[pairs]))
            cosines[pairs] = scale * math.cos(2 * math.pi * (last - 0.125))


_waves = kernel(_fill_waves, fastmath={"contract"})
