"""Our own feature maps, in the calling conventions of the contracts."""

from sketchcheck._types import Array, Matrix
from sketchcheck.sketches.features._fourier import FourierFeatures
from sketchcheck.sketches.features._tensor import TensorSketch
from sketchcheck.subjects._references._miniature import sometimes_in_miniature
from sketchcheck.subjects._subject import Entry


def _fourier(X: Matrix, m: int, gamma: float, seed: int) -> Array:
    return FourierFeatures(m, X.shape[1], gamma=gamma, rng=seed).transform(X)


def _tensor(X: Matrix, m: int, degree: int, seed: int) -> Array:
    return TensorSketch(m, X.shape[1], degree=degree, rng=seed).transform(X)


def references() -> list[Entry]:
    return [
        Entry("FourierFeatures", "rbf-features", sometimes_in_miniature(_fourier, one_in=16)),
        Entry("TensorSketch", "poly-features", sometimes_in_miniature(_tensor, one_in=16)),
    ]
