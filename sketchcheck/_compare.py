"""Comparisons from Python."""

from functools import partial
from typing import Unpack

from sketchcheck._in_process import run_in_process
from sketchcheck._options import CompareOptions, keywords, spelled_out
from sketchcheck.claims._contract import Contract
from sketchcheck.comparison._plan import SubjectOrName
from sketchcheck.comparison._plan import plan_compare as plan_compare
from sketchcheck.report._report import Report


@spelled_out(CompareOptions)
def compare(
    old: SubjectOrName,
    new: SubjectOrName | None = None,
    contract: str | Contract | None = None,
    **options: Unpack[CompareOptions],
) -> Report:
    """Search for an input on which ``new`` is less accurate than ``old``.

    A function that you pass runs in this process. Code from a revision, the working tree or
    another environment runs in a process of its own, whose files are checked against that source.

    Parameters
    ----------
    old, new : callable or str
        Functions, or targets as the command line takes them. With ``against`` or ``old_python``,
        one target may stand for both.
    contract : str or Contract
        As for :func:`sketchcheck.audit`. It must have a loss.
    against : str, optional
        The git revision that ``old`` is taken from. The working tree is left alone. A target that
        the revision lacks comes from the working tree, and runs on the revision's library.
    old_python : path, optional
        Another environment, or its Python, in which ``old`` runs.
    keep : iterable of paths
        Files and folders that ``old`` takes from the working tree.
    margin : float
        The share by which the loss may grow.
    ignore_below : float
        Losses below this count as equal.
    time : bool
        Also judge CPU time and peak memory, in processes of their own.
    time_margin : float
        The share by which those may grow.
    **options
        The others are those of :func:`sketchcheck.audit`, but for ``claims``.

    Returns
    -------
    Report
        With one outcome, or with ``time`` three. Code that is no worse is refuted with probability
        at most 1e-6. The verdict is ``skipped`` if the function is newer than the revision.

    Examples
    --------
    >>> import numpy as np
    >>> import sketchcheck as sc
    >>> def old(A, m, seed):
    ...     S = np.random.default_rng(seed).standard_normal((m, A.shape[0]))
    ...     return (S / np.sqrt(m)) @ A
    >>> def new(A, m, seed):
    ...     return 2 * old(A, m, seed)
    >>> sc.compare(old, new, "sketch", profile="quick", seed=0, fail_fast=True).verdict
    'refuted'
    """
    planner = partial(plan_compare, old, new, contract)
    return run_in_process(planner, keywords(options, CompareOptions))
