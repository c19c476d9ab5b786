"""The hashing and the additions of a sparse CountSketch, and nothing else: the hardware's limit.

The loop is compiled for one row length. It checks nothing, and neither allocates, clears nor adds
up its outputs, so it gives no sketch.
"""

import numpy as np
from numba import njit

from sketchcheck.kernels._jit import prefetch
from sketchcheck.kernels._random import hash_range

u64 = np.uint64

_BATCH, _AHEAD = 256, 512


def bare_loop(A, m, pool, threads):
    """A call that runs it, for a CSR matrix whose rows are equally long."""
    (n, d), length = A.shape, int(A.indptr[1])
    outputs = np.zeros((threads, m * d))

    @njit(nogil=True, error_model="numpy")
    def add(seed, indices, data, out, low, high):
        buckets, signs = np.empty(_BATCH, u64), np.empty(_BATCH)
        for first in range(low, high, _BATCH):
            count = min(_BATCH, high - first)
            hash_range((seed, m, 1, 0), 0, first, count, buckets, signs)
            for row in range(u64(count)):
                start, target, sign = (u64(first) + row) * u64(length), buckets[row], signs[row]
                prefetch(data, start + u64(_AHEAD))
                prefetch(indices, start + u64(_AHEAD))
                for entry in range(u64(length)):
                    out[target * u64(d) + u64(indices[start + entry])] += sign * data[start + entry]

    def run(seed):
        def share(thread):
            rows = n * thread // threads, n * (thread + 1) // threads
            add(seed, A.indices, A.data, outputs[thread], *rows)

        list(pool.map(share, range(threads)))

    run(0)  # Compile.
    return run
