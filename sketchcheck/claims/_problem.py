"""A problem: the inputs, the laws of an answer and the measure of its error."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import partial, update_wrapper
from itertools import chain
from typing import Any

import numpy as np
from hypothesis import strategies as st

from sketchcheck._checks import InputError, parameters_of
from sketchcheck._types import Matrix
from sketchcheck.claims import _derived
from sketchcheck.claims._answers import ArrayAnswer, any_answer, read_array
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import RAN_EXACT, SPANS_ROWS, Claim, claim, takes_no_matrix
from sketchcheck.claims._contract import Contract
from sketchcheck.claims._costs import factorisation_cost
from sketchcheck.claims._loss import Loss
from sketchcheck.claims._signals import Vacuous
from sketchcheck.claims.spaces._inputs import Inputs
from sketchcheck.claims.spaces._knobs import Choice
from sketchcheck.claims.spaces._space import Choices, Space
from sketchcheck.claims.spaces._survey import survey
from sketchcheck.evidence._statements import Statement

Cases = Iterable[Case] | Callable[[], Iterable[Case]]
FromMatrix = Callable[..., Iterable[Case]]

_FULL_STRUCTURES = ("general", "symmetric", "semidefinite")
_WELL_CONDITIONED = ("gaussian", "planted", "close-pairs", "uneven-rows")


@dataclass(frozen=True)
class _Measure:
    function: _derived.Measure
    name: str
    telling: Callable[[], Iterable[Case]]
    from_matrix: FromMatrix
    read: Callable[..., Any] | None


class Problem:
    """What a kind of function takes and gives. The rest of a contract is derived from it.

    That is: the cases, the survey of kinds and sizes, the broad search, what counts as declining,
    shrinking, the trigger of a fault, the loss for ``compare``, the inputs for ``scaling``, and
    the script for a bug report.

    Parameters
    ----------
    answer : callable, or the result of :func:`array` or :func:`factor`
        The laws of an answer. ``answer(returned, *arguments)`` sees every one, and gives what the
        claims work with. It raises :class:`Violation` to refute, and ``ValueError`` for the wrong
        type or shape.
    returns : str, optional
        What the signature says of the answer.
    **inputs
        The arguments of a call in their order, but for the seed, which comes last: first a space
        such as :class:`General`, then other spaces and knobs such as :class:`Count`.

    Attributes
    ----------
    inputs : dict
        As they were given.

    Examples
    --------
    >>> import numpy as np
    >>> import sketchcheck as sc
    >>> from sketchcheck.claims import MeanAtMost, Problem, Square, array, dense, rounding
    >>> problem = Problem(A=Square(dtypes=["float64"]), answer=array())
    >>> @problem.measure("squared error")
    ... def error(estimate, A):
    ...     return (estimate - np.trace(A)) ** 2
    >>> @problem.claim("variance")
    ... def variance(case, error):
    ...     "The mean squared error is at most 2‖A‖²."
    ...     return MeanAtMost(error, 2 * (dense(case.A) ** 2).sum(), rounding(case.A) ** 2)
    >>> def hutchinson(A, seed):
    ...     z = np.random.default_rng(seed).choice([-1.0, 1.0], A.shape[0])
    ...     return z @ (A @ z)
    >>> sc.audit(hutchinson, problem.contract("one-probe"), profile="quick").verdict
    'holds'
    """

    def __init__(
        self,
        *,
        answer: Callable[..., Any] | ArrayAnswer = any_answer,
        returns: str = "",
        **inputs: Space | Choice,
    ) -> None:
        self.inputs, self._inputs = inputs, Inputs(inputs)
        if not self._inputs.first or next(iter(inputs)) != self._inputs.first:
            raise InputError("the first input of a problem must be a matrix, such as A=General()")
        self._parameters = self._inputs.parameters
        if isinstance(answer, ArrayAnswer):
            returns = returns or answer.name
            answer = partial(read_array, answer.name, tuple(map(self._place, answer.sides)))
        self._read, self._returns = answer, returns or "the answer"
        self._measure: _Measure | None = None
        self._claims: list[Claim] = []

    def measure[Function: Callable[..., Any]](
        self,
        name: str,
        *,
        telling: Cases = (),
        from_matrix: FromMatrix | None = None,
        read: Callable[..., Any] | None = None,
    ) -> Callable[[Function], Function]:
        """Declare how bad one answer is: 0 if it is perfect, and otherwise more.

        The function takes the answer and then any inputs by name, with matrices as dense arrays
        in double precision. One that needs an oracle takes only ``case``, and returns a function
        of the answer together with the error that rounding alone may cause.

        Parameters
        ----------
        name : str
            What reports call it.
        telling : cases, optional
            Those on which a small change shows best, as for ``tight`` in :meth:`claim`. Every
            comparison tries them, and asv tracks the first few. By default, the claims' own.
        from_matrix : callable, optional
            As for :meth:`claim`.
        read : callable, optional
            In place of ``answer`` in comparisons, if that enforces laws which this does not need.
        """

        def decorate(function: Function) -> Function:
            first, *fields = parameters_of(function)
            if unknown := [field for field in fields if field not in self.inputs]:
                raise InputError(
                    f"the measure takes {unknown[0]}, which is no input of the problem"
                )
            measure: Any = function
            if first != "case":
                measure = _bound(_derived.measure_plainly, function, tuple(fields), like=function)
            taking = from_matrix or partial(_whole_matrix, self._inputs)
            self._measure = _Measure(measure, name, _as_function(telling), taking, read)
            return function

        return decorate

    def claim(
        self,
        name: str,
        *,
        inputs: Mapping[str, Space | Choice] | None = None,
        tight: Cases = (),
        survey: Cases = (),
        from_matrix: FromMatrix | bool = True,
        limits: Callable[[Matrix], None] | None = None,
        effort: float = 1.0,
        breadth: float | None = None,
        most_trials: int | None = None,
        needs_compression: bool = True,
    ) -> Callable[[Callable[[Case, Any], Statement]], Claim]:
        """Turn a function that returns a statement into a claim. Its docstring is the claim in
        words.

        It takes a case, and then either ``error``, the measure as a function of the seed, or under
        any other name the subject. It raises :class:`Vacuous` for a case that proves nothing.

        Parameters
        ----------
        name : str
            The contract's name is put before it, unless it holds a slash.
        inputs : mapping, optional
            In place of the problem's. If empty, only the tight cases are tried, as they are.
        tight : cases, or a function that returns them, optional
            Those on which the bound is nearly met. Each gets a long run. A case may name a family
            and its sides in place of an array, as in ``Case("spiked", n=80, k=5, level=3)``, and
            what it leaves out is typical.
        survey : cases, or a function that returns them, optional
            More cases, which each get a few trials, and more if those look suspect.
        from_matrix : callable or bool
            Turns a user's matrix into cases, and gets by keyword the knobs that it names and the
            user has set. By default the whole matrix is taken. False for none.
        limits : callable, optional
            Raises ``InputError`` for a user's matrix that is too large, before any work.
        effort : float
            This claim's share of the long runs, relative to others.
        breadth : float, optional
            Its share of the broad search, by default its effort. From 0.5 on, each value is also
            tried with all else typical. From 1 on, every pair of values
            meets and the subject's code steers. If the effort is that high too, the survey has
            many more kinds and sizes.
        most_trials : int, optional
            A cap on the trials of one case.
        needs_compression : bool
            Whether a case proves nothing if one of sketchcheck's own solvers says that its sketch
            spanned all rows. A claim about exact recovery says False.
        """
        declared = self._inputs if inputs is None else Inputs(inputs) if inputs else None
        hard, more = (_completing(declared, _as_function(cases)) for cases in (tight, survey))
        if from_matrix is True and declared and declared.first:
            from_matrix = partial(_whole_matrix, declared)

        def decorate(function: Callable[[Case, Any], Statement]) -> Claim:
            made = claim(
                name,
                contract="",
                cases=declared.cases if declared else st.deferred(lambda: _one_of(name, hard)),
                hard=hard,
                from_matrix=_completing(declared, from_matrix)
                if callable(from_matrix)
                else takes_no_matrix,
                effort=effort,
                most_trials=most_trials,
            )(function)
            made = replace(
                made,
                _state=self._state(function),
                _survey=more,
                _tested_even_if=() if needs_compression else (SPANS_ROWS,),
                _inputs=declared,
                _is_searched=declared is not None,
                _breadth=effort if breadth is None else breadth,
                _check_limits=limits or made._check_limits,
            )
            self._claims.append(made)
            return made

        return decorate

    def contract(
        self,
        name: str,
        claims: Sequence[Claim] | None = None,
        *,
        timed: Mapping[str, Any] | None = None,
        **options: Any,
    ) -> Contract:
        """The contract of these claims, by default of all so far.

        It also gets ``laws``, unless it has a claim of that name, and with a measure
        ``repeatable``: the same call gives the same answer.

        Parameters
        ----------
        name : str
        claims : sequence of Claim, optional
        timed : mapping, optional
            The knobs at which ``scaling`` and asv time a call, where not the typical ones.
        **options
            Those of :class:`Contract`, such as ``promise``, ``cost``, ``may_decline`` and
            ``extends``, from which it then takes the others. With ``signature=""`` the claims call
            the subject as they please, and only their cases are derived.
        """
        own = list(self._claims if claims is None else claims)
        prefix = (own[0].name.rpartition("/")[0] if own else "") or name
        base: Contract | None = options.get("extends")
        is_called_as_declared = options.get("signature") != ""
        if base is None and is_called_as_declared:
            own += self._derived_claims({claim.name.rpartition("/")[2] for claim in own})
        model = options.get("cost", base.cost if base else factorisation_cost)
        cost = partial(self._inputs.cost_of_call, model)
        own = [_placed(claim, name, prefix, cost) for claim in own]
        if base:
            return replace(base, name=name, claims=own, **options)
        if not is_called_as_declared:
            return Contract(name, own, **options)
        derived: dict[str, Any] = {
            "signature": f"f({', '.join(self._parameters)}, seed) -> {self._returns}",
            "read": self._read,
            "is_impossible": self._is_impossible,
            "may_decline": self._is_marginal,
            "arguments": partial(self._timed, timed or {}),
            "tall": self._inputs.spaces[self._inputs.first]._is_tall,
            "loss": self._loss(own, cost),
        }
        return Contract(name, own, _inputs=self._inputs, **derived | options)

    def _place(self, side: str | None) -> tuple[int, ...]:
        """Where a call's arguments give the length of this side."""
        for position, name in enumerate(self._parameters):
            sides = getattr(self.inputs[name], "_sides", ())
            if side == name or side in sides:
                return (position, sides.index(side)) if sides else (position,)
        if side is not None:
            raise InputError(f"the answer has the side {side!r}, which is no side and no knob")
        return ()

    def _state(self, function: Callable[[Case, Any], Statement]) -> Callable[..., Statement]:
        if list(parameters_of(function))[1:2] != ["error"]:
            return function
        if self._measure is None:
            raise InputError(f"{function.__name__} takes error, so declare the measure before it")
        arguments = function, self._measure.function, self._measure.name, self._parameters
        return _bound(_derived.about_errors, *arguments, like=function)

    def _derived_claims(self, taken: set[str]) -> Iterator[Claim]:
        scratch = copy(self)
        scratch._claims = []
        if "laws" not in taken:
            declare = scratch.claim(
                "laws", from_matrix=False, effort=0.1, breadth=0.5, most_trials=1
            )
            made = declare(_bound(_derived.laws, self._parameters, like=_derived.laws))
            yield replace(made, _tested_even_if=(RAN_EXACT, SPANS_ROWS))
        if self._measure and "repeatable" not in taken:
            measure, inputs = self._measure.function, _well_conditioned(self._inputs)
            state = _bound(_derived.repeatable, measure, self._parameters, like=_derived.repeatable)
            state.__module__ = measure.__module__  # A fault in it is most likely the measure's.
            options: dict[str, Any] = {"from_matrix": False, "effort": 0.05, "most_trials": 3}
            made = scratch.claim("repeatable", inputs=inputs, breadth=0.2, **options)(state)
            yield replace(made, _tested_even_if=(RAN_EXACT, SPANS_ROWS))

    def _loss(self, claims: list[Claim], cost: Callable[[Choices], float]) -> Loss | None:
        if (measure := self._measure) is None:
            return None
        inputs = self._inputs

        def telling() -> Iterable[Case]:
            tight = (case for c in claims if c._inputs is inputs for case in c._hard())
            chosen = list(map(inputs.completed, measure.telling()))
            return chosen or [*tight, inputs.build(inputs.fitted(inputs.typical))]

        return Loss(
            _bound(
                _derived.errors_by_seed, measure.function, self._parameters, like=measure.function
            ),
            cases=inputs.cases,
            hard=telling,
            from_matrix=_completing(inputs, measure.from_matrix),
            survey=partial(survey, inputs, cost, is_thorough=True),
            read=measure.read,
            of=measure.name,
            _inputs=inputs,
        )

    def _shares_of_limits(self, arguments: Sequence[Any]) -> Iterator[float]:
        names = dict(zip(self._parameters, arguments, strict=False))
        for name, space in self._inputs.spaces.items():
            names |= dict(zip(space._sides, np.shape(names[name]), strict=False))
        counts = ((names[n], c) for n, c in self._inputs.counts.items() if c._is_passed)
        return (value / max(count._most(names), 0.5) for value, count in counts)

    def _is_impossible(self, *arguments: Any) -> bool:
        return any(share > 1 for share in self._shares_of_limits(arguments))

    def _is_marginal(self, *arguments: Any) -> bool:
        space = self._inputs.spaces[self._inputs.first]
        is_crowded = any(share > 1 / 2 for share in self._shares_of_limits(arguments))
        return space._is_marginal(arguments[0]) or is_crowded

    def _timed(self, knobs: Mapping[str, Any], A: Matrix, eps: float, seed: int) -> tuple[Any, ...]:
        """Further operands are noise, since no oracle could afford the largest inputs."""
        inputs, rng = self._inputs, np.random.default_rng(seed)
        space = inputs.spaces[inputs.first]
        A = space._timed(A)
        values: Choices = {**inputs.typical, "eps": eps, **knobs}
        values |= dict(zip(space._sides, A.shape, strict=True))
        for name, other in list(inputs.spaces.items())[1:]:
            values[name] = rng.standard_normal([values[side] for side in other._sides])
        values |= {name: knob._built(values.get(name), A) for name, knob in inputs.knobs.items()}
        return A, *(values[name] for name in self._parameters[1:])


