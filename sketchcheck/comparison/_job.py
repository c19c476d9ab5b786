"""A comparison as a job: NEW is its subject, and OLD is started wherever it runs."""

import math
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any

from sketchcheck._checks import InputError
from sketchcheck.claims._contract import Contract
from sketchcheck.comparison import _git, _launch
from sketchcheck.comparison._pairing import Pairing, doubt_about, no_worse_claim
from sketchcheck.comparison._process import Launch, Old, OldHere, OldProcess
from sketchcheck.judge._job import Job, Target, plan_jobs, plan_replay
from sketchcheck.judge._judge import Listener
from sketchcheck.judge._outcome import Baseline, Counterexample, Outcome
from sketchcheck.judge._settings import Settings
from sketchcheck.judge.calls._arrays import taking
from sketchcheck.subjects._contracts import is_in_this_folder
from sketchcheck.subjects._importing import name_of
from sketchcheck.subjects._importing._copies import SCRATCH_VARIABLE
from sketchcheck.subjects._registry import built_in
from sketchcheck.subjects._targets import resolve, target_for

Function = Callable[..., Any]

DEFAULT_MARGIN = 0.05


@dataclass(frozen=True)
class Comparing(Job):
    """OLD is ``old_function``, or else what the settings' baseline names."""

    old_function: Function | None = None
    old_loader: Callable[[float | None], Function] | None = None
    timeout: float = math.inf

    def run(self, function: Function, listener: Listener | None = None) -> Outcome:
        target = replace(self.target, contract=self.target.contract._for_its_loss)
        with self._started() as old:
            pairing = Pairing(old, function, target.contract, self.settings)
            pairing.old_caller.replaying = bool(self.replaying)
            paired = replace(self, target=target, claim=pairing.paired(self.claim))
            outcome = Job.run(paired, pairing.call_new, listener)
        if outcome.verdict == "holds" and (doubt := doubt_about(outcome)):
            outcome = replace(outcome, verdict="inconclusive", message=doubt)
        return replace(outcome, time_ratio=pairing.time_ratio)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (vars(self) | {"claim": None},)

    @contextmanager
    def _started(self) -> Iterator[Old]:
        if self.old_function:
            yield OldHere(taking(self.settings.arrays, self.old_function))
            return
        baseline, scratch = self.settings.baseline, os.environ.get(SCRATCH_VARIABLE)
        assert baseline is not None
        with tempfile.TemporaryDirectory("", "sketchcheck-", scratch, True) as folder:
            launch, cost = self._launch(baseline, Path(folder)), self.target.contract.cost
            process = OldProcess(baseline.title, launch, Path(folder), self.timeout, cost)
            with closing(process):
                yield process

    def _launch(self, baseline: Baseline, folder: Path) -> Launch:
        python, arrays = baseline.python or None, self.settings.arrays
        if baseline.commit:
            launch = _launch.at_commit(baseline.name, baseline.commit, python, folder)
        elif python:
            launch = _launch.in_environment(baseline.name, python)
        else:
            assert self.old_loader is not None
            launch = _launch.as_here(partial(self.old_loader, self.settings.delta))
        if arrays == "numpy" or built_in(baseline.name):
            return launch
        return replace(launch, wrap=partial(taking, arrays))


def _restore(fields: dict[str, Any]) -> Comparing:
    fields["claim"] = no_worse_claim(fields["target"].contract, fields["settings"].baseline)
    return Comparing(**fields)


def versions(
    old: Function | str,
    new: Function | str | None,
    contract: str | Contract | None,
    *,
    against: str | None,
    old_python: str | os.PathLike[str] | None,
    margin: float,
    ignore_below: float,
) -> tuple[Baseline, Target]:
    """OLD and NEW, from what a user gave. ``old`` is both if ``new`` is None."""
    for option, value in {"margin": margin, "ignore_below": ignore_below}.items():
        if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= value < math.inf:
            raise InputError(f"{option} must be a finite number of at least 0, not {value!r}")
    if not (isinstance(old, str) or callable(old)):
        raise InputError(f"OLD must be a function or a name, not {old!r}")
    name = old if isinstance(old, str) else name_of(old)
    if against is None and old_python is None:
        if new is None:
            raise InputError(
                "give both OLD and NEW, or one target and a revision to compare against"
            )
    elif "<" in name or built_in(name):
        raise InputError(f"{name} cannot be taken from a revision or another environment")
    if contract is None and (entry := built_in(name)):
        contract = resolve(entry.name, None).contract
    target = target_for(old if new is None else new, contract)
    commit = "" if against is None else _git.commit_of(_launch.repository_of(name), against)
    python = "" if old_python is None else _executable(os.fspath(old_python))
    return Baseline(name, float(margin), float(ignore_below), commit, python), target


def plan_comparison(
    old: Function | str | None, new: Target, settings: Settings, timeout: float = math.inf
) -> Comparing:
    assert settings.baseline is not None
    claim = no_worse_claim(new.contract, settings.baseline)
    alone = replace(new.contract, claims=[claim], extends=None)
    [job] = plan_jobs([replace(new, contract=alone)], settings)
    return _comparing(replace(job, target=new), old, timeout)


def plan_replayed_comparison(
    old: Function | str | None,
    new: Target,
    stored: Counterexample,
    timeout: float = math.inf,
    *,
    is_trusted: bool,
) -> Comparing:
    """``old`` takes the place of the stored one. Whoever names a subject of their own expects
    the file to run no code from outside their project, and so does not trust it."""
    assert stored.baseline is not None
    baseline = stored.baseline
    if old is not None:
        name = old if isinstance(old, str) else name_of(old)
        baseline = replace(baseline, name=name, commit="", python="")
    elif "<" in baseline.name:
        raise InputError(f"OLD was {baseline.name}, which cannot be imported; give it again as old")
    elif not is_trusted and (baseline.python or not _is_at_hand(baseline.name)):
        raise InputError(
            f"the counterexample names {baseline.title} as OLD, which is not in this folder; "
            "name no subject to replay it as it is, or give OLD too"
        )
    job = plan_replay(new, stored, no_worse_claim(new.contract, baseline))
    return _comparing(replace(job, settings=replace(job.settings, baseline=baseline)), old, timeout)


def _is_at_hand(name: str) -> bool:
    return bool(built_in(name)) or is_in_this_folder(":".join(_launch.place_of(name)))


def _comparing(job: Job, old: Function | str | None, timeout: float) -> Comparing:
    baseline, comparing = job.settings.baseline, Comparing(**vars(job), timeout=timeout)
    assert baseline is not None
    if baseline.commit or baseline.python:
        return comparing
    if callable(old):
        return replace(comparing, old_function=old)
    return replace(comparing, old_loader=resolve(baseline.name, job.target.contract).loader)


def _executable(python: str) -> str:
    """An environment's folder will do. A link is not followed, for it is what selects one."""
    given = os.path.expanduser(python)
    for candidate in (given, f"{given}/bin/python", f"{given}/Scripts/python.exe"):
        if found := shutil.which(candidate):
            return os.path.abspath(found)
    raise InputError(f"{python} is neither a Python nor an environment that holds one")
