"""Every option of a run, declared once for the command line, Python, pytest and pyproject.toml.

Each group is a TypedDict, so a function that takes ``**options: Unpack[Group]`` is type-checked,
and receives only what was given. ``--help`` loads this module, so it imports nothing heavy.
"""

import difflib
import inspect
import os
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypedDict

from sketchcheck._checks import InputError
from sketchcheck._output import DEFAULT_COUNTEREXAMPLES

if TYPE_CHECKING:
    from sketchcheck._types import Matrix
    from sketchcheck.claims._claim import Claim
    from sketchcheck.judge.calls._domain import Domain

PathLike = str | os.PathLike[str]
# These are never evaluated, so their names need no import.
type _Matrices = Mapping[str, Matrix] | Iterable[Matrix] | PathLike
type _Domain = Domain | None
type _Claims = str | Claim | Iterable[str | Claim] | None


@dataclass(frozen=True)
class Option:
    help: str
    kind: type = bool  # as it is typed or stands in TOML; a list holds text, and a dict numbers
    metavar: str = ""
    default: Any = None
    flag: str | None = ""  # made from the name unless given; None if the command line lacks it
    short_flag: str = ""


class SearchOptions(TypedDict, total=False):
    """Which inputs are tried, and how hard."""

    matrices: Annotated[
        _Matrices,
        Option("Also test on this matrix.", list, "FILE", (), "--matrix"),
    ]
    only_matrices: Annotated[bool, Option("Leave out the generated inputs.", default=False)]
    profile: Annotated[str, Option("How hard to look: quick, ci or deep.", str, "NAME", "ci")]
    seed: Annotated[int | None, Option("The run seed. Fresh unless given.", int, "N")]
    eps: Annotated[float | None, Option("Use this ε in every case that has one.", float, "E")]
    delta: Annotated[
        float | None,
        Option("The failure probability that is promised; 0.1 unless given.", float, "D"),
    ]
    budget: Annotated[
        float | None,
        Option("End near this time. It takes the place of the profile.", float, "SECONDS"),
    ]
    fail_fast: Annotated[bool, Option("Stop at the first claim that fails.", default=False)]
    out: Annotated[
        PathLike | None,
        Option("Where counterexamples are stored.", Path, "DIR", DEFAULT_COUNTEREXAMPLES),
    ]


class SubjectOptions(SearchOptions, total=False):
    """What the function takes and promises."""

    knobs: Annotated[
        Mapping[str, float] | None,
        Option("Fix a knob of the contract, as in k=20.", dict, "KNOB=VALUE", flag="--set"),
    ]
    domain: Annotated[
        _Domain,
        Option("Test only where this is true, as in 'n >= 4*d and d < 65'.", str, "EXPRESSION"),
    ]
    arrays: Annotated[
        str, Option("What the subject takes: numpy, torch or jax.", str, "KIND", "numpy")
    ]
    variance_factor: Annotated[
        float | None, Option("Allow this many times the variance that a claim assumes.", float, "C")
    ]
    python: Annotated[
        PathLike | None,
        Option("Run the subject in this environment, or by this Python.", str, "PATH"),
    ]
    known: Annotated[
        Iterable[Mapping[str, str]],
        Option(
            "Faults to live with. Each has a reason, and any of claim, when and raises.",
            list,
            default=(),
            flag=None,
        ),
    ]


class ClaimOptions(TypedDict, total=False):
    claims: Annotated[
        _Claims,
        Option("Test only the claims that match.", list, "GLOB", flag="--claim"),
    ]


class VersionOptions(TypedDict, total=False):
    """Where a comparison's OLD comes from, and by how much NEW may be worse."""

    against: Annotated[str | None, Option("Take OLD from this git revision.", str, "REV")]
    old_python: Annotated[
        PathLike | None, Option("Run OLD in this environment, or by this Python.", str, "PATH")
    ]
    keep: Annotated[
        Iterable[PathLike],
        Option("OLD takes this file or folder from the working tree.", list, "PATH", ()),
    ]
    margin: Annotated[float, Option("How much the loss may grow.", float, "SHARE", 0.05)]
    ignore_below: Annotated[float, Option("Losses below this count as equal.", float, "LOSS", 0.0)]
    time: Annotated[bool, Option("Judge time and memory too.", default=False)]
    time_margin: Annotated[float, Option("How much the time may grow.", float, "SHARE", 0.05)]


class AuditOptions(ClaimOptions, SubjectOptions, total=False):
    pass


class CompareOptions(VersionOptions, SubjectOptions, total=False):
    pass


class ContractOptions(TypedDict, total=False):
    """In Python this is a positional argument."""

    contract: Annotated[
        str | None,
        Option(
            "One that `claims` lists, or file.py:name for your own. Built-in subjects have one.",
            str,
            "NAME",
        ),
    ]


