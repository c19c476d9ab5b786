"""A gate behaves like any other test. One run of a user's suite serves every check here."""

import subprocess
import sys
from xml.etree import ElementTree

import pytest

CONFIGURATION = """
[pytest]
collect_imported_tests = false
filterwarnings =
    error
    ignore:Unknown config option
markers = slow
pythonpath = .
"""

HELPERS = """
import numpy as np
from sketchcheck.testing import gate

def good(A, m, seed):
    return np.random.default_rng(seed).normal(0, m**-0.5, (m, A.shape[0])) @ A

def check(subject=None, **options):
    return gate(subject, "sketch", claims="frobenius", profile="quick", **options)

test_imported = check(good)
"""

TESTS = """
import pytest
from helpers import check, good, test_imported

NO_GPU = True

test_assigned = check(good)
test_marked_later = pytest.mark.slow(check(good))

@check()
@pytest.mark.slow
def test_selected_below(A, m, seed): return good(A, m, seed)

@pytest.mark.skipif("NO_GPU", reason="no GPU")
@check()
def test_skipped_above(A, m, seed): raise SystemError

@check()
@pytest.mark.skip(reason="not today")
def test_skipped_below(A, m, seed): raise SystemError

@check()
def test_skipped_inside(A, m, seed): pytest.importorskip("no_such_library")

@check()
@pytest.mark.xfail(strict=True)
def test_known(A, m, seed): return 2 * good(A, m, seed)

@check()
def test_known_inside(A, m, seed): pytest.xfail("known")

@check()
@pytest.mark.xfail(False, reason="elsewhere")
def test_known_elsewhere(A, m, seed): return 2 * good(A, m, seed)

@pytest.fixture
def sign(): return -1

@check()
@pytest.mark.parametrize("scale", [1, 2])
def test_fixtures(A, m, seed, scale, sign, unused=None): return sign * scale * good(A, m, seed)

class TestClass:
    test_assigned = check(good)

    def setup_method(self):
        self.function = good

    @check()
    def test_method(self, A, m, seed): return self.function(A, m, seed)

    @check()
    def test_plain(A, m, seed): return good(A, m, seed)

    @staticmethod
    @check()
    def test_static(A, m, seed): return good(A, m, seed)
"""


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("project")
    for name, text in {"pytest.ini": CONFIGURATION, "helpers.py": HELPERS}.items():
        (folder / name).write_text(text)
    (folder / "test_mine.py").write_text(TESTS)
    return folder


def run(folder, *arguments):
    command = [sys.executable, "-m", "pytest", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=600).stdout


def test_each_gate_ends_as_an_ordinary_test_would(project):
    output = run(project, "-n1", "-rs", "--junitxml=junit.xml")
    endings = {}
    for case in ElementTree.parse(project / "junit.xml").iter("testcase"):
        name = f"{case.get('classname')}.{case.get('name')}".removeprefix("test_mine.")
        kinds = [part.get("type", part.tag) for part in case if part.tag != "properties"]
        name = name.replace("sketch/frobenius", "").replace("-", "").removesuffix("[]")
        endings[name] = kinds[0] if kinds else "passed"
    if pytest.version_tuple < (8, 4):  # which has no collect_imported_tests
        del endings["test_imported"]
    passing = ["test_assigned", "test_marked_later", "test_selected_below", "test_fixtures[1]"]
    passing += [f"TestClass.test_{name}" for name in ("assigned", "method", "plain", "static")]
    assert endings == {
        **dict.fromkeys(passing, "passed"),
        **{f"test_skipped_{where}": "pytest.skip" for where in ("above", "below", "inside")},
        **dict.fromkeys(["test_known", "test_known_inside"], "pytest.xfail"),
        **dict.fromkeys(["test_known_elsewhere", "test_fixtures[2]"], "failure"),
    }, output
    line = TESTS.splitlines().index('@pytest.mark.skip(reason="not today")')
    assert f"test_mine.py:{line}: not today" in output
    assert len(list(project.glob("sketchcheck-counterexamples/*.json"))) == 2


def test_marks_and_names_select_gates(project):
    listed = run(project, "--collect-only", "-q", "-m", "slow", "-k", "frobenius")
    assert listed.split("\n\n")[0].splitlines() == [
        "test_mine.py::test_marked_later[sketch/frobenius]",
        "test_mine.py::test_selected_below[sketch/frobenius]",
    ]
