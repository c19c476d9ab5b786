"""Audits from Python, run in the caller's own process."""

import os
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from sketchcheck._checks import InputError, choice
from sketchcheck._types import Matrix
from sketchcheck.claims._claim import Claim
from sketchcheck.contracts._registry import PUBLIC_CONTRACTS, contract_named
from sketchcheck.judge._job import Job, Target, plan_jobs, plan_replay
from sketchcheck.judge._outcome import Counterexample
from sketchcheck.judge._settings import Settings, seed_or_fresh
from sketchcheck.judge._user_matrices import admitted
from sketchcheck.report._report import Report, report_of
from sketchcheck.report._stored import load_counterexample
from sketchcheck.subjects._importing import name_of
from sketchcheck.subjects._targets import resolve

SubjectOrName = Callable[..., Any] | str
Claims = str | Claim | Iterable[str | Claim] | None
Matrices = Mapping[str, Matrix] | Iterable[Matrix]


def audit(
    subject: SubjectOrName,
    contract: str | None = None,
    *,
    claims: Claims = None,
    matrices: Matrices = (),
    profile: str = "ci",
    seed: int | None = None,
    eps: float | None = None,
    delta: float | None = None,
) -> Report:
    """Test a function against the claims of a contract.

    It runs in this process, so any callable will do and a debugger works. Only the command line
    survives a subject that hangs or crashes.

    Parameters
    ----------
    subject : callable or str
        The function, or a target as the command line takes it.
    contract : str
        sketch, countsketch, jl, low-rank, lstsq or leverage. It may be left out for a built-in
        subject, and when ``claims`` holds claims of your own.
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

    Returns
    -------
    Report
        True only if every claim holds. A sound subject is refuted with probability at most 1e-6.
    """
    started = time.perf_counter()
    settings = Settings(seed_or_fresh(seed), profile, eps, delta, named_matrices(matrices))
    outcomes = [job.run_here() for job in plan_audit(subject, contract, claims, settings)]
    return report_of(outcomes, settings, time.perf_counter() - started)


def replay(
    counterexample: str | os.PathLike[str] | Counterexample,
    subject: SubjectOrName | None = None,
    *,
    claim: Claim | None = None,
) -> Report:
    """Run a counterexample again, on the same input and seeds.

    Parameters
    ----------
    counterexample : path, JSON text, or an outcome's ``counterexample``
    subject : callable or str, optional
        By default the subject that the counterexample names, which is then imported.
    claim : Claim, optional
        Needed if the claim is one of your own.
    """
    started, stored = time.perf_counter(), counterexample
    if isinstance(stored, str | os.PathLike):
        stored = load_counterexample(stored)
    if not isinstance(stored, Counterexample):
        raise InputError(f"expected a counterexample or its file, not {stored!r}")
    target = _target(stored.subject if subject is None else subject, stored.contract)
    outcome = plan_replay(target, stored, claim).run_here()
    return Report([outcome], seconds=round(time.perf_counter() - started, 1))


def named_matrices(matrices: Matrices) -> tuple[tuple[str, Matrix], ...]:
    if hasattr(matrices, "shape"):  # One matrix, in whatever container.
        matrices = [matrices]
    if not isinstance(matrices, Mapping):
        matrices = {f"matrix {number}": A for number, A in enumerate(matrices, 1)}
    return tuple(admitted(str(name), A) for name, A in matrices.items())


def plan_audit(
    subject: SubjectOrName, contract: str | None, claims: Claims, settings: Settings
) -> list[Job]:
    wanted = [claims] if isinstance(claims, str | Claim) else list(claims or [])
    if claims is not None and not (wanted and all(isinstance(c, str | Claim) for c in wanted)):
        raise InputError(f"claims must hold globs or claims, at least one, not {claims!r}")
    own = [claim.contract for claim in wanted if isinstance(claim, Claim)]
    contract = contract or next(iter(own), None)
    if not isinstance(subject, str):
        choice("contract", contract, dict.fromkeys([*PUBLIC_CONTRACTS, *own]))
    return plan_jobs([_target(subject, contract)], settings, wanted or None)


def _target(subject: SubjectOrName, contract: str | None) -> Target:
    if isinstance(subject, str):
        return resolve(subject, contract)
    if not callable(subject):
        raise InputError(f"the subject must be a function or a name, not {subject!r}")
    assert contract is not None
    return Target(name_of(subject), contract_named(contract), lambda _delta: subject)
