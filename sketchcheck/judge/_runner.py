"""Running the cases of one claim: their seeds, their share of the false-alarm budget, and the
known faults that excuse them."""

from collections.abc import Callable
from typing import Any

from sketchcheck.breadth._tracing import Tracer
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import Claim
from sketchcheck.claims._contract import Contract
from sketchcheck.claims.script._check import check_of, recipes_of
from sketchcheck.evidence._budget import level_of_attempt
from sketchcheck.evidence._seeds import stream_key
from sketchcheck.judge._caller import Caller
from sketchcheck.judge._excuses import Excuses
from sketchcheck.judge._outcome import Cause, Counterexample, Outcome
from sketchcheck.judge._pace import Plan
from sketchcheck.judge._settings import Settings
from sketchcheck.judge._trials import Attempt, Watcher, attempt


class Listener(Watcher):
    def begin_case(self, case: Case, seed_stream: str, level: float) -> None:
        """What a counterexample would hold, should the subject never return."""

    def found(self, outcome: Outcome) -> None:
        """A failure, before shrinking: it stands even if a smaller case kills the subject."""


class Runner:
    def __init__(
        self,
        claim: Claim,
        function: Callable[..., Any],
        contract: Contract,
        settings: Settings,
        claims_in_run: int,
        listener: Listener,
    ) -> None:
        self._claim, self._contract, self._settings = claim, contract, settings
        self._claims_in_run, self._listener = claims_in_run, listener
        self._confirmations = 0
        self.caller = Caller(function, contract, settings.domain)
        # In a comparison, a fault that OLD shares is no regression.
        self.caller.checks_vacuous_cases &= settings.baseline is None
        self.excuses = Excuses(settings.known, claim.name, contract)

    def stream(self, *parts: str) -> str:
        return stream_key(self._settings.seed, self._claim.name, *parts)

    def confirm(self, case: Case, plan: Plan, stream: str = "") -> Attempt:
        """On seeds that nothing has seen. Only this spends the false-alarm budget."""
        self._confirmations += 1
        level = level_of_attempt(self._claims_in_run, self._confirmations - 1)
        return self.run(case, stream or self.stream(case._digest, "shrink"), plan, level)

    def screen(
        self, case: Case, plan: Plan, level: float, stream: str = "", tracer: Tracer | None = None
    ) -> Attempt:
        """Evidence that reaches ``level`` makes a suspect. Only an outright violation refutes."""
        stream = stream or self.stream(case._digest, "screen")
        result = self._attempt(case, stream, plan, level, self._level_of_a_replay, tracer)
        if result.is_statistical:
            result.status = "suspect"
        return self._unless_known(case, result)

    def run(self, case: Case, stream: str, plan: Plan, level: float) -> Attempt:
        return self._unless_known(case, self._attempt(case, stream, plan, level, level, None))

    def counterexample(self, subject: str, case: Case, failure: Attempt) -> Counterexample:
        is_one_call = failure.is_direct and failure.cause not in (Cause.BOUND, Cause.CLAIM_RAISED)
        check = ""
        if not self._settings.baseline:
            check = check_of(self._claim, self._contract, case, failure.cause or "", is_one_call)
        return Counterexample(
            claim=self._claim.name,
            contract=self._contract._address,
            subject=subject,
            case=case,
            seed_stream=failure.seed_stream,
            trials=failure.trials,
            last_seed=failure.last_seed,
            level=failure.level,
            message=failure.message,
            arrays=self._settings.arrays,
            baseline=self._settings.baseline,
            recipes=recipes_of(case) if check else {},
            check=check,
        )

    @property
    def _level_of_a_replay(self) -> float:
        return level_of_attempt(self._claims_in_run, 0)

    def _attempt(
        self,
        case: Case,
        stream: str,
        plan: Plan,
        level: float,
        stored: float,
        tracer: Tracer | None,
    ) -> Attempt:
        """``stored`` is the level at which a failure would be replayed."""
        self._listener.begin_case(case, stream, stored)
        self.caller.begin(case, tracer)
        if self._claim._inputs is self._contract._inputs:
            self.caller.probe.announce = lambda probe: self._listener.begin_case(
                probe, stream, stored
            )
        result = attempt(self._claim, case, self.caller, stream, plan, level, self._listener)
        result.level = stored
        return result

    def _unless_known(self, case: Case, result: Attempt) -> Attempt:
        is_the_subjects = result.failed and result.cause is not Cause.CLAIM_RAISED
        if is_the_subjects and (entries := self.excuses.matching(case, self.caller.first, result)):
            self.excuses.record(entries, f"{case}: {result.message}".removesuffix(": "))
            result.status = "known"
        return result
