"""The worked example of docs/how-to/contracts.md, run as it is printed there."""

import json
import re
from pathlib import Path

import pytest

PAGE = Path(__file__).parents[2] / "docs/how-to" / "contracts.md"
CONTRACT = "--contract", "traces.py:TRACE"


@pytest.fixture
def project(shell):
    example = re.search(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.S)[1]
    biased = "\n\ndef biased(A, seed):\n    return 1.1 * hutchinson(A, seed)\n"
    (shell.folder / "traces.py").write_text(example + biased, encoding="utf-8")
    return shell


def test_it_holds_in_workers_and_is_listed(project):
    result = project("audit", "traces.py:hutchinson", *CONTRACT, "--profile", "quick")
    assert result.returncode == 0, result.stdout + result.stderr
    assert "trace/unbiased" in project("claims", *CONTRACT).stdout


def test_it_refutes_reports_and_replays(project):
    files = "--json", "r.json", "--html", "r.html", "--out", "found"
    result = project("audit", "traces.py:biased", *CONTRACT, "--profile", "quick", *files)
    assert result.returncode == 1
    assert result.stdout.startswith("refuted trace/unbiased on traces.py:biased: ")
    [stored] = project.folder.glob("found/*.json")
    assert project("replay", stored).returncode == 1
    assert project("replay", stored, "traces.py:hutchinson").returncode == 0

    # A stranger's file may not choose what is imported from outside the project.
    stored.write_text(json.dumps(json.loads(stored.read_text()) | {"contract": "this:s"}))
    refused = project("replay", stored, "traces.py:hutchinson")
    assert (refused.returncode, refused.stdout) == (2, "")
    assert project("replay", stored, "traces.py:hutchinson", *CONTRACT).returncode == 0


@pytest.mark.parametrize(
    ("contract", "named"),
    [
        ("traces.py:absent", "absent"),
        ("traces.py:hutchinson", "not a Contract"),
        ("no.py:C", "no.py"),
    ],
)
def test_a_contract_that_cannot_be_loaded_is_named(project, contract, named):
    result = project("audit", "traces.py:hutchinson", "--contract", contract)
    assert result.returncode == 2
    assert named in result.stderr


def test_scaling_calls_it_on_the_contracts_arguments(project):
    (project.folder / "broken.py").write_text("def estimate(A, seed):\n    return A.shape\n")
    result = project("scaling", "broken.py:estimate", *CONTRACT)
    assert result.returncode == 1
    assert "malformed answer: float() argument" in " ".join(result.stdout.split())
