"""Four kinds of work, each done ten times over, and by its slower twin eleven times."""

from functools import partial

import numpy as np


def _blas(A, m, rng):
    """Dense products, on a dense matrix."""
    mixing = rng.normal(0, (m * 8) ** -0.5, (m, 8)) @ rng.standard_normal((8, 512))
    return mixing @ _fast(A, 512, rng)


def _csr(A, m, rng):
    """A sparse product: CountSketch of a quarter of the rows."""
    from scipy import sparse

    n = A.shape[0] // 4
    places = rng.integers(m, size=n), rng.integers(A.shape[0], size=n)
    return sparse.csr_array((rng.choice([-2.0, 2.0], n), places), (m, A.shape[0])) @ A


def _fast(A, m, rng):
    """Microseconds, on a dense matrix."""
    return A[rng.integers(A.shape[0], size=m)] * (A.shape[0] / m) ** 0.5


def _loop(A, m, rng):
    """The interpreter's time."""
    n, buckets = A.shape[0], {}
    for row, key in enumerate(rng.random(n // 8).tolist()):
        bucket = int(key * m)
        buckets[bucket] = min(buckets.get(bucket, (1.0, 0)), (key, row))
    return A[[buckets.get(bucket, (0, 0))[1] for bucket in range(m)]] * (n / m) ** 0.5


def _repeated(one_pass, passes, A, m, seed):
    rng = np.random.default_rng(seed)
    for _ in range(passes):
        answer = one_pass(A, m, rng)
    return answer


blas, blas_slower = (partial(_repeated, _blas, passes) for passes in (10, 11))
csr, csr_slower = (partial(_repeated, _csr, passes) for passes in (10, 11))
fast, fast_slower = (partial(_repeated, _fast, passes) for passes in (10, 11))
loop, loop_slower = (partial(_repeated, _loop, passes) for passes in (10, 11))
