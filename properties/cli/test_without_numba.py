"""pip leaves numba out on Intel Macs, for which it has no wheel."""

import os

import pytest


@pytest.fixture
def run(shell):
    (site := shell.folder / "site").mkdir()
    (site / "sitecustomize.py").write_text("import sys; sys.modules['numba'] = None")
    (shell.folder / "mine.py").write_text("def zero(A, m, seed): return 0 * A[[0] * m]")
    return lambda *arguments: shell(*arguments, env=os.environ | {"PYTHONPATH": str(site)})


@pytest.mark.parametrize("command", [["audit"], ["compare", "scipy-countsketch"]], ids=str)
def test_a_users_function_is_judged(run, command):
    result = run(*command, "mine.py:zero", "--contract", "sketch", "--fail-fast")
    assert (result.returncode, result.stdout.split()[0]) == (1, "refuted"), result.stderr


def test_the_references_say_what_they_need(run):
    result = run("verify")
    assert result.returncode == 2
    assert "the references need numba" in result.stderr
