"""Search, confirm, shrink: the verdict on one claim for one subject."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

from sketchcheck._checks import InputError
from sketchcheck.breadth._tracing import Tracer
from sketchcheck.breadth._walk import Walk
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import Claim, Vacuous
from sketchcheck.claims._contract import Contract
from sketchcheck.claims.spaces._inputs import Inputs
from sketchcheck.claims.spaces._space import Choices
from sketchcheck.claims.spaces._variants import plainer, smaller
from sketchcheck.judge._adjusting import Adjuster
from sketchcheck.judge._ledger import FEWEST_TRIALS, Ledger, Role
from sketchcheck.judge._outcome import ALL_OUTSIDE, Cause, Counterexample, Lines, Outcome, Verdict
from sketchcheck.judge._pace import Deadlines, Pace, Plan
from sketchcheck.judge._runner import Listener as Listener
from sketchcheck.judge._runner import Runner
from sketchcheck.judge._search import StopSearch, draws, lost_patches, search
from sketchcheck.judge._settings import PROFILES, Settings
from sketchcheck.judge._shrink import Shrinker
from sketchcheck.judge._trials import Attempt
from sketchcheck.judge._trigger import Trigger
from sketchcheck.judge.calls._refusals import one_line

_TRIALS_OF_A_SCREEN = 64
_SUSPECTS = 6
_FINALISTS = 2
_WEIGHT_OF_A_BIAS = 50  # The least that a long run can refute then ranks above any noise.
_SUSPICIOUS_EVIDENCE = math.log(10)
# In the broad search, where a sound subject meets thousands of inputs.
_GROSS_EVIDENCE = math.log(50)
_SHARE_OF_BUDGET_TO_EXPLAIN = 0.05
_EXAMPLES_ON_THE_CLOCK = 10_000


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
        self._listener = listener
        self._runner = Runner(claim, function, contract, settings, claims_in_run, listener)
        self._adjuster = Adjuster(claim, contract, settings)
        self._ledger, self._pace = Ledger(claim, role), Pace(deadlines)
        self._work = self._work_of_a_long_run = self._profile.work * claim._effort
        self._suspects, self._has_a_long_run = 0, False
        self._finalists: list[tuple[float, Case]] = []
        self._found: Shrinker | None = None
        self._trigger: Trigger | None = None
        self._tracer: Tracer | None = None
        self._started = time.perf_counter()

    def verdict(self) -> Outcome:
        try:
            # The user's matrices are measured whatever else is found.
            self._test_supplied()
            if not self._settings.only_matrices:
                if stored := self._test_stored():
                    return self._still_there(stored)
                self._test_hard()
                self._search_broadly()
                self._survey()
                if self._claim._is_searched:
                    self._search_deeply()
        except InputError:
            raise
        except Exception as error:
            if not self._refuted:
                verdict: Verdict = "inconclusive" if self._claim._is_ours else "error"
                reason = f"the claim's cases could not be made: {one_line(error)}"
                return self._outcome(verdict, reason, Cause.CLAIM_RAISED)
        self._explain(shrinks=True)
        return self._conclusion()

    def replay(self, stored: Counterexample) -> Outcome:
        """The stored trials again, and as many more as a nearly fixed subject would need."""
        self._runner.caller.replaying = True
        plan = Plan(0, max(2 * stored.trials, 8), stretch=4)
        result = self._runner.run(stored.case, stored.seed_stream, plan, stored.level)
        self._record("stored", "confirm", stored.case, result)
        return self._conclusion()

    @property
    def _refuted(self) -> bool:
        return self._found is not None and self._found.failure.status == "refuted"

    def _test_supplied(self) -> None:
        matrices, is_main = self._settings.matrices, self._ledger.role.is_main
        knobs = self._settings.knobs if self._claim._inputs else {}
        self._pace.begin_stage(1 if self._settings.only_matrices else 0.4)
        for position, (name, A) in enumerate(matrices):
            results = self._ledger.supplied.setdefault(name, [])
            try:
                for given in self._claim._from_matrix(A, **knobs):
                    case = self._adjuster.supplied(given)._replace(f"{name}, {given._about}")
                    plan = self._long_run(self._work / 4, len(matrices) - position)
                    plan = replace(plan, least=None) if is_main else plan
                    results.append(self._confirm(case._digest, case, plan))
            except Vacuous as reason:
                results.append(Attempt(name, "", math.inf, "vacuous", str(reason)))

    def _test_stored(self) -> Counterexample | None:
        """A counterexample from an earlier run that still fails. Its own seeds were kept because
        they fail, so evidence from them only says how many fresh ones to spend."""
        for stored in self._settings.stored:
            if stored.claim != self._claim.name:
                continue
            case, trials = self._adjuster.stored(stored.case), max(stored.trials, 4)
            name, plan = f"stored {case._digest}", Plan(0, trials, deadlines=self._pace.deadlines)
            result = self._runner.screen(case, plan, stored.level, stream=stored.seed_stream)
            self._record(name, "screen", case, result)
            if result.status in ("suspect", "passed"):
                least = (16 if result.status == "suspect" else 2) * trials
                result = self._confirm(name, case, replace(plan, least=least, stretch=8))
            if result.status == "refuted":
                return stored
        return None

    def _still_there(self, stored: Counterexample) -> Outcome:
        """It keeps its seeds, and so its file."""
        is_same = self._found is not None and self._found.case._digest == stored.case._digest
        if not (is_same and stored.trigger):
            self._explain(shrinks=False)
        outcome = self._conclusion()
        if not (is_same and (found := outcome.counterexample)):
            return outcome
        explained = stored if stored.trigger else found
        said: dict[str, Any] = {"trigger": explained.trigger, "accepting": explained.accepting}
        kept = replace(stored, subject=found.subject, check=found.check, **said)
        return replace(outcome, counterexample=kept, **said)

    def _test_hard(self) -> None:
        hard = list(map(self._adjuster.generated, self._claim._hard()))
        self._work_of_a_long_run = self._work / (len(hard) + _FINALISTS)
        # A report tries every hard case, since one fault may hide another.
        tries_all = self._settings.shrink and not self._settings.fail_fast
        self._pace.begin_stage(0.5)
        for position, case in enumerate(hard):
            if (self._refuted and not tries_all) or self._is_out_of_time:
                break
            if not self._runner.excuses.covers(case):
                plan = self._long_run(self._work_of_a_long_run, len(hard) - position)
                self._confirm(f"hard {position}", case, plan)

    def _survey(self) -> None:
        self._pace.begin_stage(0.4)
        for position, case in self._while_open(enumerate(self._claim._survey())):
            if not self._runner.excuses.covers(case := self._adjuster.generated(case)):
                plan = self._pace.within(Plan(self._work / 1024, 1, 16, reach=1024), 32)
                self._confirm(f"survey {position}", case, plan)

    def _search_broadly(self) -> None:
        """One trial of each input. A gross miss makes it a suspect, and fresh seeds settle it."""
        inputs, breadth, profile = self._claim._inputs, self._claim._breadth, self._profile
        if inputs is None or not breadth:
            return
        seed, wanted = (
            int(self._runner.stream("breadth"), 16),
            math.ceil(profile.inputs * min(breadth, 1)),
        )
        cost = partial((self._contract._inputs or inputs).cost_of_call, self._contract.cost)
        drawn = draws(inputs.draws(), seed, min(wanted, profile.inputs // 3))
        walk = Walk(inputs, self._settings.knobs, drawn, cost, seed)
        stages = [walk.drawn(wanted)]
        if breadth >= 0.5 and profile.meets_every_pair:
            stages.insert(0, walk.around_the_typical())
        if breadth >= 1 and inputs.first:
            self._tracer = walk.tracer
            if profile.meets_every_pair:
                stages[1:] = walk.every_pair(), walk.drawn(wanted // 2)
            stages.append(walk.steered(profile.work))
        self._pace.begin_stage(0.5)
        for position, choices in self._while_open(enumerate(chain(*stages))):
            choices = self._adjuster.into_domain(choices)
            walk.record(choices, was_judged=self._try_once(f"input {position}", inputs, choices))

    def _try_once(self, name: str, inputs: Inputs, choices: Choices) -> bool:
        if self._runner.excuses.covers(case := inputs.build(choices)):
            return False
        plan = Plan(0, 1, reach=16, deadlines=self._pace.deadlines)
        stream = self._runner.stream(name, "screen")
        result = self._runner.screen(case, plan, _GROSS_EVIDENCE, stream, self._tracer)
        if self._record(name, "screen", case, result).status == "suspect":
            result = self._confirm(name, case, replace(plan, least=8, reach=512), "suspect")
        return result.was_judged

    def _search_deeply(self) -> None:
        examples = max(3, round(self._profile.examples * min(1, self._claim._effort) ** 0.5))
        examples = _EXAMPLES_ON_THE_CLOCK if self._pace.is_timed else examples
        self._pace.begin_stage(0.6)
        if not (self._refuted or self._is_out_of_time):
            seed = int(self._runner.stream("search"), 16)
            search(self._claim._cases, self._examine, seed=seed, examples=examples)
        self._pace.begin_stage(1)
        for position, (_, case) in self._while_open(enumerate(self._finalists)):
            left = len(self._finalists) - position
            self._confirm(case._digest, case, self._long_run(self._work_of_a_long_run, left))

    def _examine(self, drawn: object) -> float | None:
        """Screen a drawn case, and confirm it on fresh seeds if it is suspect."""
        case = self._adjuster.generated(drawn)
        if self._found and self._refuted:
            if self._claim._inputs or not self._settings.shrink:  # Declared inputs shrink better.
                raise StopSearch
            return None if self._found.still_fails(case, 0.4 * self._share_to_explain) else 0.0
        if self._pace.stage_is_over and (self._finalists or self._is_out_of_time):
            raise StopSearch
        if (case._digest, "screen") in self._ledger.attempts or self._runner.excuses.covers(case):
            return 0.0  # Its own score would keep the search on choices that change nothing.
        plan = Plan(self._work / 4 / self._profile.examples, 2, _TRIALS_OF_A_SCREEN)
        screen = self._runner.screen(case, self._pace.within(plan, 32), math.inf)
        if not (self._record(case._digest, "screen", case, screen).passed and screen.tally):
            return None if self._refuted else 0.0
        closeness = screen.tally.closeness_to_bound + _WEIGHT_OF_A_BIAS * screen.tally.evident_bias
        ranked = sorted([*self._finalists, (closeness, case)], key=lambda pair: -pair[0])
        self._finalists = ranked[:_FINALISTS]
        if screen.tally.log_evidence >= _SUSPICIOUS_EVIDENCE and self._suspects < _SUSPECTS:
            self._suspects += 1
            self._confirm(case._digest, case, self._long_run(self._work / 8, _SUSPECTS))
        return None if self._refuted else closeness

    def _explain(self, *, shrinks: bool) -> None:
        """The trigger is sought before the case is so small that any change makes it vacuous."""
        if not (found := self._found) or not self._settings.shrink:
            return
        inputs, share = self._inputs_of(found.case), self._share_to_explain
        if shrinks:
            found.shrink(plainer(inputs), share)
        trigger = Trigger(inputs, found.case, found.failure)
        with suppress(Exception):  # An explanation that fails must not cost the finding.
            screen = partial(self._runner.screen, level=_GROSS_EVIDENCE + _SUSPICIOUS_EVIDENCE)
            trigger.explore(screen, share, self._seconds_to_explain)
        self._trigger = trigger
        if shrinks:
            found.shrink(smaller(inputs), share)

    @property
    def _share_to_explain(self) -> float:
        return 0.25 if self._settings.fail_fast else 1

    @property
    def _seconds_to_explain(self) -> float:
        return _SHARE_OF_BUDGET_TO_EXPLAIN / 2 * (self._settings.budget or math.inf)

    def _inputs_of(self, case: Case) -> Inputs:
        return self._claim._inputs_behind(case) or Inputs.inferred_from(case)

    def _while_open(self, items: Iterable[Any]) -> Iterator[Any]:
        """No further item is even made, once the claim is refuted or the stage's time is over."""
        remaining = iter(items)
        while not (self._refuted or self._is_out_of_time) and (item := next(remaining, None)):
            yield item

    @property
    def _is_out_of_time(self) -> bool:
        """A claim with no evidence yet may go on for as long as the run does."""
        if time.time() > self._pace.deadlines.run:
            return True
        return self._pace.stage_is_over and self._has_a_long_run

    def _long_run(self, work: float, cases_left: int) -> Plan:
        least = self._profile.least_trials
        if self._pace.is_timed:
            least = 2 if self._has_a_long_run else FEWEST_TRIALS
        return self._pace.filling(Plan(work, least, stretch=32, reach=256), cases_left)

    def _confirm(self, name: str, case: Case, plan: Plan, stage: str = "confirm") -> Attempt:
        """A case runs once a stage. Its ``name`` is its digest, or its place among the fixed cases,
        which are too large to read for that alone."""
        if (earlier := self._ledger.attempts.get((name, stage))) is not None:
            return earlier
        result = self._runner.confirm(case, plan, self._runner.stream(name, stage))
        self._has_a_long_run |= result.passed
        return self._record(name, stage, case, result)

    def _record(self, name: str, stage: str, case: Case, result: Attempt) -> Attempt:
        self._ledger.attempts[name, stage] = result
        if _severity(result) > _severity(self._found.first if self._found else None):
            self._found = Shrinker(case, result, self._runner.confirm, self._seconds_to_explain)
            self._listener.found(self._conclusion())
        return result

    def _conclusion(self) -> Outcome:
        if self._found:
            failure = self._found.failure
            return self._outcome(
                "refuted" if self._refuted else "error", failure.message, failure.cause
            )
        if self._runner.excuses.excused:
            return self._outcome("known")
        if self._ledger.is_left_out(only_matrices=self._settings.only_matrices):
            return self._outcome("inconclusive", ALL_OUTSIDE, Cause.OUTSIDE_DOMAIN)
        doubt = self._ledger.doubt(is_timed=self._pace.is_timed)
        return self._outcome("inconclusive" if doubt else "holds", doubt)

    def _outcome(self, verdict: Verdict, message: str = "", cause: Cause | None = None) -> Outcome:
        found, is_main = self._found, self._ledger.role.is_main
        outcome = Outcome(
            claim=self._claim.name,
            statement=self._claim.statement,
            subject=self._subject,
            verdict=verdict,
            message=message,
            refuted_after=max(found.first.trials, 1) if found and self._refuted else None,
            seconds=round(time.perf_counter() - self._started, 3),
            contract=self._contract.name,
            baseline=self._settings.baseline,
            warnings=[*self._runner.caller.warnings, *lost_patches()] if is_main else [],
            cause=cause.value if cause else "",
            known=self._runner.excuses.excused,
            lines=[Lines(*lines) for lines in self._tracer.lines()] if self._tracer else [],
        )
        if found:
            trigger = self._trigger or Trigger(Inputs({}), found.case, found.failure)
            entry = trigger.accepting(self._claim.name, has_signature=self._contract._is_public)
            said: dict[str, Any] = {"trigger": str(trigger), "accepting": entry}
            stored = self._runner.counterexample(self._subject, found.case, found.failure)
            outcome = replace(outcome, counterexample=replace(stored, **said), **said)
        return self._ledger.filled_in(outcome, found.failure if found else None)


def _severity(result: Attempt | None) -> int:
    """The counterexample is the most severe failure: a fault on plain input concerns every user."""
    if result is None or not result.failed:
        return 0
    if result.status == "error":
        return 1
    return 3 if result.given is None or result.given.dtype == "float64" else 2
