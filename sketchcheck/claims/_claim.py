"""A claim: for every case, a statement about the subject that holds over the seed."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, Protocol

from hypothesis.strategies import SearchStrategy

from sketchcheck._checks import InputError, integer
from sketchcheck._types import Matrix
from sketchcheck.claims._case import Case
from sketchcheck.claims._signals import Vacuous as Vacuous
from sketchcheck.claims._signals import Violation as Violation
from sketchcheck.claims.spaces._inputs import Inputs
from sketchcheck.evidence._statements import Statement

DEFAULT_DELTA = 0.1

# Why a reference's answer, though judged, may be no test of its randomized method.
RAN_EXACT = "the solver fell back to an exact method"
SPANS_ROWS = "the sketch spans the whole row space"


class Subject(Protocol):
    """The code under test, behind the checks of its contract. It gets copies of all arrays.

    Examples
    --------
    >>> from sketchcheck.claims import Always, Case, Subject
    >>> def is_small(case: Case, subject: Subject) -> Always:
    ...     return Always(lambda seed: subject(case.A, seed), 1)
    """

    def __call__(self, *arguments: Any) -> Any: ...

    def require_unchanged_input(self) -> None:
        """Raise ``Violation`` if the last call wrote to its arguments."""

    def uncopied(self, *arguments: Any) -> Any:
        """A call on these very arrays, for a claim that reuses them or counts their products."""


def takes_no_matrix(A: Matrix, **knobs: Any) -> Iterable[Case]:
    return ()


@dataclass(frozen=True)
class Claim:
    """A guarantee that the engine can test. Make one with :func:`claim`.

    Examples
    --------
    >>> from hypothesis import strategies as st
    >>> from sketchcheck.claims import Always, Case, claim
    >>> claim("small", contract="own", cases=st.just(Case()))(lambda case, f: Always(f, 1))
    <Claim small>
    """

    name: str
    contract: str
    statement: str
    _state: Callable[[Case, Subject], Statement]
    _cases: SearchStrategy[Case]
    _hard: Callable[[], Iterable[Case]]
    _from_matrix: Callable[..., Iterable[Case]]
    _effort: float
    _most_trials: int | None
    _tested_even_if: tuple[str, ...] = ()
    _check_limits: Callable[[Matrix], None] = lambda A: None
    _survey: Callable[[], Iterable[Case]] = tuple
    _inputs: Inputs | None = None  # if they are declared
    _breadth: float = 0  # its share of the broad search; from 1 on, all of it
    _is_searched: bool = True  # if not, its hard cases are all that it has

    def __call__(self, case: Case, subject: Subject) -> Statement:
        """Its statement on this case, from which another claim may be made."""
        return self._state(case, subject)

    def __repr__(self) -> str:
        return f"<Claim {self.name}>"

    def _inputs_behind(self, case: Case) -> Inputs | None:
        """The declared ones, unless the case was stored by a release in which it had others."""
        has_them = self._inputs and self._inputs.spaces.keys() <= case._fields.keys()
        return self._inputs if has_them else None

    @property
    def _is_ours(self) -> bool:
        return getattr(self._state, "__module__", "").startswith("sketchcheck.")


def claim(
    name: str,
    *,
    contract: str,
    cases: SearchStrategy[Case],
    hard: Callable[[], Iterable[Case]] = tuple,
    from_matrix: Callable[[Matrix], Iterable[Case]] = takes_no_matrix,
    effort: float = 1.0,
    most_trials: int | None = None,
) -> Callable[[Callable[[Case, Any], Statement]], Claim]:
    """Turn ``f(case, subject) -> statement`` into a claim; its docstring is the claim in words.

    The function must accept any values in a case's fields, since counterexamples are cut down,
    and raise :class:`Vacuous` for those that the claim does not cover.

    Parameters
    ----------
    name : str
    contract : str
        The calling convention of ``subject``. Under a name of your own, it takes any arguments.
    cases : strategy of Case
        What the search draws from.
    hard : callable, optional
        Returns the cases that every run tries, so that power does not depend on luck.
    from_matrix : callable, optional
        Turns a user's matrix into cases.
    effort : float
        This claim's share of work, relative to others.
    most_trials : int, optional
        A cap on the trials of one case: 1 for a statement that does not use the seed.

    Examples
    --------
    >>> from hypothesis import strategies as st
    >>> import sketchcheck as sc
    >>> from sketchcheck.claims import Case, FailsAtMost, claim
    >>> @claim("die/six", contract="die", cases=st.just(Case(sides=6)))
    ... def six(case, roll):
    ...     "A six comes at most one time in five."
    ...     return FailsAtMost(lambda seed: roll(case.sides, seed), 5, 0.2)
    >>> sc.audit(lambda sides, seed: 1 + seed % sides, claims=six, profile="quick").verdict
    'holds'
    """
    if not isinstance(cases, SearchStrategy):
        raise InputError(f"cases must be a Hypothesis strategy, not {cases!r}")
    if not callable(hard):
        raise InputError(f"hard must be a function that returns cases, not {hard!r}")
    if not 0 < effort < float("inf"):
        raise InputError(f"effort must be positive, not {effort!r}")
    if most_trials is not None:
        integer("most_trials", most_trials)

    def decorate(state: Callable[[Case, Any], Statement]) -> Claim:
        words = " ".join((inspect.getdoc(state) or name).split("\n\n")[0].split())
        return Claim(name, contract, words, state, cases, hard, from_matrix, effort, most_trials)

    return decorate


def tested_even_if(*reasons: str) -> Callable[[Claim], Claim]:
    """For a claim that such a shortcut does not make vacuous."""
    return lambda claim: replace(claim, _tested_even_if=reasons)
