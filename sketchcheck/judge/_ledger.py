"""The attempts on one claim, and whether they earn it the verdict ``holds``."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from sketchcheck.claims._claim import Claim
from sketchcheck.judge._outcome import (
    Cause,
    Coverage,
    Finding,
    Outcome,
    Resolution,
    joined,
)
from sketchcheck.judge._trials import Attempt
from sketchcheck.judge.calls._refusals import A_SHAPE

# With fewer, not even a subject that fails every time is refuted.
FEWEST_TRIALS = 12

_MUCH = 1 / 4
_ADVICE = "If that is meant, state the function's domain"
_NEVER_VARIES = (
    "the answer is inexact and never varies with the seed. If the function is random it ignores "
    "its seed, and an input that defeats it once will defeat it every time"
)


@dataclass(frozen=True)
class Role:
    """Whether this is the contract's main claim, which must also cover the user's matrices."""

    is_main: bool = False  # it gives them enough trials, and must have cases in the domain
    is_strict: bool = False  # it is inconclusive if it learned nothing about one of them


@dataclass
class Ledger:
    claim: Claim
    role: Role
    attempts: dict[tuple[str, str], Attempt] = field(default_factory=dict)  # by case and stage
    supplied: dict[str, list[Attempt]] = field(default_factory=dict)  # by the matrix's name

    def doubt(self, *, is_timed: bool) -> str:
        """Why a claim that nothing refuted is inconclusive; empty if it holds."""
        if lost := next((a for a in self.attempts.values() if a.status == "lost"), None):
            return f"a fault in sketchcheck, not in the subject: on {lost.about}, {lost.message}"
        if not self._passed:
            return self._why_nothing_passed()
        if reason := self._much_declined() or (is_timed and self._too_hurried()):
            return reason
        return next(self._unmeasured_matrices(), "") if self.role.is_strict else ""

    def is_left_out(self, *, only_matrices: bool) -> bool:
        """Is the claim about inputs that the user does not mean to test?"""
        # A tiny matrix may lie in the domain by chance, and may be declined.
        cases = [a for a in self._cases if not (a.declined_kind and a.given and a.given.marginal)]
        if self.role.is_main or any(a.status != "vacuous" for a in cases):
            return False
        return only_matrices or any(a.cause is Cause.OUTSIDE_DOMAIN for a in cases)

    def filled_in(self, outcome: Outcome, failure: Attempt | None) -> Outcome:
        cases = self._cases
        long_runs = [
            a for (_, stage), a in self.attempts.items() if stage == "confirm" and a.passed
        ]
        worst = failure or max(long_runs, key=_concern, default=None)
        return replace(
            outcome,
            cases=sum(a.status not in ("vacuous", "declined") for a in cases),
            trials=sum(a.trials for a in self.attempts.values() if a.status != "vacuous"),
            vacuous=dict(Counter(a.message for a in cases if a.status == "vacuous")),
            declined=dict(Counter(a.declined_kind for a in cases if a.status == "declined")),
            worst=_finding(worst) if worst else None,
            supplied=[_finding(a, name) for name, found in self.supplied.items() for a in found],
            refutations=[_finding(a) for a in cases if a.status == "refuted"],
            covered=joined(_coverage(a) for a in cases if a.was_judged or a.status == "refuted"),
            resolution=None if failure else _resolution(long_runs),
            warnings=outcome.warnings + ([] if failure else list(self._warnings())),
            compared=_compared(long_runs + [a for a in cases if a.status == "refuted"])
            if outcome.baseline
            else [],
        )

    @property
    def _cases(self) -> list[Attempt]:
        return list({name: result for (name, _), result in self.attempts.items()}.values())

    @property
    def _passed(self) -> list[Attempt]:
        return [a for a in self.attempts.values() if a.passed]

    def _why_nothing_passed(self) -> str:
        cases = self._cases
        if not cases:
            return "the budget was spent before its first case"
        [(commonest, _)] = Counter(f"{a.status}: {a.message}" for a in cases).most_common(1)
        return f"no case was left to test; mostly {commonest}"

    def _much_declined(self) -> str:
        """Another kind of input, such as sparse, may be declined freely. A shape may not."""
        owed = [(a, a.given) for a in self._cases if a.given and not a.given.marginal]
        taken = [given for a, given in owed if a.was_judged]
        declined = [(a, given) for a, given in owed if a.declined_kind == A_SHAPE]
        if declined and len(declined) >= _MUCH * (len(declined) + len(taken)):
            [(commonest, _)] = Counter(a.message for a, _ in declined).most_common(1)
            count = f"{len(declined)} of {len(declined) + len(taken)}"
            return f"it declined {count} ordinary shapes, with {commonest}. {_ADVICE}"
        for side, name in enumerate(["rows", "columns"]):
            largest = max((given[side] for given in taken), default=0)
            for result, given in declined:
                if largest <= _MUCH * given[side]:  # type: ignore[operator]
                    return (
                        f"it took no more than {largest:,} {name}, and declined {given[side]:,} "
                        f"with {result.message}. {_ADVICE}"
                    )
        return ""

    def _too_hurried(self) -> str:
        if suspect := next((a for a in self._passed if a.cut_short), None):
            return f"the budget ended while the evidence against it was growing, on {suspect.about}"
        longest = max(self._passed, key=lambda a: a.trials)
        if longest.trials < min(FEWEST_TRIALS, self._enough(longest)):
            return f"the budget bought no more than {longest.trials} trials of any case"
        return ""

    def _enough(self, result: Attempt) -> int:
        enough = result.tally.enough if result.tally else 1
        return min(enough, self.claim._most_trials or enough)

    def _unmeasured_matrices(self) -> Iterator[str]:
        for name, attempts in self.supplied.items():
            if any(
                a.status == "known"
                or (a.was_judged and (not a.passed or a.trials >= self._enough(a)))
                for a in attempts
            ):
                continue
            reasons = (
                f"the budget bought only {a.trials} trials" if a.passed else _remark(a)
                for a in attempts
            )
            yield f"nothing was learned about {name}: {next(reasons, 'the claim takes no matrix')}"

    def _warnings(self) -> Iterator[str]:
        if not self.role.is_main:
            return
        if not self.role.is_strict:
            yield from self._unmeasured_matrices()
        varying = Counter(a.tally.varies for a in self._passed if a.tally)
        if varying[False] > varying[True]:
            yield _NEVER_VARIES


def _concern(result: Attempt) -> float:
    return result.tally.concern if result.tally else 0.0


def _remark(result: Attempt) -> str:
    return f"{result.status}: {result.message}" if result.message else ""


def _finding(result: Attempt, matrix: str = "") -> Finding:
    tally = result.tally if result.status in ("passed", "refuted", "known") else None
    measurement = tally.measurement() if tally else None
    return Finding(
        result.about, measurement, _remark(result), result.status if matrix else "", matrix
    )


def _compared(attempts: Iterable[Attempt]) -> list[Finding]:
    tallied = [(a, a.tally) for a in attempts if a.tally and a.status in ("passed", "refuted")]
    ranked = sorted(tallied, key=lambda pair: (pair[0].passed, -pair[1].closeness_to_bound))
    return [_finding(a) for a, tally in ranked if a.trials >= tally.enough]


def _coverage(result: Attempt) -> Coverage | None:
    if (given := result.given) is None:
        return None
    shape = [given.rows, given.columns]
    return Coverage([given.rows] * 2, [given.columns] * 2, [given.dtype], [given.layout], [shape])


def _resolution(long_runs: list[Attempt]) -> Resolution | None:
    """A fault is easier to see on a marginal input, such as a 1 × 1 matrix, than it is in use."""
    tallied = [(a, a.tally) for a in long_runs if a.tally and not (a.given and a.given.marginal)]
    for result, tally in sorted(
        tallied, key=lambda pair: pair[1].rough_resolution(pair[0].planned)
    )[:3]:
        if (fault := tally.resolution(result.planned)) is not None:
            return Resolution(tally.statement.kind, fault, result.about)
    return None
