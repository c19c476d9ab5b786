"""The gates of pyproject.toml as pytest tests."""

from collections.abc import Callable
from contextlib import chdir
from dataclasses import replace
from pathlib import Path
from typing import Any

import pytest

from sketchcheck._gates import plan_gates
from sketchcheck._options import Options
from sketchcheck._project import find_project
from sketchcheck.testing._collection import as_test, defining_frame
from sketchcheck.testing._running import run_as_test


def gates(*names: str) -> Callable[..., Any]:
    """Make a test for each claim of each gate that ``sketchcheck check`` runs.

    The gates are those of ``[tool.sketchcheck]``, in the nearest pyproject.toml above the calling
    file. They run in pytest's own process, as a :func:`gate` does, and in that file's folder.

    Parameters
    ----------
    *names : str
        Only these gates, by name, target or function. Each may be a glob.

    Examples
    --------
    In a test file of a project that has gates:

    >>> from sketchcheck.testing import gates
    >>> test_gates = gates()  # doctest: +SKIP
    """
    file = defining_frame().f_globals.get("__file__")
    project = find_project(Path(file).absolute().parent if file else Path.cwd())
    chosen = project.select(names)
    with chdir(project.root):
        batches = plan_gates(chosen, Options())
    # With the options that the file gives, since pytest draws the seed.
    given = {gate.name: gate.options for gate in chosen}
    tests = [
        pytest.param(
            (job, replace(batch, options=given[batch.name])), id=f"{batch.name}-{job.claim.name}"
        )
        for batch in batches
        for job in batch.jobs
    ]
    return as_test(
        tests, lambda test, request: run_as_test(test[0], test[1], request, project.root)
    )
