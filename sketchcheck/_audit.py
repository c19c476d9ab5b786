"""Audits from Python, run in the caller's own process."""

from functools import partial
from typing import Unpack

from sketchcheck._in_process import run_in_process
from sketchcheck._options import AuditOptions, keywords, spelled_out
from sketchcheck._planning import SubjectOrName, plan_audit
from sketchcheck.claims._contract import Contract
from sketchcheck.report._report import Report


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
    matrices : iterable or mapping of arrays or files, optional
        Your matrices, to be tested beside the generated ones. A mapping gives them names.
    only_matrices : bool
        Leave out the generated inputs.
    knobs : mapping, optional
        Values for the contract's knobs, such as ``{"k": 20}``. By default they vary.
    variance_factor : float, optional
        Allow this many times the variance that a claim assumes.
    known : iterable of dict, optional
        Faults to live with. Each has a ``reason``, and any of ``claim`` (a glob), ``when`` (an
        expression like a domain) and ``raises`` (the start of an exception as Python prints it).
        The search goes on around the failures that match.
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
        Stop at the first claim that fails.
    python : path, optional
        Another environment, or its Python, in which the subject runs.
    out : path, optional
        Store counterexamples and their scripts in this folder. Those that it holds for the
        subject are replayed first, and so are those in ``sketchcheck-counterexamples`` by default.

    Returns
    -------
    Report
        True only if every claim holds, known faults aside. A sound subject is refuted with
        probability at most 1e-6.

    Examples
    --------
    >>> import numpy as np
    >>> import sketchcheck as sc
    >>> def unscaled(A, m, seed):
    ...     return np.random.default_rng(seed).normal(size=(m, A.shape[0])) @ A
    >>> sc.audit(unscaled, "sketch", claims="frobenius", profile="quick").verdict
    'refuted'
    """
    return run_in_process(partial(plan_audit, subject, contract), keywords(options, AuditOptions))
