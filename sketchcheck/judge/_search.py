"""Hypothesis, made a deterministic function of one seed."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pkgutil import resolve_name
from typing import Any
from unittest import mock

import hypothesis
from hypothesis.strategies import SearchStrategy

from sketchcheck._process_state import SharedSetting

_INTERNALS = "hypothesis.internal.conjecture"
# These have no public switch, so they are our one use of Hypothesis's internals. Each comes with
# what is lost if it moves; verdicts stay valid.
_UNWANTED = {
    # It draws literals from whichever modules are imported, and caches them on disk.
    "providers._get_local_constants": "a seed may not repeat a run",
    "providers.HypothesisProvider._maybe_draw_constant": "a seed may not repeat a run",
    # Copying one choice over another, such as d over n, spends a third of the draws on near twins.
    "engine.ConjectureRunner.generate_mutations_from": "the search is narrower",
}


class StopSearch(BaseException):
    """Ends the search at once. Hypothesis would take an ``Exception`` for a failing example."""


class _Confirmed(Exception):
    pass


def search(
    cases: SearchStrategy[Any], examine: Callable[[Any], float | None], *, seed: int, examples: int
) -> None:
    """Steer towards cases that ``examine`` scores high, and shrink one for which it gives None."""

    def holds(case: Any) -> None:
        if (score := examine(case)) is None:
            raise _Confirmed
        hypothesis.target(score)

    with suppress(_Confirmed, StopSearch):
        _run(holds, cases, seed, examples)


def draws[Drawn](strategy: SearchStrategy[Drawn], seed: int, examples: int) -> list[Drawn]:
    drawn: list[Drawn] = []

    def keep(value: Drawn) -> None:
        drawn.append(value)

    _run(keep, strategy, seed, examples)
    return drawn


def lost_patches() -> Iterator[str]:
    """A warning for each patch that this version of Hypothesis leaves nothing to apply to."""
    for name, loss in _UNWANTED.items():
        try:
            resolve_name(f"{_INTERNALS}.{name}")
        except AttributeError, ImportError:
            yield f"Hypothesis {hypothesis.__version__} has no {name}, so {loss}"


def _run(
    test: Callable[[Any], None], values: SearchStrategy[Any], seed: int, examples: int
) -> None:
    # A setting that is left out would come from the user's profile.
    settings = hypothesis.settings(
        max_examples=examples,
        phases=[hypothesis.Phase.generate, hypothesis.Phase.target, hypothesis.Phase.shrink],
        backend="hypothesis",
        database=None,
        deadline=None,
        derandomize=False,
        print_blob=False,
        report_multiple_bugs=False,
        suppress_health_check=list(hypothesis.HealthCheck),
        verbosity=hypothesis.Verbosity.quiet,
    )
    # Not as decorators, since Hypothesis parses a test's source each time.
    seeded = hypothesis.seed(seed)(settings(hypothesis.given(values)(test)))
    with _PLAIN_DRAWS.held():
        seeded()


@contextmanager
def _switched_off() -> Iterator[None]:
    with ExitStack() as patches:
        for name in _UNWANTED:
            with suppress(AttributeError, ImportError):
                patches.enter_context(mock.patch(f"{_INTERNALS}.{name}", _nothing))
        yield


def _nothing(*_: object, **__: object) -> None:
    return None


_PLAIN_DRAWS = SharedSetting(_switched_off)
