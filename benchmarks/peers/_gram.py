"""The plain Gram method for leverage scores: AᵀA, its inverse, and a quadratic form for each row.

It checks nothing, and squares the condition. Its indices are unsigned, which numba runs faster.
"""

from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np
from numba import njit
from threadpoolctl import ThreadpoolController

_BLAS = ThreadpoolController()


@njit(nogil=True)
def _gram(indptr, indices, data, d):
    gram = np.zeros((d, d))
    for i in range(len(indptr) - 1):
        for p in range(indptr[i], indptr[i + 1]):
            for q in range(indptr[i], indptr[i + 1]):
                gram[indices[p], indices[q]] += data[p] * data[q]
    return gram


@njit(nogil=True)
def _forms(indptr, indices, data, inverse, out):
    for i in range(len(indptr) - 1):
        form = 0.0
        for p in range(indptr[i], indptr[i + 1]):
            for q in range(indptr[i], indptr[i + 1]):
                form += data[p] * data[q] * inverse[indices[p], indices[q]]
        out[i] = form


def gram_scores(A, threads):
    (n, d), scores = A.shape, np.empty(A.shape[0])
    indptr, indices = A.indptr.view(np.uint32), A.indices.view(np.uint32)
    shares = list(pairwise(n * share // threads for share in range(threads + 1)))

    def rows(share):
        return indptr[share[0] : share[1] + 1], indices, A.data

    with ThreadPoolExecutor(threads) as pool:
        gram = sum(pool.map(lambda share: _gram(*rows(share), d), shares))
        # BLAS's threads would go on spinning beside ours.
        with _BLAS.limit(limits=1):
            inverse = np.linalg.inv(gram)
        list(pool.map(lambda share: _forms(*rows(share), inverse, scores[slice(*share)]), shares))
    return scores
