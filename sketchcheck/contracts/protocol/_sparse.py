"""The sparse protocol, called as ``f(row_blocks, k, eps, delta, seed)``."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from hypothesis import strategies as st
from scipy import sparse

from sketchcheck._types import Matrix
from sketchcheck.claims import dense, relative_rounding
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import RAN_EXACT, Subject, claim, tested_even_if
from sketchcheck.contracts._oracles import norm
from sketchcheck.contracts.protocol._accuracy import basis_and_misfits, within_eps
from sketchcheck.contracts.protocol._cases import (
    HEADER,
    known,
    miscount,
    parts_in,
    problems,
    spread,
    spread_from,
)
from sketchcheck.contracts.protocol._sampled import (
    documented_sizes,
    documented_words,
    independent_rows,
    row_numbers,
    where_few_rows_matter,
)
from sketchcheck.evidence._statements import Always
from sketchcheck.strategies._partitions import Split, parts_of, splits


def _awkward_parts() -> Iterator[Case]:
    yield known("gaussian", 60, 45, 2, 0.9, Split("even", 3), dtype="complex128", layout="csc")
    yield known("skewed-sparse", 50, 40, 1, 0.9, Split("lopsided", 4), dtype="int8", layout="csr")
    yield known("repeated-rows", 40, 9, 4, 0.5, Split("uneven", 3), rank=2, dtype="float32")
    yield known("gaussian", 1, 9, 1, 0.5, Split("even", 2), layout="coo-duplicates")


@tested_even_if(RAN_EXACT)
@claim(
    "protocol/sparse-laws",
    contract="sparse-protocol",
    cases=problems("rows", (1, 70)),
    hard=_awkward_parts,
    effort=0.1,
    most_trials=1,
)
def laws(case: Case, protocol: Subject) -> Always:
    """W is orthonormal, every server ends with its own AᵗW, and W lies in the span of the few
    rows that the answer names."""
    parts, A, k = parts_in(case, "rows"), dense(case.A), case.k
    most, allowed = sum(documented_sizes(k, case.eps, case.delta)[1:]), relative_rounding(case.A)

    def deviations(seed: int) -> list[float]:
        answer = protocol(parts, k, case.eps, case.delta, seed)
        W, misfits = basis_and_misfits(answer, parts, k)
        Q = np.linalg.qr(A[row_numbers(answer.rows, len(A), most)].conj().T).Q
        # Columns that complete W, beyond the rows' rank, carry nothing of A.
        W = W[:, : Q.shape[1]]
        outside = A @ W @ (W - Q @ (Q.conj().T @ W)).conj().T
        return [*misfits, norm(outside) / (norm(A) or 1)]

    # Rounding turns the span of nearly dependent rows.
    bounds = [allowed, allowed, allowed**0.5]
    names = ["‖WᴴW − I‖_F", "error in AᵗW, relative", "AWWᴴ outside the rows' span, relative"]
    return Always(deviations, bounds, of=names)


def _hard_rows() -> Iterator[Case]:
    for about, A, k, eps, split in where_few_rows_matter(0.05):
        yield spread(about, sparse.csr_array(A), k, eps, split)
    yield known("steep", 120, 90, 9, 0.9, Split("uneven", 2), level=3)
    yield known("spiked", 100, 90, 2, 0.5, Split("even", 2), level=1, dtype="complex128")
    # This one is still sampled under a user's ε, down to 0.02.
    yield spread("sparse rows", _one_strong_column(400), 1, 0.25, Split("even", 2))


def _one_strong_column(n: int) -> Matrix:
    return sparse.hstack([independent_rows(n, 50, 3, 0), np.full((n, 1), 5)], format="csr")


approximation = claim(
    "protocol/sparse-approximation",
    contract="sparse-protocol",
    cases=problems("rows", (60, 130)),
    hard=_hard_rows,
    from_matrix=partial(spread_from, "rows"),
    effort=0.3,
)(within_eps("rows"))


def _sized(k: int, nonzeros: int, epsilon: float, risk: float, split: Split) -> Case:
    return Case(k=k, nonzeros=nonzeros, epsilon=epsilon, risk=risk, **split._asdict())


_sizes = st.builds(
    _sized,
    st.integers(1, 3),
    st.integers(2, 6),
    st.sampled_from([1.0, 0.5]),
    st.sampled_from([0.1, 0.5]),
    splits("rows", most_servers=3),
)


@claim(
    "protocol/sparse-words",
    contract="sparse-protocol",
    cases=_sizes,
    hard=lambda: [_sized(2, 4, 0.5, 0.1, Split("lopsided", 3))],
    effort=0.02,
    most_trials=1,
)
def words(case: Case, protocol: Subject) -> Always:
    """The words sent in each round and each direction equal the documented count, which has no
    term in n or d, and still do at five times n and a hundred times d."""
    k, row, accuracy = case.k, 1 + 2 * case.nonzeros, (case.epsilon, case.risk)
    t = sum(documented_sizes(k, *accuracy)[1:])

    def miscounted(n: int, d: int, seed: int) -> int:
        A = independent_rows(n, d, case.nonzeros, seed)
        parts = parts_of(A, "rows", Split(case.way, case.servers, case.cut))
        documented = documented_words([part.shape[0] for part in parts], row, 0, k, *accuracy)
        delivery = case.servers * (HEADER + t * (row + k)), 0
        return miscount(protocol(parts, k, *accuracy, seed), [*documented, delivery])

    def at_both_sizes(seed: int) -> int:
        return miscounted(2 * t, 2 * t, seed) + miscounted(10 * t, 400 * t, seed)

    return Always(at_both_sizes, 0, of="words off the documented count")
