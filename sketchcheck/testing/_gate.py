"""One pytest test for each claim of a contract."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import pytest

from sketchcheck._audit import Claims, Matrices, SubjectOrName, named_matrices, plan_audit
from sketchcheck._checks import InputError
from sketchcheck._pytest_plugin import SEED_PROPERTY, fresh_seed
from sketchcheck.judge._job import Job, matches
from sketchcheck.judge._settings import Settings
from sketchcheck.testing._failure import failure_text


def gate(
    subject: SubjectOrName | None = None,
    contract: str | None = None,
    *,
    claims: Claims = None,
    xfail: str | Iterable[str] | Mapping[str, str] = (),
    matrices: Matrices = (),
    profile: str = "ci",
    seed: int | None = None,
    eps: float | None = None,
    delta: float | None = None,
) -> Callable[..., Any]:
    """Make a test for each claim: ``test_sketch = gate(my_sketch, contract="sketch")``.

    Without a subject it is a decorator, for a function named ``test_…`` that follows the
    contract. A test passes only if its claim holds, so one that is inconclusive fails.

    Parameters
    ----------
    xfail : globs, or a mapping from globs to reasons
        The claims that are expected to fail. pytest's ``xfail_strict`` says whether they must.
    profile, seed
        ``--sketchcheck-profile`` and ``--sketchcheck-seed`` override them.
    subject, contract, claims, matrices, eps, delta
        As for :func:`sketchcheck.audit`.
    """
    settings = Settings(0 if seed is None else seed, profile, eps, delta, named_matrices(matrices))

    def make_test(function: SubjectOrName) -> Callable[..., Any]:
        jobs = plan_audit(function, contract, claims, settings)
        if subject is None:
            # The test takes over the function's name, under which a replay would look for it.
            target = replace(jobs[0].target, name=f"{jobs[0].target.name}.subject")
            jobs = [replace(job, target=target) for job in jobs]

        @pytest.mark.parametrize("claim", _parameters(jobs, xfail))
        def test(claim: Job, request: pytest.FixtureRequest) -> None:
            _run(claim, seed, request)

        vars(test)["subject"] = function
        return test

    return make_test if subject is None else make_test(subject)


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


def _run(job: Job, seed: int | None, request: pytest.FixtureRequest) -> None:
    config = request.config
    seeds = config.getoption("sketchcheck_seed", None), seed, fresh_seed(config)
    settings = replace(
        job.settings,
        seed=next(chosen for chosen in seeds if chosen is not None),
        profile=config.getoption("sketchcheck_profile", None) or job.settings.profile,
        shrink=request.node.get_closest_marker("xfail") is None,
    )
    request.node.user_properties.append((SEED_PROPERTY, settings.seed))
    outcome = replace(job, settings=settings).run_here()
    if outcome.verdict != "holds":
        pytest.fail(failure_text(outcome, settings, request), pytrace=False)
