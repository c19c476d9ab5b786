"""One pytest test for each claim of a contract."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import pytest

from sketchcheck._checks import InputError
from sketchcheck._options import AuditOptions, keywords, spelled_out
from sketchcheck._output import printable
from sketchcheck._planning import SubjectOrName, plan_audit, settings_of
from sketchcheck._pytest_plugin import WARNING_PROPERTY
from sketchcheck.claims._contract import Contract
from sketchcheck.judge._job import Job, matches
from sketchcheck.testing._collection import Function, as_test, chosen
from sketchcheck.testing._failure import failure_text
from sketchcheck.workers._timetable import for_seconds, share_of_budget


@spelled_out(AuditOptions)
def gate(
    subject: SubjectOrName | None = None,
    contract: str | Contract | None = None,
    *,
    xfail: str | Iterable[str] | Mapping[str, str] = (),
    **options: Unpack[AuditOptions],
) -> Callable[..., Any]:
    """Make a test for each claim: ``test_sketch = gate(my_sketch, contract="sketch")``.

    Without a subject it is a decorator, for a function named ``test_…`` that follows the
    contract. It may be a method, and take fixtures after the contract's arguments. A test passes
    only if its claim holds, so one that is inconclusive fails.

    Parameters
    ----------
    xfail : globs, or a mapping from globs to reasons
        The claims that are expected to fail. pytest's ``xfail_strict`` says whether they must.
    profile, seed
        ``--sketchcheck-profile`` and ``--sketchcheck-seed`` override them.
    budget
        Seconds for all of this gate's tests together.
    subject, contract, claims, matrices, eps, delta, domain, arrays
        As for :func:`sketchcheck.audit`.
    """
    given = keywords(options, AuditOptions)
    settings, seed = settings_of(given), given.seed

    def decorate(function: Any) -> Function:
        function = function.__func__ if isinstance(function, staticmethod) else function
        jobs = plan_audit(function, contract, given, settings)
        takes_self, fixtures = _beyond_the_contract(function, jobs[0].target.contract)

        def run(job: Job, request: pytest.FixtureRequest) -> None:
            # The test takes over the function's name, under which a replay would look for it.
            target = replace(job.target, name=f"{job.target.name}.subject")
            if takes_self or fixtures:
                values = {name: request.getfixturevalue(name) for name in fixtures}
                bound = partial(function, *[request.instance] * takes_self, **values)
                target = replace(target, name=f"<{request.node.name}>", loader=lambda _: bound)
            run_as_test(replace(job, target=target), jobs, seed, request)

        test = as_test(_parameters(jobs, xfail), run, function, fixtures)
        vars(test)["subject"] = function
        return test

    if subject is None:
        return decorate
    jobs = plan_audit(subject, contract, given, settings)
    return as_test(
        _parameters(jobs, xfail), lambda job, request: run_as_test(job, jobs, seed, request)
    )


def _beyond_the_contract(function: Function, contract: Contract) -> tuple[bool, list[str]]:
    """Whether it is a method, and the parameters that no call fills, which are left to pytest."""
    if not inspect.isfunction(function):
        return False, []
    parameters = list(inspect.signature(function, follow_wrapped=False).parameters.values())
    takes_self = bool(parameters) and parameters[0].name == "self"
    filled = len(contract._parameters) + 1 if contract.signature else len(parameters)
    return takes_self, [
        p.name
        for position, p in enumerate(parameters[takes_self:])
        if p.default is p.empty
        and (p.kind is p.KEYWORD_ONLY or (p.kind is p.POSITIONAL_OR_KEYWORD and position >= filled))
    ]


def _parameters(jobs: list[Job], xfail: str | Iterable[str] | Mapping[str, str]) -> list[Any]:
    if not isinstance(xfail, Mapping):
        xfail = dict.fromkeys([xfail] if isinstance(xfail, str) else xfail, "expected to fail")
    for glob in xfail:
        if not any(matches(job.claim, glob) for job in jobs):
            names = ", ".join(job.claim.name for job in jobs)
            raise InputError(f"xfail: no claim matches {glob!r}; there are: {names}")
    return [
        pytest.param(
            job,
            id=job.claim.name,
            marks=[
                pytest.mark.xfail(reason=reason, raises=pytest.fail.Exception)
                for glob, reason in xfail.items()
                if matches(job.claim, glob)
            ],
        )
        for job in jobs
    ]


def run_as_test(
    job: Job, jobs: list[Job], seed: int | None, request: pytest.FixtureRequest
) -> None:
    settings = chosen(job.settings, seed, request)
    if settings.budget:
        job = for_seconds(job, settings.budget * share_of_budget(job, jobs))
    outcome = replace(job, settings=settings).run_here()
    if outcome._is_outside_domain:
        pytest.skip(outcome.message)
    for warning in outcome.warnings:
        text = printable(f"{outcome.claim} on {outcome.subject}: {warning}")
        request.node.user_properties.append((WARNING_PROPERTY, text))
    if outcome.verdict not in ("holds", "known"):
        pytest.fail(failure_text(outcome, settings, request), pytrace=False)
