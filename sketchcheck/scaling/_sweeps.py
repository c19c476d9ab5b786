"""The sizes at which a subject is timed."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from sketchcheck._types import Matrix
from sketchcheck.claims._contract import Contract


class Size(NamedTuple):
    n: int
    d: int
    nnz: int

    def __str__(self) -> str:
        return f"{self.n:,} × {self.d:,} with {self.nnz:,} entries"


@dataclass(frozen=True)
class Sweep:
    """A ladder of sizes whose scale doubles at each rung.

    A rung's cost is that of its first size, divided by the sum of the others' if there are any.
    Under the claim it grows no faster than the scale to the power ``allowed``.
    """

    name: str
    about: str
    sizes_at: Callable[[int], tuple[Size, ...]]
    usual_rungs: int  # two more are kept for a subject that looks suspect
    allowed: int = 1


def sweeps(contract: Contract, *, reduced: bool = False) -> list[Sweep]:
    """The ``reduced`` ones start at a sixteenth, for a subject that finds the others costly."""
    cut = 4 if reduced else 1
    if contract.tall:
        return [_tall_shape(cut), _rows(20, cut), _entries(256_000 // cut**2, 64, 8)]
    return [_square_shape(cut), _rows(1000, cut), _entries(32_000 // cut**2, 1000, 9)]


def _entries(n: int, d: int, rungs: int) -> Sweep:
    least = n * d // 2 ** (rungs + 2)
    return Sweep("nnz", f"nnz grows in {n:,} × {d:,}", lambda s: (Size(n, d, least * s),), rungs)


def _rows(d: int, cut: int) -> Sweep:
    n = 4000 // cut**2
    about = f"n grows, with 5 entries a row and d = {d:,}"
    return Sweep("rows", about, lambda s: (Size(n * s, d, 5 * n * s),), 7 + cut)


def _square_shape(cut: int) -> Sweep:
    n, nnz = 500 // cut, 64_000 // cut**2
    about = f"n = d grow, with {nnz:,} entries"
    return Sweep("shape", about, lambda s: (Size(n * s, n * s, nnz),), 9 + cut // 2)


def _tall_shape(cut: int) -> Sweep:
    """If cost is f(n) + g(d), then growing both costs no more than growing each in turn."""
    n, d, nnz = 64_000 // cut**2, 4, 8000 // cut

    def sizes_at(s: int) -> tuple[Size, ...]:
        return Size(n * s, d * s, nnz), Size(n * s, d, nnz), Size(n, d * s, nnz)

    about = f"n and d grow, over each alone, with {nnz:,} entries"
    return Sweep("shape", about, sizes_at, 6, allowed=0)


def matrix_of(size: Size, seed: int) -> Matrix:
    """Canonical CSR with even rows. Its spectrum falls, so iterations need not grow with size."""
    n, d, nnz = size
    rng = np.random.default_rng([seed, *size])
    starts = np.arange(n + 1) * nnz // n
    lengths = np.diff(starts)
    # A row's j-th entry lies in the j-th of as many bands of columns.
    place, bands = np.arange(nnz) - np.repeat(starts[:-1], lengths), np.repeat(lengths, lengths)
    columns = rng.integers(place * d // bands, (place + 1) * d // bands)
    values = rng.standard_normal(nnz) / np.sqrt(1 + columns)
    return sparse.csr_array((values, columns.astype(np.int32), starts.astype(np.int32)), (n, d))
