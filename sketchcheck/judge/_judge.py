"""Search, confirm, shrink: the verdict on one claim for one subject."""

import math
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from sketchcheck._checks import InputError
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import Claim, Vacuous
from sketchcheck.claims._contract import Contract
from sketchcheck.evidence._budget import refutation_level
from sketchcheck.evidence._seeds import stream_key
from sketchcheck.judge._caller import Caller, one_line
from sketchcheck.judge._outcome import Counterexample, Finding, Outcome, Verdict
from sketchcheck.judge._search import StopSearch, search
from sketchcheck.judge._settings import PROFILES, Settings
from sketchcheck.judge._shrink import shrink
from sketchcheck.judge._trials import Attempt, Plan, Watcher, attempt
from sketchcheck.strategies._layouts import is_matrix

_SUSPECTS = 6
_FINALISTS = 2
_SHRINKS = 200
_SUSPICIOUS_EVIDENCE = math.log(10)
_SHRINK_WORK = 1.5e6


class Listener(Watcher):
    def begin_case(self, case: Case, seed_stream: str, level: float) -> None:
        """What a counterexample would hold, should the subject never return."""

    def found(self, outcome: Outcome) -> None:
        """A failure, before shrinking: it stands even if a smaller case kills the subject."""


class Judge:
    """``claims_in_run`` says how many ways the run's false-alarm budget is split."""

    def __init__(
        self,
        claim: Claim,
        function: Callable[..., Any],
        subject: str,
        contract: Contract,
        settings: Settings,
        claims_in_run: int,
        listener: Listener | None = None,
    ) -> None:
        self._claim, self._subject, self._contract = claim, subject, contract
        self._settings, self._profile = settings, PROFILES[settings.profile]
        self._claims_in_run = claims_in_run
        self._listener = listener or Listener()
        self._caller = Caller(function, contract)
        self._work = self._profile.work * claim._effort
        self._level = math.inf
        self._attempts: dict[tuple[str, str], Attempt] = {}
        self._supplied: list[Finding] = []
        self._first_failure: Attempt | None = None
        self._failure: Attempt | None = None
        self._suspects = 0
        self._shrinks: dict[str, bool] = {}
        self._shrink_work = 0.0
        self._started = time.perf_counter()

    def verdict(self) -> Outcome:
        try:
            hard, supplied = list(map(self._adjusted, self._claim._hard())), list(self._given())
            survey = list(map(self._adjusted, self._claim._survey()))
            confirmations = (
                len(hard) + len(supplied) + len(survey) + _SUSPECTS + _FINALISTS + _SHRINKS
            )
            self._level = refutation_level(self._claims_in_run, confirmations)
            self._test(hard, supplied)
            for case in survey:
                if not self._refuted:
                    plan = Plan(self._work / 4 / len(survey), 1, 8, reach=256)
                    self._run(case, "confirm", plan, self._level)
        except InputError:
            raise
        except Exception as error:
            return self._outcome("error", f"the claim's cases could not be made: {one_line(error)}")
        if self._failure and self._settings.shrink:
            self._shrink_work = 0
            with suppress(StopSearch):
                shrink(self._failure.case, self._still_fails)
        return self._conclusion()

    def replay(self, stored: Counterexample) -> Outcome:
        """The stored trials again, and as many more as a nearly fixed subject would need."""
        self._level, self._caller.replaying = stored.level, True
        plan = Plan(0, max(2 * stored.trials, 8), stretch=4)
        self._run(stored.case, "confirm", plan, stored.level, stored.seed_stream)
        return self._conclusion()

    @property
    def _refuted(self) -> bool:
        return self._failure is not None and self._failure.status == "refuted"

    def _test(self, hard: list[Case], supplied: list[Case]) -> None:
        # The user's matrices go first, so that they are measured whatever else is found.
        for case in supplied:
            result = self._long_run(case, self._work / 4)
            self._supplied.append(_finding(result))
        if not self._refuted:
            examples = max(3, round(self._profile.examples * min(1, self._claim._effort) ** 0.5))
            seed = int(self._stream("search"), 16)
            search(self._claim._cases, self._examine, seed=seed, examples=examples)
        screened = [a for (_, stage), a in self._attempts.items() if stage == "screen"]
        finalists = sorted(filter(_passed, screened), key=_strain, reverse=True)[:_FINALISTS]
        long_runs = hard + [finalist.case for finalist in finalists]
        for position, case in enumerate(long_runs):
            # A report tries every hard case, since one fault may hide another.
            if not self._refuted or (self._settings.shrink and position < len(hard)):
                self._long_run(case, self._work / len(long_runs))

    def _examine(self, drawn: object) -> float | None:
        """Screen a drawn case, and confirm it on fresh seeds if it is suspect."""
        case = self._adjusted(drawn)
        if self._failure and self._refuted:
            if not self._settings.shrink:
                raise StopSearch
            return None if self._still_fails(case, share=0.4) else 0.0
        plan = Plan(self._work / 4 / self._profile.examples, min(2, self._profile.least_trials), 32)
        # At an infinite level only an outright violation refutes, so screens spend no budget.
        screen = self._run(case, "screen", plan, math.inf)
        suspect = screen.tally and screen.tally.log_evidence >= _SUSPICIOUS_EVIDENCE
        if _passed(screen) and suspect and self._suspects < _SUSPECTS:
            self._suspects += 1
            self._long_run(case, self._work / 8)
        return None if self._refuted else _strain(screen)

    def _long_run(self, case: Case, work: float) -> Attempt:
        plan = Plan(work, self._profile.least_trials, stretch=32, reach=256)
        return self._run(case, "confirm", plan, self._level)

    def _run(self, case: Case, stage: str, plan: Plan, level: float, stream: str = "") -> Attempt:
        if (case._digest, stage) not in self._attempts:
            stream = stream or self._stream(case._digest, stage)
            result = self._attempts[case._digest, stage] = self._attempt(case, stream, plan, level)
            if _gravity(result) > _gravity(self._first_failure):
                self._first_failure = self._failure = result
                self._shrinks[case._digest] = True
                self._listener.found(self._conclusion())
        return self._attempts[case._digest, stage]

    def _still_fails(self, case: Case, share: float = 1) -> bool:
        assert self._failure is not None
        assert self._first_failure is not None
        if case._digest not in self._shrinks:
            allowed = share * max(_SHRINK_WORK, 3 * self._first_failure.work)
            if self._shrink_work > allowed or len(self._shrinks) >= share * _SHRINKS:
                raise StopSearch
            trials = self._first_failure.trials
            statistical = self._failure.tally and self._failure.tally.log_evidence < math.inf
            least = 8 + trials // 4 if statistical and self._refuted else 2 * trials + 2
            plan = Plan(0, least, reach=max(4 * trials, 1000))
            result = self._attempt(case, self._stream(case._digest, "shrink"), plan, self._level)
            self._shrink_work += result.work
            self._shrinks[case._digest] = _same_failure(result, self._failure)
            if self._shrinks[case._digest]:
                self._failure = result
        return self._shrinks[case._digest]

    def _attempt(self, case: Case, stream: str, plan: Plan, level: float) -> Attempt:
        self._listener.begin_case(case, stream, self._level)
        return attempt(self._claim, case, self._caller, stream, plan, level, self._listener)

    def _stream(self, *parts: str) -> str:
        return stream_key(self._settings.seed, self._claim.name, *parts)

    def _adjusted(self, case: object) -> Case:
        """The case with the user's ε and δ in place of its own."""
        if not isinstance(case, Case):
            raise InputError(f"{self._claim.name} must draw a Case, not a {type(case).__name__}")
        chosen = {"eps": self._settings.eps, "delta": self._settings.delta}
        return case._replace(**{k: v for k, v in chosen.items() if v and k in case._fields})

    def _given(self) -> Iterator[Case]:
        for name, A in self._settings.matrices:
            try:
                for case in self._claim._from_matrix(A):
                    yield self._adjusted(case)._replace(f"{name}, {case._about}")
            except Vacuous as reason:
                self._supplied.append(Finding(name, None, f"vacuous: {reason}"))

    def _conclusion(self) -> Outcome:
        if self._failure:
            return self._outcome("refuted" if self._refuted else "error", self._failure.message)
        if any(map(_passed, self._attempts.values())):
            return self._outcome("holds")
        reasons = Counter(f"{a.status}: {a.message}" for a in self._attempts.values())
        commonest = "".join(f"; mostly {reason}" for reason, _ in reasons.most_common(1))
        return self._outcome("inconclusive", f"no case was left to test{commonest}")

    def _outcome(self, verdict: Verdict, message: str = "") -> Outcome:
        cases = {digest: result for (digest, _), result in self._attempts.items()}.values()
        long_runs = [a for (_, stage), a in self._attempts.items() if stage == "confirm"]
        worst = self._failure or max(filter(_passed, long_runs), key=_concern, default=None)
        first = self._first_failure
        return Outcome(
            claim=self._claim.name,
            statement=self._claim.statement,
            subject=self._subject,
            verdict=verdict,
            message=message,
            cases=sum(a.status not in ("vacuous", "declined") for a in cases),
            trials=sum(a.trials for a in self._attempts.values() if a.status != "vacuous"),
            vacuous=dict(Counter(a.message for a in cases if a.status == "vacuous")),
            declined=dict(Counter(a.declined_kind for a in cases if a.status == "declined")),
            worst=_finding(worst) if worst else None,
            supplied=self._supplied,
            counterexample=self._counterexample(),
            refutations=[_finding(a) for a in cases if a.status == "refuted"],
            refuted_after=max(first.trials, 1) if first and self._refuted else None,
            seconds=round(time.perf_counter() - self._started, 3),
        )

    def _counterexample(self) -> Counterexample | None:
        if (failure := self._failure) is None:
            return None
        return Counterexample(
            claim=self._claim.name,
            contract=self._contract.name,
            subject=self._subject,
            case=failure.case,
            seed_stream=failure.seed_stream,
            trials=failure.trials,
            last_seed=failure.last_seed,
            level=self._level,
            message=failure.message,
        )


def _passed(result: Attempt) -> bool:
    return result.status == "passed"


def _gravity(result: Attempt | None) -> int:
    """The counterexample is the gravest failure: a fault on plain input concerns every user."""
    if result is None or result.status not in ("refuted", "error"):
        return 0
    if result.status == "error":
        return 1
    return 2 + all(A.dtype == float for A in result.case if is_matrix(A))


def _strain(result: Attempt) -> float:
    return result.tally.strain if result.tally and _passed(result) else 0.0


def _concern(result: Attempt) -> float:
    return result.tally.concern if result.tally else 0.0


def _finding(result: Attempt) -> Finding:
    measured = result.tally and result.status in ("passed", "refuted")
    remark = f"{result.status}: {result.message}" if result.message else ""
    return Finding(
        str(result.case), result.tally.measurement() if result.tally and measured else None, remark
    )


def _same_failure(result: Attempt, failure: Attempt) -> bool:
    """Shrinking must not trade one fault for another, such as a bias for a NaN."""

    def symptom(of: Attempt) -> tuple[object, ...]:
        raised = of.message.partition(" raised ")[2].partition(":")[0]
        return of.status, bool(of.message), raised, of.message.startswith("f(")

    return symptom(result) == symptom(failure)
