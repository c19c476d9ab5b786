"""Families of real matrices. Each is hard for some algorithm; the simplest come first."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sketchcheck._types import Array


@dataclass(frozen=True)
class Draft:
    """What a family builds from.

    ``rank`` counts the special directions (spikes, heavy rows, clusters), and ``level``, from 0
    to 3, says how extreme they are.
    """

    n: int
    d: int
    rank: int
    level: int
    rng: np.random.Generator

    @property
    def positions(self) -> Array:
        """0, 1, …: one for each singular value."""
        return np.arange(min(self.n, self.d))

    def noise(self) -> Array:
        return self.rng.standard_normal((self.n, self.d))

    def with_spectrum(self, spectrum: Array) -> Array:
        U, V = (
            np.linalg.qr(self.rng.standard_normal((size, len(spectrum))))[0]
            for size in (self.n, self.d)
        )
        return np.asarray((U * spectrum) @ V.T)

    def spikes(self) -> Array:
        return np.where(self.positions < self.rank, (3.0, 10.0, 1e3, 1e4)[self.level], 1.0)


def _flat(draft: Draft) -> Array:
    """Columns of a Walsh matrix, the first all ones."""
    overlap = np.arange(draft.n)[:, None] & np.arange(draft.d)
    return np.asarray(1.0 - 2.0 * (np.bitwise_count(overlap) & 1))


def _identity(draft: Draft) -> Array:
    return np.eye(draft.n, draft.d)


def _same_signed(draft: Draft) -> Array:
    return draft.rng.uniform(0.5, 1.5, (draft.n, draft.d))


def _heavy_rows(draft: Draft) -> Array:
    A = draft.noise()
    heavy = draft.rng.choice(draft.n, draft.rank, replace=False)
    A[heavy] *= np.sqrt(draft.n) * 10.0**draft.level
    return A


def _spiked(draft: Draft) -> Array:
    return draft.with_spectrum(draft.spikes())


def _spiked_diagonal(draft: Draft) -> Array:
    A = np.zeros((draft.n, draft.d))
    np.fill_diagonal(A, draft.spikes())
    return A


def _steep(draft: Draft) -> Array:
    return draft.with_spectrum(10.0 ** (-draft.positions * 2.0 ** (draft.level - 3)))


def _slow(draft: Draft) -> Array:
    return draft.with_spectrum((1.0 + draft.positions) ** -(2.0 ** (1 - draft.level)))


def _ill_conditioned(draft: Draft) -> Array:
    return draft.with_spectrum(np.logspace(0, -3 - 2 * draft.level, len(draft.positions)))


def _rank_deficient(draft: Draft) -> Array:
    """Small integers, so that the rank is exact in every dtype."""
    left = draft.rng.integers(-3, 4, (draft.n, draft.rank))
    return np.asarray(left @ draft.rng.integers(-3, 4, (draft.rank, draft.d)), dtype=float)


def _repeated_columns(draft: Draft) -> Array:
    A = draft.noise()
    A[:, -1] = A[:, draft.d // 3]
    if draft.d > 2:
        A[:, 0] = 0
    return A


def _repeated_rows(draft: Draft) -> Array:
    return draft.noise()[np.arange(draft.n) % draft.rank]


def _clustered_rows(draft: Draft) -> Array:
    return np.asarray(_repeated_rows(draft) + draft.noise() / 10.0 ** (1 + draft.level))


def _offset(draft: Draft) -> Array:
    return np.asarray(draft.noise() + 10.0 ** (1 + draft.level))


def _skewed_sparse(draft: Draft) -> Array:
    """Counts in a few full rows and many nearly empty ones."""
    density = draft.rng.permutation((1.0 + np.arange(draft.n)) ** -(0.25 * (1 + draft.level)))
    kept = draft.rng.random((draft.n, draft.d)) < density[:, None]
    return np.asarray(kept * draft.rng.integers(1, 10, kept.shape), dtype=float)


def _graded_rows(draft: Draft) -> Array:
    return draft.noise() * np.logspace(-2 - 2 * draft.level, 0, draft.n)[:, None]


def _graded_columns(draft: Draft) -> Array:
    return draft.noise() * np.logspace(-2 - 2 * draft.level, 0, draft.d)


FAMILIES: dict[str, Callable[[Draft], Array]] = {
    "flat": _flat,
    "identity": _identity,
    "same-signed": _same_signed,
    "gaussian": Draft.noise,
    "heavy-rows": _heavy_rows,
    "spiked": _spiked,
    "spiked-diagonal": _spiked_diagonal,
    "steep": _steep,
    "slow": _slow,
    "ill-conditioned": _ill_conditioned,
    "rank-deficient": _rank_deficient,
    "repeated-columns": _repeated_columns,
    "repeated-rows": _repeated_rows,
    "clustered-rows": _clustered_rows,
    "offset": _offset,
    "skewed-sparse": _skewed_sparse,
    "graded-rows": _graded_rows,
    "graded-columns": _graded_columns,
}
