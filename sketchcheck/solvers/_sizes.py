"""How large each sketch must be.

A proven size comes from Markov's inequality and holds for a CountSketch. A practical size is
empirical: the Gaussian theory with a margin, for a sketch with enough entries in a column that
one collision costs less than ε. Embeddings state ε on squared norms, and solvers on the residual.
"""

import math
from typing import NamedTuple

from sketchcheck.sketches._countsketch import CountSketch
from sketchcheck.sketches._operator import Sketch
from sketchcheck.sketches._sparse_sign import SparseSign


class Size(NamedTuple):
    """The rows of a sparse sketch, and its entries in a column."""

    m: int
    zeta: int

    def draw(self, n: int, seed: int) -> Sketch:
        if self.zeta == 1:
            return CountSketch(self.m, n, rng=seed)
        return SparseSign(self.m, n, zeta=self.zeta, rng=seed)


def _up(size: float) -> int:
    """Round up. A tiny ε or δ gives infinity, which only needs to exceed every matrix."""
    return math.ceil(min(size, 2.0**62))


def _size(m: float, zeta: float) -> Size:
    return Size(_up(m), min(_up(m), _up(zeta)))


def proven_embedding(d: int, eps: float, delta: float) -> Size:
    """An ε-embedding of a d-dimensional subspace."""
    return _size((d * d + d) / eps / eps / delta, 1)


def proven_regression(d: int, eps: float, delta: float) -> Size:
    """A ½-embedding, and a product with the residual that is small enough, each at δ/2."""
    return _size(max(8 * (d * d + d) / delta, 4 * d / eps / delta), 1)


def practical_regression(d: int, eps: float, delta: float) -> Size:
    """The excess of the squared residual is about χ²_d/(m − d), and may reach 2ε."""
    log = math.log(2) - math.log(delta)
    quantile = d + 2 * math.sqrt(d * log) + 2 * log
    return _size(2 * d + 2 * log + 0.6 * quantile / eps, max(8, math.sqrt(log / eps)))


def practical_preconditioner(n: int, d: int) -> Size:
    """A step gains a factor √(m/d), so spend on the sketch about what the steps will cost."""
    m = max(3 * d + 16, min(n // 16, 40 * d))
    return _size(m, 4 if m >= 16 * d else 8)


def sampled_rows(d: int, eps: float, delta: float, beta: float | None) -> int:
    """Draws by leverage for least squares: proven for qᵢ ≥ βℓᵢ/d, or practical without β."""
    if beta is None:
        return _up(max(4 * d * (math.log(2 * d) - math.log(delta)), d / eps / delta))
    variance, bound = d / beta - 1, 1 + d / beta
    bernstein = 8 * (variance + bound / 6) * (math.log(4 * d) - math.log(delta))
    return _up(max(bernstein, 4 * d / beta / eps / delta))


def practical_scores(n: int, d: int, eps: float, delta: float) -> Size:
    """Each score is off by a factor of about m/χ²_{m−d}, and all n must be within 1 ± ε.

    Two heavy rows that collide in c layers, with one sign, also move the score of a row between
    them by c/ζ. Collisions are Poisson with mean ζ²/m, and ζ grows until the first count that
    would exceed ε is unlikely among all pairs.
    """
    log, inverse = math.log(2 * n) - math.log(delta), (1 + eps) / eps
    m = _up(d + log * (d + 4 * inverse * inverse))
    allowed = math.log(delta / 8) - math.log(min(d * d, 2 * n))
    for count in range(3, math.ceil(log) + 4):
        zeta = _up(max(8, (count - 0.25) * inverse))
        if count * math.log(zeta * zeta / m / 2) - math.lgamma(count + 1) <= allowed:
            break
    return _size(m, zeta)


def projection_columns(n: int, eps: float, delta: float) -> int:
    """Gaussian columns that keep n squared norms within 1 ± ε."""
    return _up(4 * (math.log(2 * n) - math.log(delta)) / eps / eps / (1 - eps))


def practical_row_space(k: int, eps: float, delta: float) -> Size:
    """The mean excess of the squared error, k/(m − k − 1), is half of what ε allows."""
    return _size(k + 2 + k / eps - 2 * math.log(delta), 8)


def practical_right_sketch(m: int, k: int, eps: float, delta: float) -> Size:
    """Embed the m-dimensional row space, and rank its directions to within ε.

    t columns multiply the left sketch's excess by about t/(t − m), and add k/t to it. At t = 4m
    the sum is four fifths of what ε allows.
    """
    return _size(max(4 * m, (k / 8 - math.log(delta) / 2) / eps / eps), max(8, 0.5 / eps))