def _bound(function: Callable[..., Any], *arguments: Any, like: Any) -> Callable[..., Any]:
    """It takes the words and the module of ``like``, but keeps its own signature."""
    bound = update_wrapper(partial(function, *arguments), like, updated=())
    del bound.__wrapped__
    return bound


def _placed(claim: Claim, contract: str, prefix: str, cost: Callable[[Choices], float]) -> Claim:
    name = claim.name if "/" in claim.name else f"{prefix}/{claim.name}"
    inputs, more = claim._inputs, claim._survey

    def surveyed() -> Iterable[Case]:
        is_thorough = min(claim._breadth, claim._effort) >= 1
        return chain(survey(inputs, cost, is_thorough=is_thorough) if inputs else (), more())

    return replace(claim, name=name, contract=contract, _survey=surveyed)


def _as_function(cases: Cases) -> Callable[[], Iterable[Case]]:
    return cases if callable(cases) else partial(iter, list(cases))


def _completing(inputs: Inputs | None, cases: Callable[..., Iterable[Case]]) -> FromMatrix:
    """The result takes the user's knobs by keyword, and passes on those that ``cases`` names."""
    wanted = parameters_of(cases) if inspect.isfunction(cases) else ()

    def completed(*arguments: Any, **knobs: Any) -> Iterable[Case]:
        found = cases(*arguments, **{name: knobs[name] for name in knobs if name in wanted})
        return map(inputs.completed, found) if inputs else found

    return completed


