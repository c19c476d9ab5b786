"""Hypothesis, made a deterministic function of one seed."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any
from unittest import mock

import hypothesis
from hypothesis.strategies import SearchStrategy

from sketchcheck._process_state import SharedSetting

# These have no public switch, so they are our one use of Hypothesis's internals. If they move, runs
# are valid, but may not repeat and search less widely.
_UNWANTED = (
    # Literals from whichever modules are imported, which it also caches on disk. Draws would
    # depend on what a worker ran before.
    "providers._get_local_constants",
    "providers.HypothesisProvider._maybe_draw_constant",
    # Copying one choice over another, such as d over n, spends a third of the draws on near twins.
    "engine.ConjectureRunner.generate_mutations_from",
)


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
    with _PLAIN_DRAWS.held(), suppress(_Confirmed, StopSearch):
        test()


def _aim(strain: float | None) -> None:
    if strain is None:
        raise _Confirmed
    hypothesis.target(strain)


@contextmanager
def _switched_off() -> Iterator[None]:
    with ExitStack() as patches:
        for name in _UNWANTED:
            with suppress(AttributeError, ImportError):
                target = f"hypothesis.internal.conjecture.{name}"
                patches.enter_context(mock.patch(target, _nothing))
        yield


def _nothing(*_: object, **__: object) -> None:
    return None


_PLAIN_DRAWS = SharedSetting(_switched_off)
