"""From a user's options to the jobs of a run."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from sketchcheck._checks import InputError
from sketchcheck._options import Options, did_you_mean
from sketchcheck._types import Matrix
from sketchcheck.claims._claim import Claim
from sketchcheck.claims._contract import Contract
from sketchcheck.contracts._registry import contract_named
from sketchcheck.judge._job import Job, plan_jobs
from sketchcheck.judge._known import Known
from sketchcheck.judge._outcome import Counterexample
from sketchcheck.judge._settings import Settings, seed_or_fresh
from sketchcheck.judge._user_matrices import admitted
from sketchcheck.report._folder import counterexamples_in, is_about
from sketchcheck.subjects._excerpt import excerpt
from sketchcheck.subjects._targets import target_for

SubjectOrName = Callable[..., Any] | str
Planner = Callable[[Options, Settings], list[Job]]


@dataclass(frozen=True)
class Batch:
    """The jobs that one set of options asks for: an audit, a comparison, or one gate."""

    jobs: list[Job]
    options: Options
    notices: list[str] = field(default_factory=list)  # what was assumed about the matrix files
    name: str = ""  # of a gate

    @property
    def settings(self) -> Settings:
        return self.jobs[0].settings


def plan(planner: Planner, options: Options, name: str = "") -> Batch:
    notices: list[str] = []
    return Batch(planner(options, settings_of(options, notices)), options, notices, name)


def replaying_stored(batch: Batch) -> Batch:
    """Each audit starts with the counterexamples that earlier runs stored for it."""
    if not batch.jobs or batch.settings.baseline or batch.settings.only_matrices:
        return batch
    problems: list[str] = []
    on_disk = counterexamples_in(batch.options.out, problems).values()

    def starting_with_stored(job: Job) -> Job:
        stored = tuple(found for found in on_disk if _concerns(found, job))
        return replace(job, settings=replace(job.settings, stored=stored)) if stored else job

    notices = [*batch.notices, *(f"Not replayed: {problem}" for problem in problems)]
    return replace(batch, jobs=list(map(starting_with_stored, batch.jobs)), notices=notices)


def _concerns(stored: Counterexample, job: Job) -> bool:
    """A case at other knobs than the run fixes would test a promise that is not being made."""
    case, settings = stored.case._fields, job.settings
    # The judge replays a case at today's delta.
    fixed = {knob: value for knob, value in settings.knobs.items() if knob != "delta"}
    return (
        (stored.claim, stored.arrays, stored.baseline) == (job.claim.name, settings.arrays, None)
        and is_about(stored, job.target.name)
        and all(case.get(knob, value) == value for knob, value in fixed.items())
    )


def sharing_one_budget(batches: list[Batch]) -> list[Batch]:
    """All of them together raise a false alarm no more often than one would."""
    claims = sum(max((job.claims_in_run for job in batch.jobs), default=0) for batch in batches)
    return [
        replace(batch, jobs=[replace(job, claims_in_run=claims) for job in batch.jobs])
        for batch in batches
    ]


def plan_audit(
    subject: SubjectOrName, contract: str | Contract | None, options: Options, settings: Settings
) -> list[Job]:
    wanted = wanted_claims(options.claims)
    own = [claim.contract for claim in wanted or [] if isinstance(claim, Claim)]
    contract = contract or next(iter(own), None)
    if isinstance(contract, str) and contract in own:
        contract = contract_named(contract)
    target = target_for(subject, contract, options.python)
    return plan_jobs([replace(target, source=target.source or excerpt(subject))], settings, wanted)


def wanted_claims(claims: Any) -> list[str | Claim] | None:
    if claims is None:
        return None
    wanted = list(claims) if _is_several(claims) else [claims]
    if not (wanted and all(isinstance(claim, str | Claim) for claim in wanted)):
        raise InputError(f"claims must hold globs or claims, at least one, not {claims!r}")
    return wanted


def settings_of(options: Options, notices: list[str] | None = None) -> Settings:
    """Check the options and read the matrix files, saying in ``notices`` what was assumed."""
    knobs = {} if options.knobs is None else options.knobs
    if not isinstance(knobs, Mapping):
        raise InputError(f"knobs must map names to numbers, as in {{'k': 20}}, not {knobs!r}")
    for name in ("eps", "delta"):
        if name in options.given and name in knobs and knobs[name] != options.given[name]:
            raise InputError(f"{name} is set twice, to {options.given[name]} and to {knobs[name]}")
    matrices = named_matrices(options.matrices, notices)
    if options.only_matrices and not matrices:
        raise InputError("only-matrices leaves nothing to test, since no matrix was given")
    return Settings(
        seed_or_fresh(options.seed),
        options.profile,
        eps=options.eps,
        delta=options.delta,
        knobs=dict(knobs),
        matrices=matrices,
        only_matrices=options.only_matrices,
        budget=options.budget,
        domain=options.domain,
        arrays=options.arrays,
        fail_fast=options.fail_fast,
        variance_factor=options.variance_factor,
        known=known_faults(options.known),
    )


def known_faults(entries: Any) -> tuple[Known, ...]:
    keys, faults = [described.name for described in fields(Known)], []
    for entry in (
        entries if _is_several(entries) and not isinstance(entries, Mapping) else [entries]
    ):
        if not isinstance(entry, Mapping):
            raise InputError(
                f"a known fault has a reason, and any of claim, when and raises, unlike {entry!r}"
            )
        for key in entry:
            if key not in keys:
                raise InputError(f"a known fault has no key {key!r}{did_you_mean(str(key), keys)}")
        faults.append(Known(**{"reason": "", **entry}))
    return tuple(faults)


def named_matrices(
    matrices: Any, notices: list[str] | None = None
) -> tuple[tuple[str, Matrix], ...]:
    """Arrays or files: one, several, or a mapping from their names."""
    if hasattr(matrices, "shape") or not _is_several(matrices):
        matrices = [matrices]
    if not isinstance(matrices, Mapping):
        matrices = {
            os.fspath(given) if _is_path(given) else f"matrix {number}": given
            for number, given in enumerate(matrices, 1)
        }
    return tuple(
        admitted(str(name), _read(given, notices) if _is_path(given) else given)
        for name, given in matrices.items()
    )


def _read(path: str | os.PathLike[str], notices: list[str] | None) -> Matrix:
    from sketchcheck.io._load import read_matrix

    loaded = read_matrix(os.fspath(path))
    if notices is not None:
        notices.extend(loaded.notices)
    return loaded.as_stored()


def _is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def _is_several(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)
