"""What came of testing one claim on one subject."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

from sketchcheck.claims._case import Case
from sketchcheck.evidence._tally import Measurement

Verdict = Literal["holds", "refuted", "inconclusive", "error"]
WORST_FIRST: tuple[Verdict, ...] = ("refuted", "error", "inconclusive", "holds")


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    return min(verdicts, key=WORST_FIRST.index, default="inconclusive")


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


@dataclass(frozen=True)
class Finding:
    """What was measured on one case."""

    case: str
    measurement: Measurement | None
    remark: str = ""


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
