"""One claim on one subject: the unit of work that a run spreads over processes."""

from collections.abc import Callable
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import Any

from threadpoolctl import threadpool_limits

from sketchcheck._checks import InputError
from sketchcheck.claims._claim import Claim
from sketchcheck.claims._contract import Contract
from sketchcheck.judge._judge import Judge, Listener
from sketchcheck.judge._outcome import Counterexample, Outcome, Verdict
from sketchcheck.judge._settings import Settings


@dataclass(frozen=True)
class Target:
    """A subject by name. It can be sent to another process, and is imported only there."""

    name: str
    contract: Contract
    loader: Callable[[float | None], Callable[..., Any]] = field(compare=False)

    def load(self, delta: float | None = None) -> Callable[..., Any]:
        """``delta`` is passed on to the references, which are held to what they were told."""
        return self.loader(delta)


@dataclass(frozen=True)
class Job:
    target: Target
    claim: Claim
    settings: Settings
    claims_in_run: int
    replaying: Counterexample | None = None

    def run(self, function: Callable[..., Any], listener: Listener | None = None) -> Outcome:
        name, contract = self.target.name, self.target.contract
        judge = Judge(
            self.claim, function, name, contract, self.settings, self.claims_in_run, listener
        )
        return judge.replay(self.replaying) if self.replaying else judge.verdict()

    def run_here(self) -> Outcome:
        """On one BLAS thread like a worker, which is faster on small cases and rounds alike."""
        function = self.target.load(self.settings.delta)
        with threadpool_limits(1):
            return self.run(function)

    def __reduce__(self) -> tuple[Any, ...]:
        # Only a contract's own claims go to another process, which has its own copy of those.
        return _restore, (vars(self) | {"claim": self.claim.name},)

    def without_result(self, verdict: Verdict, message: str) -> Outcome:
        return Outcome(self.claim.name, self.claim.statement, self.target.name, verdict, message)


def _restore(fields: dict[str, Any]) -> Job:
    fields["claim"] = fields["target"].contract._claim(fields["claim"])
    return Job(**fields)


def plan_jobs(
    targets: list[Target], settings: Settings, wanted: list[str | Claim] | None = None
) -> list[Job]:
    """A job for each claim that matches a glob in ``wanted``, and for each claim given there."""
    globs = [glob for glob in wanted or ["*"] if isinstance(glob, str)]
    extra = [claim for claim in wanted or [] if isinstance(claim, Claim)]
    offered = [
        (target, claim)
        for target in targets
        for claim in {c.name: c for c in [*target.contract.claims, *extra]}.values()
    ]
    for glob in globs:
        if not any(matches(claim, glob) for _, claim in offered):
            names = ", ".join(dict.fromkeys(claim.name for _, claim in offered))
            raise InputError(f"no claim matches {glob!r}; there are: {names}")
    # The budget is split over all claims on offer, so that leaving some out changes no verdict.
    jobs = [
        Job(target, claim, settings, len(offered))
        for target, claim in offered
        if claim in extra or any(matches(claim, glob) for glob in globs)
    ]
    for claim in {job.claim.name: job.claim for job in jobs}.values():
        for name, A in settings.matrices:
            try:
                claim._check_limits(A)
            except InputError as error:
                raise InputError(f"{name}, for {claim.name}: {error}") from error
    return jobs


def plan_replay(target: Target, stored: Counterexample, claim: Claim | None = None) -> Job:
    claim = claim or target.contract._claim(stored.claim)
    if claim is None:
        raise InputError(
            f"{stored.claim!r} is not a built-in claim; pass it to sketchcheck.replay(claim=...)"
        )
    return Job(target, claim, Settings(0, delta=stored.case._fields.get("delta")), 1, stored)


def matches(claim: Claim, glob: str) -> bool:
    return any(fnmatchcase(name, glob) for name in (claim.name, claim.name.partition("/")[2]))
