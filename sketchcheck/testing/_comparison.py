"""A comparison as a pytest test."""

import math
from collections.abc import Callable
from typing import Any, Unpack

import pytest

from sketchcheck._options import CompareOptions, Options, keywords, spelled_out
from sketchcheck._planning import Batch, SubjectOrName, settings_of
from sketchcheck.claims._contract import Contract
from sketchcheck.comparison._plan import plan_compare
from sketchcheck.testing._collection import as_test
from sketchcheck.testing._running import run_as_test


@spelled_out(CompareOptions)
def compare(
    old: SubjectOrName,
    new: SubjectOrName | None = None,
    contract: str | Contract | None = None,
    **options: Unpack[CompareOptions],
) -> Callable[..., Any]:
    """Make a test that fails if ``new`` is less accurate than ``old``, and with ``time`` two more.

    The parameters are those of :func:`sketchcheck.compare`, and pytest's options act as on a
    :func:`gate`. A revision that is missing fails these tests, and not the whole file.

    Examples
    --------
    >>> from sketchcheck.testing import compare
    >>> test_no_worse = compare("fastsvd:solve", contract="low-rank", against="origin/main")
    """
    given = keywords(options, CompareOptions) | Options(timeout=math.inf)
    notices: list[str] = []
    settings = settings_of(given, notices)

    def run(claim: str, request: pytest.FixtureRequest) -> None:
        batch = Batch(plan_compare(old, new, contract, given, settings), given, notices)
        job = next((job for job in batch.jobs if job.claim.name.endswith(claim)), None)
        if job is None:
            pytest.skip("the contract has no loss")
        run_as_test(job, batch, request)

    claims = ["no-worse", "no-slower", "no-more-memory"] if given.time else ["no-worse"]
    return as_test([pytest.param(claim, id=claim) for claim in claims], run)
