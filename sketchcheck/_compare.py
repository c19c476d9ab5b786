"""Comparisons from Python."""

import os
import time
from dataclasses import replace

from sketchcheck._audit import Matrices, SubjectOrName, named_matrices, run_here
from sketchcheck.claims._contract import Contract
from sketchcheck.comparison._job import DEFAULT_MARGIN, plan_comparison, versions
from sketchcheck.judge._settings import Settings, seed_or_fresh
from sketchcheck.judge.calls._domain import Domain
from sketchcheck.report._report import Report


def compare(
    old: SubjectOrName,
    new: SubjectOrName | None = None,
    contract: str | Contract | None = None,
    *,
    against: str | None = None,
    old_python: str | os.PathLike[str] | None = None,
    margin: float = DEFAULT_MARGIN,
    ignore_below: float = 0.0,
    matrices: Matrices = (),
    profile: str = "ci",
    seed: int | None = None,
    eps: float | None = None,
    delta: float | None = None,
    budget: float | None = None,
    domain: Domain | None = None,
    arrays: str = "numpy",
    fail_fast: bool = False,
) -> Report:
    """Search for an input on which ``new`` is less accurate than ``old``.

    ``new`` runs in this process. So does ``old`` if it is a function; given by name, revision or
    environment, it runs in a process of its own.

    Parameters
    ----------
    old, new : callable or str
        Functions, or targets as the command line takes them. With ``against`` or ``old_python``,
        one target may stand for both.
    against : str, optional
        The git revision that ``old`` is taken from. The working tree is left alone.
    old_python : path, optional
        Another environment, or its Python, in which ``old`` runs.
    margin : float
        The share by which the loss may grow.
    ignore_below : float
        Losses below this count as equal.
    contract, matrices, profile, seed, eps, delta, budget, domain, arrays, fail_fast
        As for :func:`sketchcheck.audit`. The contract must have a loss.

    Returns
    -------
    Report
        With one outcome. Code that is no worse is refuted with probability at most 1e-6.
    """
    started = time.time()
    baseline, target = versions(
        old,
        new,
        contract,
        against=against,
        old_python=old_python,
        margin=margin,
        ignore_below=ignore_below,
    )
    settings = Settings(seed_or_fresh(seed), profile, eps, delta, named_matrices(matrices))
    settings = replace(
        settings,
        budget=budget,
        domain=domain,
        arrays=arrays,
        fail_fast=fail_fast,
        baseline=baseline,
    )
    return run_here([plan_comparison(old, target, settings)], started)