def _one_of(name: str, tight: Callable[[], Iterable[Case]]) -> st.SearchStrategy[Case]:
    if not (cases := list(tight())):
        raise InputError(f"the claim {name} has no inputs, and so needs tight cases")
    return st.sampled_from(cases)


def _whole_matrix(inputs: Inputs, A: Matrix) -> Iterator[Case]:
    about, member = inputs.spaces[inputs.first]._taken(A)
    choices = inputs.choices_of(Case(about, **{inputs.first: member}))
    if not inputs.has_room(choices):
        raise Vacuous("it is too small for the least value of a count")
    yield inputs.build(inputs.fitted(choices, inputs.sides))


def _well_conditioned(inputs: Inputs) -> dict[str, Space | Choice]:
    """Elsewhere rounding may steer a sound solver, and threads may vary the rounding.

    The typical one has no gap in its spectrum, so that no solver converges beyond all chance.
    """
    space = copy(inputs.spaces[inputs.first])
    families = [f for f in _WELL_CONDITIONED if f in space._traits["family"]] or ["gaussian"]
    plain = {trait: space._traits[trait][:1] for trait in ("level", "signs", "scale")}
    plain["structure"] = tuple(s for s in space._traits["structure"] if s in _FULL_STRUCTURES)
    space._traits = space._traits | plain | {"family": tuple(families)}
    return inputs.declared | {inputs.first: space}
