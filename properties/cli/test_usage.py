import subprocess
import sys

import pytest

from sketchcheck.contracts._registry import catalogue
from sketchcheck.subjects._subject import Entry
from sketchcheck.subjects._targets import install_hint


@pytest.mark.parametrize(
    ("command", "named"),
    [
        ("verify --eps 2", "not 2.0"),
        ("verify --delta nan", "not nan"),
        ("verify --matrix absent.mtx", "absent.mtx"),
        ("verify --matrix nan.csv", "nan.csv"),
        ("verify --matrix nan.csv --json nan.csv", "uses it for something else"),
        ("audit absent.py:f --contract sketch", "absent.py"),
        ("audit users.py:absent --contract sketch --claim laws", "absent"),
        ("audit users.py:good", "--contract"),
        ("audit scipy-countskech", "did you mean scipy-countsketch"),
        ("replay users.py", "not JSON"),
    ],
)
def test_bad_usage_exits_2_and_names_the_cause(shell, command, named):
    (shell.folder / "nan.csv").write_text("1,2\nnan,4\n")
    result = shell(*command.split())
    assert result.returncode == 2
    assert named in result.stderr
    assert "Traceback" not in result.stderr


def test_claims_lists_every_claim(shell):
    assert set(catalogue()) <= set(shell("claims").stdout.split())


def test_mutants_names_the_claim_that_refutes(shell):
    result = shell("mutants", "jl-centres-in-place")
    assert result.returncode == 0
    assert "jl/laws" in result.stdout
    assert "1 of 1 mutants refuted" in result.stdout


def test_an_absent_library_gets_a_hint():
    assert "its extra extra" in install_hint(Entry("x", "jl", abs, needs="absent", extra="extra"))


def test_starting_up_imports_nothing_heavy():
    code = "import sys, sketchcheck.cli._app; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numba", "hypothesis", "matplotlib", "dask", "scipy"} & set(loaded)
