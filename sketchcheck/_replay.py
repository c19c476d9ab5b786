"""Stored counterexamples, run again."""

import math
import os
import time
from dataclasses import replace
from pathlib import Path

from sketchcheck._checks import InputError
from sketchcheck._in_process import run_job
from sketchcheck._options import Options
from sketchcheck._planning import Batch, SubjectOrName
from sketchcheck._reporting import report_on
from sketchcheck.claims._claim import Claim
from sketchcheck.claims._contract import Contract
from sketchcheck.comparison._plan import plan_replayed_comparison
from sketchcheck.contracts._registry import contract_named
from sketchcheck.judge._job import Job, Target, plan_replay
from sketchcheck.judge._outcome import Counterexample
from sketchcheck.report._folder import counterexamples_in, is_about, located
from sketchcheck.report._report import Report
from sketchcheck.report._stored import load_counterexample
from sketchcheck.report._wording import counted
from sketchcheck.subjects._contracts import require_trusted
from sketchcheck.subjects._excerpt import excerpt
from sketchcheck.subjects._importing import name_of
from sketchcheck.subjects._targets import target_for

Source = str | os.PathLike[str] | Counterexample


def replay(
    counterexample: Source,
    subject: SubjectOrName | None = None,
    *,
    claim: Claim | None = None,
    contract: str | Contract | None = None,
    old: SubjectOrName | None = None,
    python: str | os.PathLike[str] | None = None,
) -> Report:
    """Run a counterexample again, on the same input and seeds.

    Parameters
    ----------
    counterexample : file, folder, JSON text, or an outcome's ``counterexample``
        Of a folder, all are run. If some were stored for ``subject``, only those.
    subject : callable or str, optional
        By default the subject that the counterexample names, which is then imported.
    claim : Claim, optional
        Needed if the claim is one of your own, and in no contract.
    contract : str or Contract, optional
        By default the contract that the counterexample names.
    old : callable or str, optional
        For a comparison. By default the OLD that the counterexample names.
    python : path, optional
        The environment in which the subject runs. Without a ``subject``, by default the one that
        the counterexample names, if this machine has it.

    Returns
    -------
    Report
        True only if no counterexample fails any more.

    Examples
    --------
    >>> import sketchcheck as sc
    >>> def doubled(A, m, seed):
    ...     return 2 * (sc.Gaussian(m, A.shape[0], rng=seed) @ A)
    >>> report = sc.audit(doubled, "sketch", claims="frobenius", profile="quick")
    >>> found = report["sketch/frobenius"].counterexample
    >>> sc.replay(found, doubled).verdict, sc.replay(found, "Gaussian").verdict
    ('refuted', 'holds')
    """
    started = time.time()
    batch = plan_replays(
        counterexample, subject, contract, old, Options(python=python, timeout=math.inf), claim
    )
    outcomes = dict(enumerate(map(run_job, batch.jobs)))
    return as_replayed(report_on([(batch, outcomes)], time.time() - started))


def as_replayed(report: Report) -> Report:
    """A replay has no seed and no profile: its trials are those of its counterexamples."""
    return replace(report, seed=None, profile=None)


def plan_replays(
    source: Source,
    subject: SubjectOrName | None,
    contract: str | Contract | None,
    old: SubjectOrName | None,
    options: Options,
    claim: Claim | None = None,
) -> Batch:
    notices: list[str] = []
    found = _read(source)
    if subject is not None:
        name = subject if isinstance(subject, str) else name_of(subject)
        own = [stored for stored in found if is_about(stored, name)] or found
        if others := len(found) - len(own):
            notices.append(f"Left out: {counted(others, 'counterexample')} of other subjects.")
        found = own
    jobs: list[Job] = []
    for stored in sorted(found, key=lambda stored: stored.subject):
        python = options.python
        if stored.python and not python and subject is None:
            if os.path.exists(stored.python):
                python = stored.python
            else:
                notices.append(f"It ran under {stored.python}, which this machine lacks.")
        target = _target(stored, subject, contract, python)
        if stored.baseline:
            trusts = subject is None
            jobs.append(
                plan_replayed_comparison(old, target, stored, options.timeout, is_trusted=trusts)
            )
        else:
            jobs.append(plan_replay(target, stored, claim))
    return Batch(jobs, options, notices)


def _read(source: Source) -> list[Counterexample]:
    if isinstance(source, Counterexample):
        return [located(source, None)]
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a counterexample, its file or its folder, not {source!r}")
    if not os.path.isdir(source):
        file = Path(source) if os.path.isfile(source) else None
        return [located(load_counterexample(source), file)]
    problems: list[str] = []
    found = counterexamples_in(source, problems)
    if problems or not found:
        raise InputError(problems[0] if problems else f"{os.fspath(source)} has no counterexample")
    return [located(stored, file) for file, stored in found.items()]


def _target(
    stored: Counterexample,
    subject: SubjectOrName | None,
    contract: str | Contract | None,
    python: str | None,
) -> Target:
    if contract is None and subject is not None:
        require_trusted(stored.contract)
    if contract is None and ":" not in stored.contract:
        contract = contract_named(stored.contract)
    chosen = stored.subject if subject is None else subject
    target = target_for(chosen, contract or stored.contract, python)
    return replace(target, source=target.source or excerpt(chosen))
