"""Hypothesis, made a deterministic function of one seed."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any
from unittest import mock

import hypothesis
from hypothesis.strategies import SearchStrategy

from sketchcheck._process_state import SharedSetting


class StopSearch(BaseException):
    """Ends the search at once. Hypothesis would take an ``Exception`` for a failing example."""


class _Confirmed(Exception):
    pass


def search(
    cases: SearchStrategy[Any], examine: Callable[[Any], float | None], *, seed: int, examples: int
) -> None:
    """Steer towards cases that ``examine`` scores high, and shrink one for which it gives None."""

    def holds(case: Any) -> None:
        _aim(examine(case))

    settings = hypothesis.settings(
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
    # Not as decorators, since Hypothesis parses a test's source each time.
    test = hypothesis.seed(seed)(settings(hypothesis.given(cases)(holds)))
    with _NO_CONSTANTS.held(), suppress(_Confirmed, StopSearch):
        test()


def _aim(strain: float | None) -> None:
    if strain is None:
        raise _Confirmed
    hypothesis.target(strain)


@contextmanager
def _without_harvested_constants() -> Iterator[None]:
    """Hypothesis mixes in literals from whichever modules are imported, and caches them on disk.

    The draws would then depend on what a worker ran before. There is no public switch for it, so
    this is our one use of its internals. If they move, runs are valid but may not repeat.
    """
    with ExitStack() as patches:
        for name in ("_get_local_constants", "HypothesisProvider._maybe_draw_constant"):
            with suppress(AttributeError, ImportError):
                target = f"hypothesis.internal.conjecture.providers.{name}"
                patches.enter_context(mock.patch(target, _no_constant))
        yield


def _no_constant(*_: object, **__: object) -> None:
    return None


_NO_CONSTANTS = SharedSetting(_without_harvested_constants)
