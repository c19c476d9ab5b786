"""The scattered additions of a sparse CountSketch and nothing else: the hardware's limit.

This is no sketch. It is compiled for one row length, picks a bucket by one multiplication, has no
signs, checks nothing, and neither allocates, clears nor adds up its outputs.
"""

import numpy as np
from numba import njit

from sketchcheck.kernels._jit import prefetch

u64 = np.uint64


def bare_additions(A, m, pool, threads):
    """A call that makes them, for a CSR matrix whose rows are equally long."""
    (n, d), length = A.shape, int(A.indptr[1])
    outputs = np.zeros((threads, m * d))

    @njit(nogil=True)
    def add(indices, data, out, low, high):
        for row in range(u64(low), u64(high)):
            bucket = (row * u64(0x9E3779B97F4A7C15) >> u64(32)) * u64(m) >> u64(32)
            first = row * u64(length)
            prefetch(data, first + u64(512))
            prefetch(indices, first + u64(512))
            for entry in range(length):
                place = first + u64(entry)
                out[bucket * u64(d) + u64(indices[place])] += data[place]

    def share(thread):
        add(A.indices, A.data, outputs[thread], n * thread // threads, n * (thread + 1) // threads)

    def run(_seed):
        list(pool.map(share, range(threads)))

    run(0)  # Compile.
    return run