class ReportOptions(TypedDict, total=False):
    """What a command writes."""

    json: Annotated[Path, Option("Write the report as JSON.", Path, "FILE")]
    junit: Annotated[Path, Option("Write the report as JUnit XML.", Path, "FILE")]
    html: Annotated[Path, Option("Write the report as one HTML page.", Path, "FILE")]
    markdown: Annotated[Path, Option("Write a summary as Markdown.", Path, "FILE")]
    verbose: Annotated[
        bool,
        Option("Show every claim's figures, and every detail.", default=False, short_flag="-v"),
    ]


class CommandOptions(ReportOptions, total=False):
    """Where a command runs its subjects."""

    workers: Annotated[int, Option("Worker processes; one for each core unless given.", int, "N")]
    timeout: Annotated[
        float,
        Option("How long one call may take before it counts as a hang.", float, "SECONDS", 30),
    ]
    scheduler: Annotated[str, Option("Spread the claims over this Dask cluster.", str, "ADDRESS")]


def options_in(*groups: type) -> dict[str, Option]:
    """The options of these groups, by their names in Python."""
    found = {}
    for group in groups:
        for name, annotation in inspect.get_annotations(group).items():
            [option] = annotation.__metadata__
            if option.flag == "":
                option = replace(option, flag="--" + name.replace("_", "-"))
            found[name] = option
    return found


OPTIONS = options_in(ContractOptions, AuditOptions, CompareOptions, CommandOptions)


class Options:
    """``options.profile`` is the given value or the default, and ``given`` holds only the former.

    None counts as not given. ``defaults | overrides`` keeps what the right side gives.
    """

    def __init__(self, given: Mapping[str, Any] | None = None, /, **more: Any) -> None:
        merged = {**(given or {}), **more}
        self.given = {name: value for name, value in merged.items() if value is not None}

    def __getattr__(self, name: str) -> Any:
        if name not in OPTIONS:
            raise AttributeError(name)
        return self.given.get(name, OPTIONS[name].default)

    def __or__(self, overrides: Options) -> Options:
        merged = self.given | overrides.given
        if "profile" in overrides.given and "budget" not in overrides.given:
            merged.pop("budget", None)  # It would silence the profile that was asked for.
        if self.knobs and overrides.knobs:
            merged["knobs"] = {**self.knobs, **overrides.knobs}
        if self.known and overrides.known:
            merged["known"] = [*self.known, *overrides.known]
        return Options(merged)

    def __repr__(self) -> str:
        return f"Options({self.given!r})"

    def without(self, *names: str) -> Options:
        return Options({name: value for name, value in self.given.items() if name not in names})


def keywords(given: Mapping[str, Any], group: type) -> Options:
    """The ``**options`` of a public function, refused as Python refuses an unknown keyword."""
    allowed = options_in(group)
    for name in given:
        if name not in allowed:
            spellings = {key: key for key in allowed} | {
                option.flag[2:]: key for key, option in allowed.items() if option.flag
            }
            hint = did_you_mean(name, spellings)
            raise TypeError(f"got an unexpected keyword argument {name!r}{hint}")
    return Options(given)


def spelled_out[Function: Callable[..., Any]](group: type) -> Callable[[Function], Function]:
    """Make ``help`` and editors show a group's options and defaults in place of ``**options``."""

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        own = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
        # What an absent ``out`` means depends on the function.
        defaults = {name: option.default for name, option in options_in(group).items()}
        added = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default)
            for name, default in (defaults | {"out": None}).items()
        ]
        vars(function)["__signature__"] = signature.replace(parameters=[*own, *added])
        return function

    return decorate


def did_you_mean(word: str, choices: Collection[str] | Mapping[str, str]) -> str:
    """A clause that names the nearest choice, or what a mapping gives for it."""
    nearest = difflib.get_close_matches(word, list(choices), n=1, cutoff=0)
    if not nearest:
        return ""
    meant = choices[nearest[0]] if isinstance(choices, Mapping) else nearest[0]
    return f"; did you mean {meant!r}?"


def knobs_from_text(assignments: Iterable[str]) -> dict[str, float]:
    """From words such as ``k=20``. A whole number stays an int."""
    knobs: dict[str, float] = {}
    for assignment in assignments:
        name, _, text = (part.strip() for part in assignment.partition("="))
        try:
            value = int(text) if text.lstrip("+-").isdecimal() else float(text)
        except ValueError:
            value = None
        if value is None or not name.isidentifier():
            raise InputError(f"a knob is set as NAME=NUMBER, such as k=20, not {assignment!r}")
        if knobs.setdefault(name, value) != value:
            raise InputError(f"{name} is set twice, to {knobs[name]} and to {value}")
    return knobs
