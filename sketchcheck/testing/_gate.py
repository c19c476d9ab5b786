"""One pytest test for each claim of a contract."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import pytest

from sketchcheck._checks import InputError, parameters_of
from sketchcheck._options import AuditOptions, keywords, spelled_out
from sketchcheck._planning import Batch, SubjectOrName, plan_audit, settings_of
from sketchcheck.claims._contract import Contract
from sketchcheck.judge._job import Job, matches
from sketchcheck.testing._collection import Function, as_test
from sketchcheck.testing._running import run_as_test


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
    only if its claim holds, so one that is inconclusive fails. One whose only failures are known
    faults is reported as xfailed.

    Parameters
    ----------
    xfail : globs, or a mapping from globs to reasons
        The claims that are expected to fail. pytest's ``xfail_strict`` says whether they must.
    profile, seed
        ``--sketchcheck-profile`` and ``--sketchcheck-seed`` override them.
    budget
        Seconds for all of this gate's tests together.
    out
        Where counterexamples are stored, and replayed from. ``--sketchcheck-out`` overrides it.
    subject, contract, known, **options
        As for :func:`sketchcheck.audit`.

    Examples
    --------
    >>> from sketchcheck.testing import gate
    >>> test_countsketch = gate("scipy-countsketch", profile="quick")
    >>> test_with_a_known_fault = gate(
    ...     "scipy-countsketch", known=[{"when": "dtype == 'bool'", "reason": "not fixed yet"}]
    ... )
    """
    given = keywords(options, AuditOptions)
    notices: list[str] = []
    settings = settings_of(given, notices)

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
                target = replace(
                    target, name=f"<{request.node.name}>", loader=lambda _: bound, source=""
                )
            run_as_test(replace(job, target=target), Batch(jobs, given, notices), request)

        test = as_test(_parameters(jobs, xfail), run, function, fixtures)
        vars(test)["subject"] = function
        return test

    if subject is None:
        return decorate
    batch = Batch(plan_audit(subject, contract, given, settings), given, notices)
    tests = _parameters(batch.jobs, xfail)
    return as_test(tests, lambda job, request: run_as_test(job, batch, request))


def _beyond_the_contract(function: Function, contract: Contract) -> tuple[bool, list[str]]:
    """Whether it is a method, and the parameters that no call fills, which are left to pytest."""
    if not inspect.isfunction(function):
        return False, []
    parameters = list(parameters_of(function, follow_wrapped=False).values())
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
