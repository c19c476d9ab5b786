"""Pairs of versions, written as a user would, that are known to be worse or no worse."""

from functools import partial

import numpy as np
from scipy import sparse


def rsvd(A, k, eps, seed, oversampling=10, steps=2, stream=0, single=False, bad_runs=0.0):
    if np.random.default_rng([seed, 99]).random() < bad_runs:
        oversampling = steps = 0
    A = A.astype(np.result_type(A.dtype, float))
    if single and A.dtype == float:
        A = A.astype(np.float32)
    rng = np.random.default_rng([seed, stream])
    Q = np.linalg.qr(A @ rng.standard_normal((A.shape[1], k + oversampling)).astype(A.dtype))[0]
    for _ in range(steps):
        Q = np.linalg.qr(A @ np.linalg.qr(A.conj().T @ Q)[0])[0]
    U, s, Vt = np.linalg.svd((A.conj().T @ Q).conj().T, full_matrices=False)
    return Q @ U[:, :k], s[:k], Vt[:k]


def sparse_sign(A, m, seed, entries=8, stream=0):
    rng, n, entries = np.random.default_rng([seed, stream]), A.shape[0], min(entries, m)
    edges = np.arange(entries + 1) * m // entries
    rows = rng.integers(edges[:-1], edges[1:], (n, entries)).ravel()
    signs = rng.choice([-1.0, 1.0], n * entries) / np.sqrt(entries)
    return sparse.csc_array((signs, rows, np.arange(n + 1) * entries), (m, n)) @ A


def _compressed(A, m, seed, stream):
    return sparse_sign(A, m, seed, 4, stream) if m < A.shape[0] else A


def _dense(A):
    return (A.toarray() if sparse.issparse(A) else A).astype(np.result_type(A.dtype, float))


def lstsq(A, b, eps, seed, rows=6, stream=0, single=False):
    m, A = int(rows * (A.shape[1] + 1) / eps), _dense(A)
    if single and A.dtype == float:
        A, b = A.astype(np.float32), b.astype(np.float32)
    return np.linalg.lstsq(*(_compressed(part, m, seed, stream) for part in (A, b)))[0]


def leverage(A, eps, seed, rows=10, stream=0):
    A = _dense(A)
    SA = _compressed(A, int(rows * A.shape[1] / eps**2), seed, stream)
    _, s, Vt = np.linalg.svd(SA, full_matrices=False)
    kept = s > 1e-12 * s[0]
    return (abs(A @ (Vt[kept].conj().T / s[kept])) ** 2).sum(axis=1)


def jl(X, eps, seed, columns=8, entries=8, stream=0):
    m = int(columns * np.log(X.shape[0] + 1) / eps**2)
    return sparse_sign(_dense(X).T, m, seed, entries, stream).T


CONTRACTS = {
    rsvd: "low-rank",
    sparse_sign: "sketch",
    lstsq: "lstsq",
    leverage: "leverage",
    jl: "jl",
}


def _pair(function, before=None, **after):
    return partial(function, **before or {}), partial(function, **after), CONTRACTS[function]


WORSE = {
    "oversampling 10 to 8": _pair(rsvd, oversampling=8),
    "one power step fewer": _pair(rsvd, steps=1),
    "float32 inside": _pair(rsvd, single=True),
    "8 to 2 entries a column": _pair(sparse_sign, entries=2),
    "3% of runs go badly": _pair(rsvd, bad_runs=0.03),
    "lstsq on a sixth fewer rows": _pair(lstsq, rows=5),
    "float32 inside lstsq": _pair(lstsq, single=True),
    "leverage from 30% fewer rows": _pair(leverage, rows=7),
    "jl to a quarter fewer columns": _pair(jl, columns=6),
}

NO_WORSE = {
    "identical": _pair(rsvd),
    "another stream": _pair(rsvd, stream=1),
    "oversampling 10 to 12": _pair(rsvd, oversampling=12),
    "2 to 8 entries a column": _pair(sparse_sign, {"entries": 2}),
    "1 to 8 entries a column": _pair(sparse_sign, {"entries": 1}),
    "2 to 8 entries in jl": _pair(jl, {"entries": 2}),
    "lstsq on another stream": _pair(lstsq, stream=1),
    "leverage on another stream": _pair(leverage, stream=1),
}

if __name__ == "__main__":
    import sys
    import time

    import sketchcheck as sc

    profile, seeds, *names = sys.argv[1:]
    for name, (old, new, contract) in (WORSE | NO_WORSE).items():
        for _ in range(int(seeds) * (not names or name in names)):
            started = time.process_time()
            report = sc.compare(old, new, contract, profile=profile)
            [found], seconds = report.outcomes, time.process_time() - started
            print(
                name, report.seed, report.verdict, found.refuted_after, f"{seconds:.1f} s", sep="\t"
            )
            sys.stdout.flush()
