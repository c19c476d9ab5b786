"""For each family of sketches, the smallest size that meets a guarantee on one matrix."""

import math
import os
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import replace
from statistics import median
from threading import Event
from time import perf_counter

import numpy as np

from sketchcheck._checks import InputError, fraction, integer
from sketchcheck._process_state import ONE_BLAS_THREAD
from sketchcheck._types import Array, Matrix
from sketchcheck.calibration._oracles import (
    MAX_ENTRIES,
    EmbeddingOracle,
    Oracle,
    SketchedLowRankOracle,
    normalised,
)
from sketchcheck.calibration._result import (
    Calibration,
    Family,
    Finding,
    Point,
    Problem,
    Timing,
)
from sketchcheck.calibration._search import Search
from sketchcheck.contracts._oracles import squared_column_norms
from sketchcheck.evidence._seeds import stream_key

# Trials grow as 1/δ, and a smaller ε would drown in the oracle's rounding.
LEAST_DELTA = 1e-3
LEAST_EPS = 1e-4

_TIMED_NORMALS = 50_000_000
_TIMED_SECONDS = 0.3

# Told a family's name and what is being done with it, which is None once it is finished.
Progress = Callable[[str, str | None], None]


def check_guarantee(eps: float, delta: float, rank: int | None) -> None:
    """Refuse what is wrong whatever the matrix."""
    fraction("eps", eps, allow_one=rank is not None)
    fraction("delta", delta)
    if rank is not None:
        integer("rank", rank)
    if eps < LEAST_EPS:
        raise InputError(f"eps must be at least {LEAST_EPS} to be measured reliably, not {eps}")
    if delta < LEAST_DELTA:
        raise InputError(
            f"delta must be at least {LEAST_DELTA}, not {delta}: "
            "confirming a size takes at least 8/delta trials"
        )


def calibrate(
    A: Matrix,
    families: Sequence[Family],
    *,
    eps: float,
    delta: float,
    rank: int | None,
    seed: int,
    progress: Progress = lambda family, stage: None,
) -> Calibration:
    """Calibrate an embedding of the range of A, or with ``rank`` the low-rank promise."""
    check_guarantee(eps, delta, rank)
    integer("seed", seed, least=0)
    if A.shape[0] < 2:
        raise InputError("the matrix has one row, so no sketch can make it smaller")
    precision = np.result_type(A.dtype, np.float32)
    A = normalised(A)
    oracle = EmbeddingOracle(A) if rank is None else SketchedLowRankOracle(A, rank)
    leverage = squared_column_norms(oracle.basis.T)
    problem = Problem(
        shape=A.shape,
        eps=eps,
        delta=delta,
        rank=rank,
        dimension=oracle.basis.shape[1],
        top_leverage=float(leverage.max()),
        is_complex=A.dtype.kind == "c",
    )
    shares = leverage / leverage.sum()
    abandoned = Event()

    def examine(family: Family) -> Finding:
        operand = oracle.operand
        if family.rotation_invariant and rank is None:
            operand = _rotated_to_few_rows(operand)

        def trial(m: int, trial_seed: int) -> float:
            if abandoned.is_set():
                raise CancelledError
            return oracle.error(family.apply(operand, m, trial_seed, shares))

        key = stream_key("calibrate", seed, family.name)
        search = Search(trial, oracle.work, eps, delta, key, lambda s: progress(family.name, s))
        finding = _finding(family, problem, oracle, search)
        progress(family.name, None)
        return finding

    # Trials are too small to share among cores, but families are independent.
    with ONE_BLAS_THREAD.held(), ThreadPoolExecutor(os.cpu_count()) as pool:
        try:
            findings = list(pool.map(examine, families))
        finally:
            abandoned.set()

    A = A.astype(precision, copy=False)
    timed = (
        replace(
            finding,
            time=_timing(family, A, finding.size, shares),
            proven_time=_timing(family, A, finding.proven_size, shares),
        )
        for family, finding in zip(families, findings, strict=True)
    )
    error_of_zero = oracle.error_of_zero if isinstance(oracle, SketchedLowRankOracle) else None
    return Calibration(problem, seed, oracle.largest, error_of_zero, tuple(timed))


def _finding(family: Family, problem: Problem, oracle: Oracle, search: Search) -> Finding:
    possible = oracle.smallest <= oracle.largest
    evidence = search.run(oracle.smallest, oracle.largest) if possible else None
    curve = (Point(m, len(errors), median(errors)) for m, errors in sorted(search.errors.items()))
    return Finding(family.name, family.proven_size(problem), evidence, tuple(curve))


def _rotated_to_few_rows(U: Array) -> Array:
    """QU without its zero rows, for a real orthogonal Q that leaves as few as can be."""
    d = U.shape[1]
    if U.dtype.kind != "c":
        return np.eye(d)
    R = np.asarray(np.linalg.qr(np.hstack([U.real, U.imag]), mode="r"))
    return np.asarray(R[:, :d] + 1j * R[:, d:])


def _timing(family: Family, A: Matrix, m: int | None, shares: Array) -> Timing | None:
    """The best of a few runs, so that compiling is left out."""
    n = A.shape[0]
    if m is None or m >= n or m * A.shape[1] > MAX_ENTRIES:
        return None
    # Drawing m·n normals can take minutes, and takes the same time for each row.
    rows = min(n, math.ceil(_TIMED_NORMALS / m)) if family.rotation_invariant else n
    part = A if rows == n else A[:rows]
    runs: list[float] = []
    while len(runs) < 2 or (len(runs) < 9 and sum(runs) < _TIMED_SECONDS):
        start = perf_counter()
        family.apply(part, m, len(runs), shares)
        runs.append(perf_counter() - start)
    return Timing(min(runs) * n / rows, extrapolated=rows < n)
