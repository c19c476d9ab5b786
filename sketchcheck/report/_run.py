"""What a run found, as data that each kind of report is made from."""

import platform
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from importlib import metadata
from itertools import groupby

from sketchcheck._version import __version__
from sketchcheck.evidence._optional import optional
from sketchcheck.judge._known import Known
from sketchcheck.judge._outcome import WORST_FIRST, Outcome, Verdict, worst

# The verdicts that fail no gate.
PASSING = ("holds", "known", "skipped")


def versions() -> dict[str, str]:
    """Of what draws the inputs and judges the answers."""
    judging = {name: metadata.version(name) for name in ("numpy", "scipy", "hypothesis")}
    return {"sketchcheck": __version__, "python": platform.python_version(), **judging}


@dataclass(frozen=True)
class Package:
    """A distribution or a repository whose code ran."""

    name: str
    version: str = optional("")
    commit: str = optional("")
    is_modified: bool = optional(False)  # the files that ran differ from the commit's

    def __str__(self) -> str:
        commit = f"at {self.commit[:10]}" if self.commit else ""
        words = self.name, self.version, commit, "with changes" if self.is_modified else ""
        return " ".join(filter(None, words))


@dataclass(frozen=True)
class SuppliedMatrix:
    name: str
    about: str  # its shape, dtype and layout
    sha256: str  # of the matrix as it was tested
    verdict: Verdict
    file_sha256: str = optional("")


@dataclass(frozen=True)
class Audited:
    """One subject under one set of options."""

    subject: str
    contract: str
    outcomes: list[int]  # their positions in the report
    gate: str = optional("")
    options: dict[str, str] = optional({})  # those that change what is claimed or tried
    packages: list[Package] = optional([])
    source: str = optional("")  # the adapter's code, to be shown and never run
    matrices: list[SuppliedMatrix] = optional([])
    replayed: int = optional(0)  # stored counterexamples, which were tried first
    stale: list[Known] = optional([])  # entries that matched no failure

    @property
    def title(self) -> str:
        is_named = self.gate and self.gate != self.subject
        return f"{self.gate}: {self.subject}" if is_named else self.subject


@dataclass(frozen=True, repr=False)
class Run:
    outcomes: list[Outcome]
    seed: int | None = None
    profile: str | None = None
    eps: float | None = None
    delta: float | None = None
    matrices: list[str] = field(default_factory=list)
    command: str = ""
    notices: list[str] = field(default_factory=list)
    interrupted: bool = False
    seconds: float = 0.0
    created: str = field(default_factory=lambda: datetime.now(UTC).isoformat(timespec="seconds"))
    versions: dict[str, str] = field(default_factory=versions)
    budget: float | None = optional(None)
    domain: str = optional("")
    arrays: str = optional("numpy")
    audited: list[Audited] = optional([])
    files: list[str] = optional([])  # the counterexamples and scripts that were stored

    @property
    def verdict(self) -> Verdict:
        """The worst of refuted, error, inconclusive, known and holds that any claim got."""
        return worst(outcome.verdict for outcome in self.outcomes)

    def _tally(self) -> str:
        return tally(self.outcomes)

    def _effort(self) -> str:
        """Such as "profile ci, seed 7". Gates that differ in one of these state their own."""
        effort = f"budget {self.budget:g} s" if self.budget else f"profile {self.profile}"
        parts = [effort] if self.budget or self.profile else []
        return ", ".join(parts if self.seed is None else [*parts, f"seed {self.seed}"])

    def _by_subject(self) -> Iterator[tuple[Audited, list[Outcome]]]:
        for audited in self.audited or self._inferred():
            positions = [p for p in audited.outcomes if 0 <= p < len(self.outcomes)]
            yield audited, [self.outcomes[position] for position in positions]

    def _inferred(self) -> Iterator[Audited]:
        """For a report that was stored before it said what was audited."""
        options = {"domain": self.domain} if self.domain else {}
        for subject, group in groupby(enumerate(self.outcomes), lambda pair: pair[1].subject):
            positions = [position for position, _ in group]
            yield Audited(subject, self.outcomes[positions[0]].contract, positions, options=options)

    def _file_named(self, name: str) -> str:
        """Where it was stored, if it was."""
        return next((path for path in self.files if path.rpartition("/")[2] == name), "")


def tally(outcomes: list[Outcome]) -> str:
    """Such as "1 refuted, 6 hold"."""
    counts = Counter(outcome.verdict for outcome in outcomes)
    return ", ".join(
        f"{counts[verdict]} {'hold' if verdict == 'holds' and counts[verdict] > 1 else verdict}"
        for verdict in WORST_FIRST
        if counts[verdict]
    )
