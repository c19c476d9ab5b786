"""From a project's gates to their jobs. The current folder must be the project's."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from sketchcheck._checks import InputError, seconds
from sketchcheck._options import OPTIONS, Options, VersionOptions, options_in
from sketchcheck._planning import (
    Batch,
    plan_audit,
    replaying_stored,
    settings_of,
    sharing_one_budget,
)
from sketchcheck._project import Gate
from sketchcheck.comparison._plan import plan_compare
from sketchcheck.judge._known import names_claim
from sketchcheck.judge._settings import seed_or_fresh
from sketchcheck.subjects._targets import is_importable, resolve


def plan_gates(gates: Sequence[Gate], overrides: Options) -> list[Batch]:
    """An audit for each gate, and a comparison if ``overrides`` say what with."""
    if not (overrides.against or overrides.old_python):
        for name in options_in(VersionOptions).keys() & overrides.given.keys():
            raise InputError(
                f"{OPTIONS[name].flag} has no effect without --against or --old-python"
            )
    shared = Options(seed=seed_or_fresh(None))
    batches: list[Batch] = []
    for gate in gates:
        with gate.named_in_errors():
            batches += _batches(
                gate, shared | gate.options | overrides.without("claims"), overrides
            )
    if not batches:
        raise InputError(
            f"no gate has a claim that matches {' or '.join(overrides.claims)}"
            if overrides.claims
            else "these gates have no claims; compare them with --against"
        )
    if overrides.budget:  # One that is typed is for the whole run.
        share = seconds("budget", overrides.budget) / len(batches)
        batches = [_with_budget(batch, share) for batch in batches]
    return sharing_one_budget(batches)


def _batches(gate: Gate, options: Options, overrides: Options) -> Iterator[Batch]:
    notices: list[str] = []
    settings = settings_of(options, notices)
    contract = resolve(gate.target, options.contract, options.python).contract
    wants_comparison = overrides.against or overrides.old_python
    can_compare = (contract.loss or options.time) and is_importable(gate.target)
    if wants_comparison and not can_compare:
        why = "no revision holds it" if contract.loss else f"{contract.name} has no loss"
        notices.append(f"{gate.name} was not compared, since {why}.")
    if contract.claims or not contract.loss:
        jobs = plan_audit(gate.target, contract, options, settings)
        globs = overrides.claims or ["*"]
        if jobs := [job for job in jobs if any(names_claim(g, job.claim.name) for g in globs)]:
            yield replaying_stored(Batch(jobs, options, notices, gate.name))
    if wants_comparison and can_compare:
        # The file may give a margin for the runs that ask for --time.
        options = (
            options
            if options.time or overrides.given.get("time_margin")
            else options.without("time_margin")
        )
        jobs = plan_compare(gate.target, None, contract, options, settings)
        yield Batch(jobs, options, name=gate.name)


def _with_budget(batch: Batch, budget: float) -> Batch:
    jobs = [replace(job, settings=replace(job.settings, budget=budget)) for job in batch.jobs]
    return replace(batch, jobs=jobs)
