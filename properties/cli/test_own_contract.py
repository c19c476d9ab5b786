"""The worked example of docs/how-to/contracts.md, run as it is printed there."""

import json
import re
from pathlib import Path

import pytest

PAGE = Path(__file__).parents[2] / "docs/how-to" / "contracts.md"
CONTRACT = "--contract", "nystrom.py:NYSTROM"
SUBJECTS = """
import numpy as np

def sound(A, m, seed):
    A = A.astype(np.result_type(A.dtype, float))
    Q = np.linalg.qr(np.random.default_rng(seed).standard_normal((A.shape[0], m))).Q
    Y = A @ Q
    w, V = np.linalg.eigh(Q.T @ Y)
    kept = w > abs(w).max() * 1e-14
    return Y @ (V[:, kept] / np.sqrt(w[kept]))

def halved(A, m, seed):
    return sound(A, m, seed) / 2
"""


@pytest.fixture
def project(shell):
    example = re.search(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.S)[1]
    (shell.folder / "nystrom.py").write_text(example, encoding="utf-8")
    (shell.folder / "mine.py").write_text(SUBJECTS, encoding="utf-8")
    return shell


def test_it_holds_in_workers_and_is_listed(project):
    result = project("audit", "mine.py:sound", *CONTRACT, "--profile", "quick")
    assert result.returncode == 0, result.stdout + result.stderr
    assert "nystrom/expected-error" in project("claims", *CONTRACT).stdout


def test_it_refutes_reports_and_replays(project):
    files = "--claim", "expected-error", "--json", "r.json", "--html", "r.html", "--out", "found"
    result = project("audit", "mine.py:halved", *CONTRACT, "--profile", "quick", *files)
    assert result.returncode == 1
    assert result.stdout.startswith("refuted nystrom/expected-error on mine.py:halved: ")
    [stored] = project.folder.glob("found/*.json")
    assert project("replay", stored).returncode == 1
    assert project("replay", stored, "mine.py:sound").returncode == 0

    # A stranger's file may not choose what is imported from outside the project.
    stored.write_text(json.dumps(json.loads(stored.read_text()) | {"contract": "this:s"}))
    refused = project("replay", stored, "mine.py:sound")
    assert (refused.returncode, refused.stdout) == (2, "")
    assert project("replay", stored, "mine.py:sound", *CONTRACT).returncode == 0


@pytest.mark.parametrize(
    ("contract", "named"),
    [
        ("nystrom.py:absent", "absent"),
        ("mine.py:sound", "not a Contract"),
        ("no.py:C", "no.py"),
    ],
)
def test_a_contract_that_cannot_be_loaded_is_named(project, contract, named):
    result = project("audit", "mine.py:sound", "--contract", contract)
    assert result.returncode == 2
    assert named in result.stderr


def test_scaling_calls_it_on_the_contracts_arguments(project):
    (project.folder / "broken.py").write_text("def estimate(A, m, seed):\n    return A.shape\n")
    result = project("scaling", "broken.py:estimate", *CONTRACT)
    assert result.returncode == 1
    assert "malformed answer" in " ".join(result.stdout.split())


def test_annotations_may_name_what_only_a_type_checker_imports(project):
    for name, old, new in [
        ("nystrom.py", "(case, error):", "(case: Unknown, error) -> Unknown:"),
        ("nystrom.py", "(F, A):", "(F: Unknown, A):"),
        ("mine.py", "(A, m, seed):", "(A: Unknown, m, seed):"),
    ]:
        text = (file := project.folder / name).read_text(encoding="utf-8")
        assert old in text
        file.write_text(text.replace(old, new), encoding="utf-8")
    run = project("audit", "mine.py:halved", *CONTRACT, "--profile", "quick", "--fail-fast")
    assert (run.returncode, "script: python" in run.stdout) == (1, True), run.stdout + run.stderr
