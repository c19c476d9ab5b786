"""Which code was judged, and in a comparison, what it cost."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Origin:
    """Where a subject's code came from, as the process that ran it saw it."""

    file: str  # that defines the function; empty if there is none
    source: str  # such as "commit 5ecbeb5a12", "the working tree" or "pymor 2024.1"; may be empty
    environment: str  # such as "Python 3.9.18, NumPy 1.26.4, SciPy 1.11.4"

    def __str__(self) -> str:
        place = " in ".join(filter(None, [self.file, self.source]))
        return f"{place}, under {self.environment}" if place else self.environment


@dataclass(frozen=True)
class CostRatio:
    """The time or the memory of NEW against OLD's, on one input. Figures are medians of rounds."""

    input: str
    unit: str  # "seconds" or "bytes"
    old: float
    new: float
    ratio: float
    rounds: int
    rounds_over: int  # those in which NEW exceeded the margin
    verdict: str  # on this input alone
