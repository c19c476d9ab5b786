"""What came of testing one claim on one subject."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Literal

from sketchcheck.claims._case import Case
from sketchcheck.evidence._optional import optional
from sketchcheck.evidence._tally import Measurement
from sketchcheck.judge._known import Excused, Known
from sketchcheck.judge._origin import CostRatio, Origin

Verdict = Literal["holds", "refuted", "inconclusive", "error", "known", "skipped"]
WORST_FIRST: tuple[Verdict, ...] = ("refuted", "error", "inconclusive", "known", "holds", "skipped")

ALL_OUTSIDE = "every case is outside the domain that you stated"
ONLY_NEW_TAKES = "only NEW takes "


class Cause(StrEnum):
    """Why a claim did not hold. Code reads this, and never the message."""

    BOUND = "bound"  # the samples contradict the claim's statement
    LAW = "law"  # one answer broke a law of the contract
    WROTE = "wrote"  # the subject changed its input
    RAISED = "raised"
    MALFORMED = "malformed"  # an answer of the wrong type or shape
    CRASHED = "crashed"  # or hung
    CLAIM_RAISED = "claim raised"
    OUTSIDE_DOMAIN = "outside domain"


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    return min(verdicts, key=WORST_FIRST.index, default="inconclusive")


@dataclass(frozen=True)
class Baseline:
    """The OLD of a comparison, and by how much the subject may be worse."""

    name: str
    margin: float
    ignore_below: float
    commit: str = optional("")
    python: str = optional("")  # of another environment
    keep: list[str] = optional([])  # files that OLD takes from the working tree

    @property
    def title(self) -> str:
        at, under = f" at {self.commit[:10]}", f" under {self.python}"
        return self.name + at * bool(self.commit) + under * bool(self.python)


@dataclass(frozen=True)
class Counterexample:
    """A case and the seeds on which it failed: all that a replay needs."""

    claim: str
    contract: str
    subject: str
    case: Case
    seed_stream: str
    trials: int
    last_seed: int | None
    level: float  # the log of the evidence that refutes
    message: str
    arrays: str = optional("numpy")
    baseline: Baseline | None = optional(None)
    source: str = optional("")  # a built-in subject's code, to be shown and never run
    python: str = optional("")  # of the subject's environment, if that is another
    # Like ``source``, for the script: the code that builds each array, and that shows the fault.
    recipes: dict[str, str] = optional({})
    check: str = optional("")
    # As in the outcome that found it. They come from the recipe, which a stored case has lost.
    trigger: str = optional("")
    accepting: Known | None = optional(None)


@dataclass(frozen=True)
class Finding:
    """What was measured on one case."""

    case: str
    measurement: Measurement | None
    remark: str = ""
    status: str = optional("")  # passed, refuted, known, vacuous, declined or error
    matrix: str = optional("")  # the name of the user's matrix that it was made from


@dataclass(frozen=True)
class Coverage:
    """The inputs on which the subject's answers were judged."""

    rows: list[int]  # the fewest and the most
    columns: list[int]
    dtypes: list[str]
    layouts: list[str]
    # The most rows and the most columns seldom meet: the shapes that no other exceeds in both.
    largest: list[list[int]] = optional([])


@dataclass(frozen=True)
class Lines:
    """One source file of the subject: the lines of the functions that the search entered."""

    file: str
    ran: list[int]
    missed: list[int]


def joined(parts: Iterable[Coverage | None]) -> Coverage | None:
    if not (known := [part for part in parts if part]):
        return None
    return Coverage(
        [min(part.rows[0] for part in known), max(part.rows[1] for part in known)],
        [min(part.columns[0] for part in known), max(part.columns[1] for part in known)],
        sorted({dtype for part in known for dtype in part.dtypes}),
        sorted({layout for part in known for layout in part.layouts}),
        _largest([shape for part in known for shape in part.largest]),
    )


def _largest(shapes: list[list[int]]) -> list[list[int]]:
    kept: list[list[int]] = []
    for shape in sorted(shapes, reverse=True):
        if not kept or shape[1] > kept[-1][1]:
            kept.append(shape)
    return kept


@dataclass(frozen=True)
class Resolution:
    """The smallest fault that the trials would have refuted, on the case that shows it best."""

    kind: str
    fault: float  # a failure rate, or a mean's distance from its bound as a share of that
    case: str


@dataclass(frozen=True)
class Outcome:
    claim: str
    statement: str
    subject: str
    verdict: Verdict
    message: str = ""
    cases: int = 0
    trials: int = 0
    vacuous: dict[str, int] = field(default_factory=dict)  # cases, by reason
    declined: dict[str, int] = field(default_factory=dict)
    worst: Finding | None = None
    supplied: list[Finding] = field(default_factory=list)  # on the user's matrices
    counterexample: Counterexample | None = None
    refutations: list[Finding] = field(default_factory=list)  # every refuted case, unshrunk
    refuted_after: int | None = None  # trials on the case that first refuted, before shrinking
    seconds: float = 0.0
    contract: str = optional("")
    covered: Coverage | None = optional(None)
    resolution: Resolution | None = optional(None)
    warnings: list[str] = optional([])
    # Of a comparison: the inputs with enough trials, the worst first, and NEW's time over OLD's.
    baseline: Baseline | None = optional(None)
    compared: list[Finding] = optional([])
    time_ratio: float | None = optional(None)
    cause: str = optional("")  # a Cause
    trigger: str = optional("")  # which traits of the counterexample matter, in words
    accepting: Known | None = optional(None)  # the entry that would excuse this failure
    known: list[Excused] = optional([])
    lines: list[Lines] = optional([])
    origin: Origin | None = optional(None)
    old_origin: Origin | None = optional(None)
    differing: list[str] | None = optional(None)  # files, between OLD and NEW; None if not known
    notices: list[str] = optional([])
    costs: list[CostRatio] = optional([])

    @property
    def _has_failed(self) -> bool:
        return self.verdict in ("refuted", "error")

    @property
    def _is_outside_domain(self) -> bool:
        """The claim is about inputs that the user does not mean to serve."""
        # A report from before there were causes has only the message.
        is_outside = self.cause == Cause.OUTSIDE_DOMAIN or self.message == ALL_OUTSIDE
        return self.verdict == "inconclusive" and is_outside
