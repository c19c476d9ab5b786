"""One claim on one subject: the unit of work that a run spreads over processes."""

import random
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from sketchcheck._checks import InputError
from sketchcheck._process_state import ONE_BLAS_THREAD, SharedSetting
from sketchcheck.claims._claim import Claim, takes_no_matrix
from sketchcheck.claims._contract import Contract
from sketchcheck.judge._excuses import condition_of
from sketchcheck.judge._judge import Judge, Listener
from sketchcheck.judge._knobs import require_usable
from sketchcheck.judge._known import names_claim
from sketchcheck.judge._ledger import Role
from sketchcheck.judge._outcome import Counterexample, Outcome, Verdict
from sketchcheck.judge._pace import Deadlines
from sketchcheck.judge._settings import Settings
from sketchcheck.judge.calls._arrays import taking
from sketchcheck.judge.calls._domain import membership


@contextmanager
def _undisturbed() -> Iterator[None]:
    """A warning filter set to "error" must not change a verdict, nor may a subject or the search
    leave the global generators reseeded."""
    states = random.getstate(), np.random.get_state()  # noqa: NPY002
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])  # noqa: NPY002


_UNDISTURBED = SharedSetting(_undisturbed)


@dataclass(frozen=True)
class Target:
    """A subject by name. It can be sent to another process, and is imported only there."""

    name: str
    contract: Contract
    loader: Callable[[float | None], Callable[..., Any]] = field(compare=False)
    source: str = ""  # Python that defines the subject as f, where its name does not lead to it
    python: str = ""  # of the environment that it runs in, if that is another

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
    role: Role = field(default_factory=Role)
    deadlines: Deadlines = field(default_factory=Deadlines)

    def load(self) -> Callable[..., Any]:
        return taking(self.settings.arrays, self.target.load(self.settings.delta))

    def run(self, function: Callable[..., Any], listener: Listener | None = None) -> Outcome:
        judge = Judge(
            self.claim,
            function,
            self.target.name,
            self.target.contract,
            self.settings,
            self.claims_in_run,
            listener or Listener(),
            self.role,
            self.deadlines,
        )
        with _UNDISTURBED.held():
            outcome = judge.replay(self.replaying) if self.replaying else judge.verdict()
        if stored := outcome.counterexample:
            return replace(outcome, counterexample=replace(stored, source=self.target.source))
        return outcome

    def run_here(self, listener: Listener | None = None) -> Outcome:
        """On one BLAS thread like a worker, which is faster on small cases and rounds alike."""
        function = self.load()
        with ONE_BLAS_THREAD.held():
            return self.run(function, listener)

    def __reduce__(self) -> tuple[Any, ...]:
        # Only a contract's own claims go to another process, which has its own copy of those.
        return _restore, (vars(self) | {"claim": self.claim.name},)

    def without_result(self, verdict: Verdict, message: str) -> Outcome:
        names = self.claim.name, self.claim.statement, self.target.name
        contract, baseline = self.target.contract.name, self.settings.baseline
        return Outcome(*names, verdict, message, contract=contract, baseline=baseline)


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
    if not offered:
        raise InputError(f"the contract {targets[0].contract.name} has no claims")
    for glob in globs:
        if not any(matches(claim, glob) for _, claim in offered):
            names = ", ".join(dict.fromkeys(claim.name for _, claim in offered))
            raise InputError(f"no claim matches {glob!r}; there are: {names}")
    require_usable(settings.knobs, targets[0].contract.name, [claim for _, claim in offered])
    if settings.only_matrices and not settings.matrices:
        raise InputError("only_matrices leaves nothing to test, unless a matrix is given")
    # The budget is split over all claims on offer, so that leaving some out changes no verdict.
    jobs: list[Job] = []
    for target in targets:
        membership(settings.domain, target.contract)
        for entry in settings.known:
            condition_of(entry, target.contract)
        chosen = [
            claim
            for owner, claim in offered
            if owner is target and (claim in extra or any(matches(claim, g) for g in globs))
        ]
        if settings.only_matrices:
            chosen = [claim for claim in chosen if _centrality(claim)[0]] or chosen[:1]
        main = max(chosen, key=_centrality, default=None)
        # Among many subjects, one that has no use for a matrix leaves it to the others.
        role = Role(target.contract._is_public or len(targets) == 1, is_strict=not jobs)
        jobs += [
            Job(target, claim, settings, len(offered), role=role if claim is main else Role())
            for claim in chosen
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
            f"{stored.claim!r} is no claim of the contract {target.contract.name}; give the "
            "contract that has it, or pass it to sketchcheck.replay(claim=...)"
        )
    settings = Settings(0, delta=stored.case._fields.get("delta"), arrays=stored.arrays)
    return Job(target, claim, settings, 1, stored)


def _centrality(claim: Claim) -> tuple[bool, float]:
    return claim._from_matrix is not takes_no_matrix, claim._effort


def matches(claim: Claim, glob: str) -> bool:
    return names_claim(glob, claim.name)
