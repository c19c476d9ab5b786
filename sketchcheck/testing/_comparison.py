"""A comparison as a pytest test."""

import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pytest

from sketchcheck._audit import Matrices, SubjectOrName, named_matrices
from sketchcheck._options import Options
from sketchcheck._planning import Batch
from sketchcheck.claims._contract import Contract
from sketchcheck.comparison._job import DEFAULT_MARGIN, plan_comparison, versions
from sketchcheck.judge._settings import Settings
from sketchcheck.judge.calls._domain import Domain
from sketchcheck.testing._collection import as_test
from sketchcheck.testing._running import run_as_test


def compare(
    old: SubjectOrName,
    new: SubjectOrName | None = None,
    contract: str | Contract | None = None,
    *,
    against: str | None = None,
    old_python: str | os.PathLike[str] | None = None,
    margin: float = DEFAULT_MARGIN,
    ignore_below: float = 0.0,
    matrices: Matrices = (),
    profile: str = "ci",
    seed: int | None = None,
    eps: float | None = None,
    delta: float | None = None,
    budget: float | None = None,
    domain: Domain | None = None,
    arrays: str = "numpy",
) -> Callable[..., Any]:
    """Make a test: ``test_no_worse = compare(solve, contract="lstsq", against="origin/main")``.

    The parameters are those of :func:`sketchcheck.compare`, and pytest's options act as on a
    :func:`gate`. A revision that is missing fails this test, and not the whole file.
    """
    settings = Settings(seed or 0, profile, eps, delta, named_matrices(matrices))
    settings = replace(settings, budget=budget, domain=domain, arrays=arrays)

    def run(_: None, request: pytest.FixtureRequest) -> None:
        baseline, target = versions(
            old,
            new,
            contract,
            against=against,
            old_python=old_python,
            margin=margin,
            ignore_below=ignore_below,
        )
        job = plan_comparison(old, target, replace(settings, baseline=baseline))
        run_as_test(job, Batch([job], Options(seed=seed, profile=profile, budget=budget)), request)

    return as_test([pytest.param(None, id="no-worse")], run)
