"""What the servers end with: the same basis W, their own AᵗW, and an error within 1 + ε."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from sketchcheck._types import Array, Matrix
from sketchcheck.claims import dense, relative_rounding
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import RAN_EXACT, Claim, Subject, Vacuous, claim, tested_even_if
from sketchcheck.contracts._low_rank_oracle import LowRankOracle
from sketchcheck.contracts._oracles import nonzero_norm, norm
from sketchcheck.contracts.protocol._cases import (
    finite,
    known,
    parts_in,
    problems,
    rounding_in_parts,
    spread,
    spread_from,
)
from sketchcheck.evidence._statements import Always, FailsAtMost
from sketchcheck.strategies import build_matrix
from sketchcheck.strategies._partitions import WAYS, Split


def _every_way(partition: str) -> Callable[[int], Split]:
    """Take the ways in turn, so that a list of known cases meets them all."""
    ways = WAYS[partition]
    return lambda turn: Split(ways[turn % len(ways)], 3 + turn % 2)


def _awkward_parts(partition: str) -> Iterator[Case]:
    split = _every_way(partition)
    yield known("gaussian", 60, 45, 2, 0.9, split(0), dtype="complex128")
    yield known("offset", 50, 40, 1, 0.9, split(1), dtype="int8", layout="csc")
    yield known("gaussian", 8, 5, 4, 0.5, split(2), dtype="float32", layout="fortran")
    yield known("gaussian", 1, 9, 1, 0.5, split(3), layout="coo-duplicates")


def basis_and_misfits(answer: Any, parts: list[Matrix], k: int) -> tuple[Array, list[float]]:
    """W, how far it is from orthonormal, and the factors' largest relative error."""
    W = finite("the basis", answer.basis, parts[0].shape[1], k)
    size = sum(norm(dense(part)) for part in parts) or 1
    misfits = (
        norm(finite("a factor", factor, part.shape[0], k) - dense(part) @ W)
        for part, factor in zip(parts, answer.factors, strict=True)
    )
    return W, [norm(W.conj().T @ W - np.eye(k)), max(misfits) / size]


def _laws(partition: str) -> Claim:
    @tested_even_if(RAN_EXACT)
    @claim(
        f"protocol/{partition}-laws",
        contract=f"{partition}-protocol",
        cases=problems(partition, (1, 70)),
        hard=partial(_awkward_parts, partition),
        effort=0.25,
        most_trials=1,
    )
    def laws(case: Case, protocol: Subject) -> Always:
        """W has k orthonormal columns, and every server ends with its own AᵗW."""
        parts, k = parts_in(case, partition), case.k

        def deviations(seed: int) -> list[float]:
            return basis_and_misfits(protocol(parts, k, case.eps, case.delta, seed), parts, k)[1]

        return Always(
            deviations, relative_rounding(case.A), of=["‖WᴴW − I‖_F", "error in AᵗW, relative"]
        )

    return laws


def _shared_second_direction(split: Split) -> Case:
    """The best direction of A is only the second best of each block of rows."""
    A = build_matrix("gaussian", 160, 140) * 1e-3
    A[::40, 1:5] += np.eye(4)
    A[1::40, 0] += 0.95
    return spread("a direction that every block ranks second", A, 1, 0.2, split)


def _taller_than_the_sketches(split: Split) -> Case:
    """It is still sketched under a user's ε, down to 0.05."""
    return known("spiked", 2000, 30, 1, 0.25, split)


def _hard_spectra(partition: str) -> Iterator[Case]:
    split = _every_way(partition)
    yield _shared_second_direction(Split("even" if partition == "rows" else "rows", 4))
    yield known("spiked", 130, 110, 3, 0.5, split(0))
    yield known("spiked-diagonal", 120, 120, 5, 0.5, split(1), layout="csr")
    yield known("spiked", 100, 90, 2, 0.5, split(2), level=1, dtype="complex128")
    yield known("offset", 110, 70, 1, 0.25, split(3), level=1, dtype="float32")
    # Whatever squares the matrix loses the small directions of a steep spectrum.
    yield known("steep", 120, 90, 9, 0.9, split(4), level=3)
    yield known("rank-deficient", 90, 80, 3, 0.9, split(5))
    yield _taller_than_the_sketches(split(0))


def within_eps(partition: str) -> Callable[[Case, Subject], FailsAtMost]:
    def approximation(case: Case, protocol: Subject) -> FailsAtMost:
        """‖A − AWWᴴ‖_F ≤ (1 + ε)‖A − A_k‖_F with probability 1 − δ, however A is spread."""
        A, k, eps, delta = case.A, case.k, case.eps, case.delta
        parts, oracle = parts_in(case, partition), LowRankOracle(A, k)
        oracle.floor = max(oracle.floor, rounding_in_parts(parts))
        oracle.require_informative(eps)
        whole = A if sparse.issparse(A) else dense(A)

        def excess(seed: int) -> float:
            W = finite("the basis", protocol(parts, k, eps, delta, seed).basis, A.shape[1], k)
            return oracle.excess(whole @ W, W.conj().T, eps)

        return FailsAtMost(excess, eps, delta, of="error/optimal − 1")

    return approximation


def _approximation(partition: str) -> Claim:
    return claim(
        f"protocol/{partition}-approximation",
        contract=f"{partition}-protocol",
        cases=problems(partition, (50, 130)),
        hard=partial(_hard_spectra, partition),
        from_matrix=partial(spread_from, partition),
        effort=0.3,
    )(within_eps(partition))


rows_laws, sum_laws = _laws("rows"), _laws("sum")
rows_approximation, sum_approximation = _approximation("rows"), _approximation("sum")


def _clear_leading_directions() -> Iterator[Case]:
    for turn, dtype in enumerate(["float64", "complex128", "int16", "float64"], 4):
        yield known("spiked", 80, 70, 2, 0.9, _every_way("sum")(turn), dtype=dtype)
    yield _taller_than_the_sketches(Split("entries", 2))


@claim(
    "protocol/sum-invariance",
    contract="sum-protocol",
    cases=problems("sum", (40, 100), ["spiked", "clustered-rows", "rank-deficient", "offset"]),
    hard=_clear_leading_directions,
    effort=0.12,
)
def invariance(case: Case, protocol: Subject) -> FailsAtMost:
    """A seed gives the same AWWᴴ however A is split into a sum, to rounding in the parts' norms.

    It needs a gap at σ_k: with a tie, rounding decides which direction is kept. The sketches
    close a gap this wide with probability far below δ.
    """
    parts, A, k = parts_in(case, "sum"), dense(case.A), case.k
    nonzero_norm(A)
    spectrum = np.linalg.svd(A, compute_uv=False)
    floor = rounding_in_parts(parts)
    if len(parts) == 1:
        raise Vacuous("there is one server")
    if norm(spectrum[k:]) > max(spectrum[k - 1] / 4, floor):
        raise Vacuous("the leading directions are not clear-cut")

    def approximated(pieces: list[Array], seed: int) -> Array:
        answer = protocol(pieces, k, case.eps, case.delta, seed)
        W = finite("the basis", answer.basis, A.shape[1], k)
        return np.asarray(A @ W @ W.conj().T)

    def difference(seed: int) -> float:
        return norm(approximated(parts, seed) - approximated([case.A], seed)) / floor

    return FailsAtMost(difference, 1, case.delta, of="change in AWWᴴ over the rounding allowance")
