"""Audits from Python, run in the caller's own process."""

import os
import time
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Unpack

from sketchcheck._checks import InputError
from sketchcheck._options import AuditOptions, Options, keywords, spelled_out
from sketchcheck._planning import Planner, plan, plan_audit
from sketchcheck._planning import SubjectOrName as SubjectOrName
from sketchcheck._planning import named_matrices as named_matrices
from sketchcheck._types import Matrix
from sketchcheck.claims._claim import Claim
from sketchcheck.claims._contract import Contract
from sketchcheck.comparison._job import plan_replayed_comparison
from sketchcheck.contracts._registry import contract_named
from sketchcheck.judge._job import Job, Target, plan_replay
from sketchcheck.judge._outcome import Counterexample
from sketchcheck.report._report import Report, report_of
from sketchcheck.report._stored import load_counterexample
from sketchcheck.subjects._contracts import require_trusted
from sketchcheck.subjects._targets import target_for
from sketchcheck.workers._timetable import Timetable, running_order

Matrices = Mapping[str, Matrix] | Iterable[Matrix]


@spelled_out(AuditOptions)
def audit(
    subject: SubjectOrName,
    contract: str | Contract | None = None,
    **options: Unpack[AuditOptions],
) -> Report:
    """Test a function against the claims of a contract.

    It runs in this process, so any callable will do and a debugger works. Only the command line
    survives a subject that hangs or crashes.

    Parameters
    ----------
    subject : callable or str
        The function, or a target as the command line takes it.
    contract : str or Contract
        A name that ``sketchcheck claims`` lists, or a contract of your own. It may be left out for
        a built-in subject, and when ``claims`` holds claims of your own.
    claims : iterable of str or Claim, optional
        What to test: globs that pick from the contract's claims, and claims of your own. All of
        the contract's by default.
    matrices : iterable or mapping of arrays, optional
        Your matrices, to be tested beside the generated ones. A mapping gives them names.
    profile : {"ci", "quick", "deep"}
    seed : int, optional
        The same seed gives the same verdicts. Fresh by default; the report has it.
    eps : float, optional
        The ε of every case that has one. By default it varies.
    delta : float, optional
        The failure probability that the subject promises; 0.1 by default.
    budget : float, optional
        Seconds to spend. The clock then sets the number of trials, in place of the profile.
    domain : str or callable, optional
        The inputs that the subject is meant for: an expression such as ``"n >= 4 * d"``, or a
        function of a call's arguments but the seed. It is called on no others.
    arrays : {"numpy", "torch", "jax"}
        The kind of array that the subject takes.
    fail_fast : bool
        Stop at the first claim that is refuted.

    Returns
    -------
    Report
        True only if every claim holds. A sound subject is refuted with probability at most 1e-6.
    """
    return run_in_process(partial(plan_audit, subject, contract), keywords(options, AuditOptions))


def replay(
    counterexample: str | os.PathLike[str] | Counterexample,
    subject: SubjectOrName | None = None,
    *,
    claim: Claim | None = None,
    contract: str | Contract | None = None,
    old: SubjectOrName | None = None,
) -> Report:
    """Run a counterexample again, on the same input and seeds.

    Parameters
    ----------
    counterexample : path, JSON text, or an outcome's ``counterexample``
    subject : callable or str, optional
        By default the subject that the counterexample names, which is then imported.
    claim : Claim, optional
        Needed if the claim is one of your own, and in no contract.
    contract : str or Contract, optional
        By default the contract that the counterexample names.
    old : callable or str, optional
        For a comparison. By default the OLD that the counterexample names.
    """
    started, stored = time.perf_counter(), counterexample
    if isinstance(stored, str | os.PathLike):
        stored = load_counterexample(stored)
    if not isinstance(stored, Counterexample):
        raise InputError(f"expected a counterexample or its file, not {stored!r}")
    target = replay_target(stored, subject, contract)
    if stored.baseline:
        job: Job = plan_replayed_comparison(old, target, stored, is_trusted=subject is None)
    else:
        job = plan_replay(target, stored, claim)
    outcome = job.run_here()
    return Report([outcome], seconds=round(time.perf_counter() - started, 1))


def run_in_process(planner: Planner, options: Options) -> Report:
    started = time.time()
    return run_here(plan(planner, options).jobs, started)


def run_here(jobs: list[Job], started: float) -> Report:
    timetable, settings, outcomes = Timetable(jobs, started=started), jobs[0].settings, {}
    for position in running_order(jobs):
        outcome = outcomes[position] = timetable.run(jobs[position], Job.run_here)
        if settings.fail_fast and outcome._has_failed:
            break
    in_order = [outcomes[position] for position in sorted(outcomes)]
    return report_of(in_order, settings, time.time() - started, planned=len(jobs))


def replay_target(
    stored: Counterexample, subject: SubjectOrName | None, contract: str | Contract | None
) -> Target:
    if contract is None and subject is not None:
        require_trusted(stored.contract)
    if contract is None and ":" not in stored.contract:
        contract = contract_named(stored.contract)
    return target_for(stored.subject if subject is None else subject, contract or stored.contract)
