"""From what a user gave to the jobs of a comparison."""

import math
import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any

from sketchcheck._checks import InputError
from sketchcheck._options import Options
from sketchcheck.claims._contract import Contract
from sketchcheck.comparison import _git
from sketchcheck.comparison._accuracy import AccuracyComparison
from sketchcheck.comparison._costs import CostComparison, MemoryComparison, TimeComparison
from sketchcheck.comparison._pairing import no_worse_claim
from sketchcheck.comparison._sides import Project, Side
from sketchcheck.comparison._versions import Comparison
from sketchcheck.judge._job import Job, Target, plan_jobs, plan_replay
from sketchcheck.judge._outcome import Baseline, Counterexample
from sketchcheck.judge._settings import Settings
from sketchcheck.scaling._inputs import TimedInputs
from sketchcheck.subjects._contracts import is_in_this_folder
from sketchcheck.subjects._importing import name_of
from sketchcheck.subjects._launching import launch_by_loader, launch_by_name
from sketchcheck.subjects._registry import built_in
from sketchcheck.subjects._targets import GivenFunction, is_importable, resolve, target_for
from sketchcheck.workers._remote import Launch, python_in

SubjectOrName = Callable[..., Any] | str


def plan_compare(
    old: SubjectOrName,
    new: SubjectOrName | None,
    contract: str | Contract | None,
    options: Options,
    settings: Settings,
) -> list[Job]:
    """One job for accuracy, and with ``time`` two more. ``old`` is both if ``new`` is None."""
    if not (isinstance(old, str) or callable(old)):
        raise InputError(f"OLD must be a function or a name, not {old!r}")
    if new is None and options.against is None and options.old_python is None:
        raise InputError("give both OLD and NEW, or one target and a revision to compare against")
    if "time_margin" in options.given and not options.time:
        raise InputError("a time margin has no effect unless time is judged; give --time too")
    new = old if new is None else new
    if contract is None and isinstance(old, str) and built_in(old):
        contract = resolve(old, None).contract
    target = target_for(new, contract, options.python)
    settings = replace(settings, baseline=_baseline(old, target, options))
    versions = _versions(old, target, settings, options.timeout)
    jobs: list[Comparison] = []
    if target.contract.loss or not options.time:
        assert settings.baseline is not None
        claim = no_worse_claim(target.contract, settings.baseline)
        alone = replace(target.contract, claims=[claim], extends=None)
        [job] = plan_jobs([replace(target, contract=alone)], settings)
        jobs.append(_accuracy_job(job, old, versions))
    if options.time:
        jobs += _cost_jobs(old, new, settings, versions, _share("time_margin", options.time_margin))
    return [replace(job, claims_in_run=len(jobs)) for job in jobs]


def plan_replayed_comparison(
    old: SubjectOrName | None,
    new: Target,
    stored: Counterexample,
    timeout: float = math.inf,
    *,
    is_trusted: bool,
) -> AccuracyComparison:
    """``old`` takes the place of the stored one. Whoever names a subject of their own expects
    the file to run no code from outside their project, and so does not trust it."""
    assert stored.baseline is not None
    baseline = stored.baseline
    if old is not None:
        baseline = replace(baseline, name=_name(old), commit="", python="", keep=[])
    elif "<" in baseline.name:
        raise InputError(f"OLD was {baseline.name}, which cannot be imported; give it again as old")
    elif not is_trusted and (
        baseline.python not in ("", new.python)
        or not (built_in(baseline.name) or is_in_this_folder(baseline.name))
    ):
        raise InputError(
            f"the counterexample names {baseline.title} as OLD, which is not in this folder; "
            "name no subject to replay it as it is, or give OLD too"
        )
    job = plan_replay(new, stored, no_worse_claim(new.contract, baseline))
    job = replace(job, settings=replace(job.settings, baseline=baseline))
    old = old or baseline.name
    return _accuracy_job(job, old, _versions(old, new, job.settings, timeout))


