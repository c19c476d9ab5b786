"""`sketchcheck.testing.gate`, in a user's own pytest run."""

import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from sketchcheck import InputError
from sketchcheck.testing import gate

USERS_TESTS = """
import numpy as np
from sketchcheck.testing import gate

def good(A, m, seed):
    return np.random.default_rng(seed).normal(0, m**-0.5, (m, A.shape[0])) @ A

def doubled(A, m, seed):
    return 2 * good(A, m, seed)

test_good = gate(good, contract="sketch", claims="matrix-product*")
test_known = gate(doubled, "sketch", claims="frobenius", xfail={"frobenius": "off by two"})

@gate(contract="sketch", claims="frobenius")
def test_bad(A, m, seed):
    return doubled(A, m, seed)
"""


def python(folder, *arguments):
    command = [sys.executable, *arguments]
    utf8 = {"env": os.environ | {"PYTHONUTF8": "1"}, "encoding": "utf-8"}
    return subprocess.run(command, cwd=folder, capture_output=True, timeout=300, **utf8).stdout


def test_a_failure_prints_reproductions_that_work(tmp_path):
    (tmp_path / "test_mine.py").write_text(USERS_TESTS)
    output = python(tmp_path, "-m", "pytest", "--sketchcheck-profile=quick")
    assert "1 failed, 2 passed, 1 xfailed" in output
    assert re.search(r"sketchcheck seed: \d+\n", output)
    assert len(list(tmp_path.glob("sketchcheck-counterexamples/*.json"))) == 1

    found = re.search("found: .*", output)[0]
    assert found in python(tmp_path, "-c", re.search("    (import sketchcheck.*)", output)[1])
    repeat = "-m", *shlex.split(re.search("    (pytest .*)", output)[1])
    assert "1 failed" in python(tmp_path, *repeat)  # on the stored case, with fresh seeds
    shutil.rmtree(tmp_path / "sketchcheck-counterexamples")
    assert found in python(tmp_path, *repeat)


NARROW_TESTS = """
import numpy as np
from hypothesis import strategies as st
from sketchcheck.claims import Case, Contract, FailsAtMost, claim
from sketchcheck.testing import gate

def about(name, rows, effort):
    @claim(name, contract="sum", cases=st.just(Case(A=np.ones((rows, 2)))), effort=effort)
    def close(case, total):
        return FailsAtMost(lambda seed: abs(total(case.A, seed) - 2 * rows), 1, 0.1)
    return close

SUM = Contract("sum", [about("tall", 9, 2), about("short", 1, 1)], signature="f(A, seed) -> sum")
test_sum = gate(lambda A, seed: A.sum() + 0.5, SUM, domain="n > d", budget=600)
"""


def test_a_domain_skips_what_is_outside_and_a_warning_fails_nothing(tmp_path):
    (tmp_path / "test_mine.py").write_text(NARROW_TESTS)
    output = python(tmp_path, "-m", "pytest", "-W", "error")
    assert "1 passed, 1 skipped" in output
    assert re.search("sketchcheck warning: tall on .* never varies", output)


def test_an_expected_failure_must_name_a_claim():
    with pytest.raises(InputError, match="isotropi"):
        gate(print, "sketch", xfail=["isotropi"])
