"""What calibration is given, and what it finds."""

from collections.abc import Callable
from dataclasses import dataclass

from sketchcheck._types import Array, Matrix
from sketchcheck.calibration._search import Evidence

# (A, m, seed, the rows' shares of leverage) -> S @ A
Apply = Callable[[Matrix, int, int, Array], Array]


@dataclass(frozen=True)
class Problem:
    """A guarantee on one matrix, and all that a proven size may depend on."""

    shape: tuple[int, int]
    eps: float
    delta: float
    rank: int | None  # k for the low-rank promise, and None for an embedding of the range
    dimension: int  # of the range, or of the leading singular subspace
    top_leverage: float  # in that subspace
    is_complex: bool


@dataclass(frozen=True)
class Family:
    """A kind of sketch."""

    name: str
    apply: Apply
    proven_size: Callable[[Problem], int]
    # Its entries are independent normals: S has the law of SQ for every orthogonal Q.
    rotation_invariant: bool = False


@dataclass(frozen=True)
class Timing:
    """The time to build a sketch and apply it to the matrix."""

    seconds: float
    extrapolated: bool  # from the first rows


@dataclass(frozen=True)
class Point:
    """All the trials at one size."""

    size: int
    trials: int
    median_error: float


@dataclass(frozen=True)
class Finding:
    """One family on one matrix."""

    family: str
    proven_size: int
    evidence: Evidence | None  # None where the rank alone rules out every size below n
    curve: tuple[Point, ...]
    time: Timing | None = None
    proven_time: Timing | None = None

    @property
    def size(self) -> int | None:
        """The confirmed size, if there is one."""
        evidence = self.evidence
        return evidence.size if evidence and evidence.verdict == "confirmed" else None


@dataclass(frozen=True)
class Calibration:
    """Apart from the times, a function of the matrix, the guarantee and the seed."""

    problem: Problem
    seed: int
    largest_size: int  # n − 1, or less at the oracle's limit
    error_of_zero: float | None  # the ε that the low-rank promise gets with no sketch
    findings: tuple[Finding, ...]
