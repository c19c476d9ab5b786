"""Hypothesis, made a deterministic function of one seed."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any
from unittest import mock

import hypothesis
from hypothesis.internal.conjecture import providers
from hypothesis.strategies import SearchStrategy


class StopSearch(BaseException):
    """Ends the search at once. Hypothesis would take an ``Exception`` for a failing example."""


class _Confirmed(Exception):
    pass


def search(
    cases: SearchStrategy[Any], examine: Callable[[Any], float | None], *, seed: int, examples: int
) -> None:
    """Steer towards cases that ``examine`` scores high, and shrink one for which it gives None."""

    @hypothesis.seed(seed)
    @hypothesis.settings(
        max_examples=examples,
        phases=[hypothesis.Phase.generate, hypothesis.Phase.target, hypothesis.Phase.shrink],
        database=None,
        deadline=None,
        derandomize=False,
        print_blob=False,
        report_multiple_bugs=False,
        suppress_health_check=list(hypothesis.HealthCheck),
        verbosity=hypothesis.Verbosity.quiet,
    )
    @hypothesis.given(cases)
    def holds(case: Any) -> None:
        strain = examine(case)
        if strain is None:
            raise _Confirmed
        hypothesis.target(strain)

    with _without_harvested_constants(), suppress(_Confirmed, StopSearch):
        holds()


@contextmanager
def _without_harvested_constants() -> Iterator[None]:
    """Hypothesis mixes in literals from whichever modules are imported, and caches them on disk.

    The draws would then depend on what a worker ran before. There is no public switch for it.
    """
    with (
        mock.patch.object(providers, "_get_local_constants", return_value=None, create=True),
        mock.patch.object(
            providers.HypothesisProvider, "_maybe_draw_constant", _no_constant, create=True
        ),
    ):
        yield


def _no_constant(*_: object, **__: object) -> None:
    return None