def _baseline(old: SubjectOrName, new: Target, options: Options) -> Baseline:
    name, against = _name(old), options.against
    margins = _share("margin", options.margin), _share("ignore_below", options.ignore_below)
    keep = [options.keep] if isinstance(options.keep, str | os.PathLike) else list(options.keep)
    if against is None and options.old_python is None:
        if keep:
            raise InputError("--keep needs a revision or an environment for OLD")
        return Baseline(name, *margins)
    python = python_in(options.old_python) if options.old_python is not None else new.python
    if against is None and not is_importable(name):
        return Baseline(name, *margins, python=python)
    if not is_importable(name):
        raise InputError(f"{name} cannot be taken from a revision")
    project = Project.of(name, against)
    commit = "" if against is None else _git.commit_of(project.top, against)
    return Baseline(name, *margins, commit, python, keep=project.paths_to_keep(keep))


def _versions(
    old: SubjectOrName, target: Target, settings: Settings, timeout: float
) -> dict[str, Any]:
    """The fields that every job of a comparison has."""
    baseline = settings.baseline
    assert baseline is not None
    fields: dict[str, Any] = {"target": target, "timeout": timeout}
    if callable(old) and not (baseline.commit or baseline.python):
        return fields
    if not (baseline.commit or baseline.python) or not is_importable(baseline.name):
        old_target = target_for(old, target.contract, baseline.python)
        return fields | {"old_side": _side_of(old_target, settings)}
    project = Project.of(baseline.name, baseline.commit or None)
    if baseline.commit:
        fields["project"] = project
    else:
        fields["old_side"] = project.in_environment(baseline.python, baseline.keep)
    if is_importable(target.name):
        home = project if target.name == baseline.name else Project.of(target.name)
        fields["new_side"] = side = home.working_tree(target.python)
        # A function that was given stays in this process, where its origin is only checked.
        if not isinstance(target.loader, GivenFunction):
            fields["target"] = replace(target, loader=side.launch)
    return fields


def _accuracy_job(job: Job, old: SubjectOrName, versions: dict[str, Any]) -> AccuracyComparison:
    runs_here = versions.keys().isdisjoint({"old_side", "project"})
    function = old if runs_here and callable(old) else None
    return AccuracyComparison(**vars(job) | versions, old_function=function)


def _cost_jobs(
    old: SubjectOrName,
    new: SubjectOrName,
    settings: Settings,
    versions: dict[str, Any],
    margin: float,
) -> list[CostComparison]:
    target, old_side = versions["target"], versions.get("old_side")
    TimedInputs(target.contract, settings.knobs)  # It refuses a contract that cannot be timed.
    each_round = versions.get("new_side") or _by_name(new, _side_of(target, settings))
    shared: dict[str, Any] = {"claim": None, "settings": settings, "claims_in_run": 1} | versions
    if "project" not in versions:
        shared["old_side"] = _by_name(
            old, old_side or _side_of(target_for(old, target.contract), settings)
        )
    kinds = TimeComparison, MemoryComparison
    jobs = [kind(**shared, margin=margin, new_launch=each_round) for kind in kinds]
    return [replace(job, claim=job._own_claim()) for job in jobs]


def _side_of(target: Target, settings: Settings) -> Side:
    """For a subject that stands for no tree of files."""
    launch = target.loader
    if not isinstance(launch, Launch):
        launch = launch_by_loader(target.name, partial(target.loader, settings.delta))
    return Side(launch, takes_arrays=not built_in(target.name))


def _by_name(subject: SubjectOrName, side: Side) -> Side:
    """Where that can be done, it spares each round the import of sketchcheck."""
    if side.launch.recipe.loader and isinstance(subject, str) and is_importable(subject):
        return replace(side, launch=launch_by_name(subject))
    return side


def _name(subject: SubjectOrName) -> str:
    return subject if isinstance(subject, str) else name_of(subject)


def _share(option: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise InputError(f"{option} must be a finite number of at least 0, not {value!r}")
    return float(value)
