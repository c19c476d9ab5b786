"""Search, confirm, shrink: the verdict on one claim for one subject."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from sketchcheck._checks import InputError
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import Claim, Vacuous
from sketchcheck.claims._contract import Contract
from sketchcheck.evidence._budget import level_of_attempt
from sketchcheck.evidence._seeds import stream_key
from sketchcheck.judge._caller import Caller
from sketchcheck.judge._ledger import FEWEST_TRIALS, Ledger, Role
from sketchcheck.judge._outcome import Counterexample, Outcome, Verdict
from sketchcheck.judge._pace import Deadlines, Pace, Plan
from sketchcheck.judge._search import StopSearch, search
from sketchcheck.judge._settings import PROFILES, Settings
from sketchcheck.judge._shrink import shrink
from sketchcheck.judge._trials import Attempt, Watcher, attempt
from sketchcheck.judge.calls._refusals import one_line

_TRIALS_OF_A_SCREEN = 64
_SUSPECTS = 6
_FINALISTS = 2
_SHRINKS = 200
_SUSPICIOUS_EVIDENCE = math.log(10)
_SHRINK_WORK = 1.5e6
_SHRINK_SHARE_OF_BUDGET = 0.05
_EXAMPLES_ON_THE_CLOCK = 10_000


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
        listener: Listener,
        role: Role,
        deadlines: Deadlines,
    ) -> None:
        self._claim, self._subject, self._contract = claim, subject, contract
        self._settings, self._profile = settings, PROFILES[settings.profile]
        self._claims_in_run, self._listener = claims_in_run, listener
        self._caller = Caller(function, contract, settings.domain)
        self._ledger, self._pace = Ledger(claim, role), Pace(deadlines)
        self._work = self._work_of_a_long_run = self._profile.work * claim._effort
        self._confirmations = self._suspects = 0
        self._finalists: list[tuple[float, Case]] = []
        self._first_failure: Attempt | None = None
        self._failure: tuple[Case, Attempt] | None = None
        self._shrinks: dict[str, bool] = {}
        self._shrink_work, self._shrink_until = 0.0, math.inf
        self._started = time.perf_counter()

    def verdict(self) -> Outcome:
        try:
            # The user's matrices go first, so that they are measured whatever else is found.
            self._test_supplied()
            self._test_hard()
            self._survey()
            self._search()
        except InputError:
            raise
        except Exception as error:
            if not self._refuted:
                verdict: Verdict = "inconclusive" if self._claim._is_ours else "error"
                reason = f"the claim's cases could not be made: {one_line(error)}"
                return self._outcome(verdict, reason)
        if self._failure and self._settings.shrink:
            self._shrink_work = 0
            # A smaller input is a courtesy, whose failure must not cost the finding.
            with suppress(StopSearch, Exception):
                shrink(self._failure[0], self._still_fails)
        return self._conclusion()

    def replay(self, stored: Counterexample) -> Outcome:
        """The stored trials again, and as many more as a nearly fixed subject would need."""
        self._caller.replaying = True
        plan = Plan(0, max(2 * stored.trials, 8), stretch=4)
        self._run("stored", stored.case, "confirm", plan, stored.level, stored.seed_stream)
        return self._conclusion()

    @property
    def _refuted(self) -> bool:
        return self._failure is not None and self._failure[1].status == "refuted"

    def _test_supplied(self) -> None:
        matrices, is_main = self._settings.matrices, self._ledger.role.is_main
        self._pace.begin_stage(0.4)
        for position, (name, A) in enumerate(matrices):
            results = self._ledger.supplied.setdefault(name, [])
            try:
                for given in self._claim._from_matrix(A):
                    case = self._adjusted(given)._replace(f"{name}, {given._about}")
                    plan = self._long_run(self._work / 4, len(matrices) - position)
                    plan = replace(plan, least=None) if is_main else plan
                    results.append(self._confirm(case._digest, case, plan))
            except Vacuous as reason:
                results.append(Attempt(name, "", math.inf, "vacuous", str(reason)))

    def _test_hard(self) -> None:
        hard = list(map(self._adjusted, self._claim._hard()))
        self._work_of_a_long_run = self._work / (len(hard) + _FINALISTS)
        # A report tries every hard case, since one fault may hide another.
        tries_all = self._settings.shrink and not self._settings.fail_fast
        self._pace.begin_stage(0.5)
        for position, case in enumerate(hard):
            if (self._refuted and not tries_all) or self._is_out_of_time:
                break
            plan = self._long_run(self._work_of_a_long_run, len(hard) - position)
            self._confirm(f"hard {position}", case, plan)

    def _survey(self) -> None:
        self._pace.begin_stage(0.6)
        cases = enumerate(self._claim._survey())
        while not (self._refuted or self._is_out_of_time) and (found := next(cases, None)):
            position, case = found
            plan = self._pace.within(Plan(self._work / 256, 1, 16, reach=1024), 32)
            self._confirm(f"survey {position}", self._adjusted(case), plan)

    def _search(self) -> None:
        examples = max(3, round(self._profile.examples * min(1, self._claim._effort) ** 0.5))
        examples = _EXAMPLES_ON_THE_CLOCK if self._pace.is_timed else examples
        self._pace.begin_stage(0.6)
        if not (self._refuted or self._is_out_of_time):
            seed = int(self._stream("search"), 16)
            search(self._claim._cases, self._examine, seed=seed, examples=examples)
        self._pace.begin_stage(1)
        for position, (_, case) in enumerate(self._finalists):
            if not (self._refuted or self._is_out_of_time):
                left = len(self._finalists) - position
                self._confirm(case._digest, case, self._long_run(self._work_of_a_long_run, left))

    def _examine(self, drawn: object) -> float | None:
        """Screen a drawn case, and confirm it on fresh seeds if it is suspect."""
        case = self._adjusted(drawn)
        if self._refuted:
            if not self._settings.shrink:
                raise StopSearch
            return None if self._still_fails(case, share=0.4) else 0.0
        if self._pace.stage_is_over and (self._finalists or self._is_out_of_time):
            raise StopSearch
        if (case._digest, "screen") in self._ledger.attempts:
            return 0.0  # Its own score would keep the search on choices that change nothing.
        plan = Plan(self._work / 4 / self._profile.examples, 2, _TRIALS_OF_A_SCREEN)
        # At an infinite level only an outright violation refutes, so screens spend no budget.
        screen = self._run(case._digest, case, "screen", self._pace.within(plan, 32), math.inf)
        if not (screen.passed and screen.tally):
            return None if self._refuted else 0.0
        strain = screen.tally.strain
        ranked = sorted([*self._finalists, (strain, case)], key=lambda pair: -pair[0])
        self._finalists = ranked[:_FINALISTS]
        if screen.tally.log_evidence >= _SUSPICIOUS_EVIDENCE and self._suspects < _SUSPECTS:
            self._suspects += 1
            self._confirm(case._digest, case, self._long_run(self._work / 8, _SUSPECTS))
        return None if self._refuted else strain

    @property
    def _is_out_of_time(self) -> bool:
        """A claim with no evidence yet may go on for as long as the run does."""
        if time.time() > self._pace.deadlines.run:
            return True
        return self._pace.stage_is_over and self._has_a_long_run

    @property
    def _has_a_long_run(self) -> bool:
        attempts = self._ledger.attempts.items()
        return any(a.passed and stage == "confirm" for (_, stage), a in attempts)

    def _long_run(self, work: float, cases_left: int) -> Plan:
        least = self._profile.least_trials
        if self._pace.is_timed:
            least = 2 if self._has_a_long_run else FEWEST_TRIALS
        return self._pace.filling(Plan(work, least, stretch=32, reach=256), cases_left)

    def _confirm(self, name: str, case: Case, plan: Plan) -> Attempt:
        return self._run(name, case, "confirm", plan, self._next_level())

    def _next_level(self) -> float:
        self._confirmations += 1
        return level_of_attempt(self._claims_in_run, self._confirmations - 1)

    def _run(
        self, name: str, case: Case, stage: str, plan: Plan, level: float, stream: str = ""
    ) -> Attempt:
        """A case runs once a stage. Its ``name`` is its digest, or its place among the fixed cases,
        which are too large to read for that alone."""
        attempts = self._ledger.attempts
        if (name, stage) not in attempts:
            stream = stream or self._stream(name, stage)
            result = attempts[name, stage] = self._attempt(case, stream, plan, level)
            if _gravity(result) > _gravity(self._first_failure):
                self._first_failure, self._failure = result, (case, result)
                self._shrinks[case._digest] = True
                self._listener.found(self._conclusion())
        return attempts[name, stage]

    def _still_fails(self, case: Case, share: float = 1) -> bool:
        assert self._failure is not None
        assert self._first_failure is not None
        first, (_, failure) = self._first_failure, self._failure
        if case._digest not in self._shrinks:
            if budget := self._settings.budget:
                allowed_time = time.time() + _SHRINK_SHARE_OF_BUDGET * budget
                self._shrink_until = min(self._shrink_until, allowed_time)
            share /= 4 if self._settings.fail_fast else 1
            if (
                self._shrink_work > share * max(_SHRINK_WORK, 3 * first.work)
                or len(self._shrinks) >= share * _SHRINKS
                or time.time() > self._shrink_until
            ):
                raise StopSearch
            statistical = failure.tally and failure.tally.log_evidence < math.inf
            least = 8 + first.trials // 4 if statistical and self._refuted else 2 * first.trials + 2
            deadlines = Deadlines(self._shrink_until, self._shrink_until)
            plan = Plan(0, least, reach=max(4 * first.trials, 1000), deadlines=deadlines)
            stream = self._stream(case._digest, "shrink")
            result = self._attempt(case, stream, plan, self._next_level())
            self._shrink_work += result.work
            self._shrinks[case._digest] = _same_failure(result, failure)
            if self._shrinks[case._digest]:
                self._failure = case, result
        return self._shrinks[case._digest]

    def _attempt(self, case: Case, stream: str, plan: Plan, level: float) -> Attempt:
        self._listener.begin_case(case, stream, self._for_a_replay(level))
        return attempt(self._claim, case, self._caller, stream, plan, level, self._listener)

    def _for_a_replay(self, level: float) -> float:
        return level if math.isfinite(level) else level_of_attempt(self._claims_in_run, 0)

    def _stream(self, *parts: str) -> str:
        return stream_key(self._settings.seed, self._claim.name, *parts)

    def _adjusted(self, case: object) -> Case:
        """The case with the user's ε and δ in place of its own."""
        if not isinstance(case, Case):
            raise InputError(f"{self._claim.name} must draw a Case, not a {type(case).__name__}")
        chosen = {"eps": self._settings.eps, "delta": self._settings.delta}
        changes = {name: value for name, value in chosen.items() if value and name in case._fields}
        return case._replace(**changes) if changes else case

    def _conclusion(self) -> Outcome:
        if self._failure:
            return self._outcome("refuted" if self._refuted else "error", self._failure[1].message)
        doubt = self._ledger.doubt(is_timed=self._pace.is_timed)
        return self._outcome("inconclusive" if doubt else "holds", doubt)

    def _outcome(self, verdict: Verdict, message: str) -> Outcome:
        first = self._first_failure
        outcome = Outcome(
            claim=self._claim.name,
            statement=self._claim.statement,
            subject=self._subject,
            verdict=verdict,
            message=message,
            counterexample=self._counterexample(),
            refuted_after=max(first.trials, 1) if first and self._refuted else None,
            seconds=round(time.perf_counter() - self._started, 3),
            contract=self._contract.name,
            baseline=self._settings.baseline,
        )
        return self._ledger.filled_in(outcome, self._failure[1] if self._failure else None)

    def _counterexample(self) -> Counterexample | None:
        if self._failure is None:
            return None
        case, failure = self._failure
        return Counterexample(
            claim=self._claim.name,
            contract=self._contract._address,
            subject=self._subject,
            case=case,
            seed_stream=failure.seed_stream,
            trials=failure.trials,
            last_seed=failure.last_seed,
            level=self._for_a_replay(failure.level),
            message=failure.message,
            arrays=self._settings.arrays,
            baseline=self._settings.baseline,
        )


def _gravity(result: Attempt | None) -> int:
    """The counterexample is the gravest failure: a fault on plain input concerns every user."""
    if result is None or result.status not in ("refuted", "error"):
        return 0
    if result.status == "error":
        return 1
    return 2 + (result.given is None or result.given.dtype == "float64")


def _same_failure(result: Attempt, failure: Attempt) -> bool:
    """Shrinking must not trade one fault for another, such as a bias for a NaN."""

    def symptom(of: Attempt) -> tuple[object, ...]:
        raised = of.message.partition(" raised ")[2].partition(":")[0]
        return of.status, bool(of.message), raised, of.message.startswith("f(")

    return symptom(result) == symptom(failure)
