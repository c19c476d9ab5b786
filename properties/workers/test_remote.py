"""A subject in another environment. SKETCHCHECK_TEST_PYTHON names one, such as the oldest that is
supported; otherwise this Python stands in."""

import os
import sys
from contextlib import closing

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

import sketchcheck as sc
from sketchcheck.judge.calls._arrays import taking
from sketchcheck.judge.calls._refusals import one_line
from sketchcheck.subjects._targets import resolve

PYTHON = os.environ.get("SKETCHCHECK_TEST_PYTHON", sys.executable)
SUBJECTS = """
import os, sys
import numpy as np

class Refusal(np.linalg.LinAlgError): pass

def run(code, *arguments): return eval(code, globals(), dict(zip("AB", arguments)))
def refuse(): raise Refusal("no")
def sketch(A, m, seed):
    S = np.random.default_rng(seed).standard_normal((m, A.shape[0]))
    return (A.T @ S.T).T / np.sqrt(m)
def doubled(A, m, seed): return 2 * sketch(A, m, seed)
def crashes(A, m, seed): os._exit(7)
"""


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    (path := tmp_path_factory.mktemp("elsewhere") / "subjects.py").write_text(SUBJECTS)
    return path


@pytest.fixture(scope="module")
def run(file):
    with closing(resolve(f"{file}:run", "sketch", PYTHON).load()) as function:
        yield function


def test_it_imports_nothing_of_ours(run):
    assert not run("{'sketchcheck', 'hypothesis', 'cloudpickle'} & set(sys.modules) != set()")
    assert run("os.environ['VECLIB_MAXIMUM_THREADS']") == "1"


def test_what_it_writes_to_its_arguments_shows_here(run):
    A, B = np.ones(3), sparse.csr_array(np.eye(2))
    run("A.fill(2), B.data.fill(3)", A, B)
    assert (A.tolist(), B.sum()) == ([2, 2, 2], 6)
    assert run("A.sum() + B.sum()", A, B) == 12


def test_an_array_that_is_passed_again_is_the_same_object_with_its_new_values(run):
    A = np.ones(3)
    first = run("id(A), A.sum()", A)
    A += 1
    assert run("id(A), A.sum()", A) == (first[0], 6)


def test_an_operator_is_applied_here_and_its_own_error_is_raised(run):
    products = []
    A = LinearOperator((2, 2), lambda x: products.append(x) or 3 * x, dtype=float)
    assert run("A @ np.eye(2)", A).tolist() == [[3, 0], [0, 3]]
    assert len(products) == 2
    with pytest.raises(NotImplementedError):
        run("A.rmatvec(np.ones(2))", A)


def test_an_exception_keeps_its_kind_its_name_and_its_place(run):
    with pytest.raises(np.linalg.LinAlgError) as raised:
        run("refuse()")
    assert one_line(raised.value) == "subjects.Refusal: no"
    assert (raised.traceback[-1].name, raised.traceback[-1].lineno + 1) == ("refuse", 8)


def test_its_array_library_is_looked_for_there(file, tmp_path, monkeypatch):
    (tmp_path / "torch.py").write_text("def from_numpy(A): return ['tensor', A.sum()]")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with closing(resolve(f"{file}:run", "sketch", PYTHON).load()) as run:
        assert taking("torch", run)("A", np.ones(3)) == ["tensor", 3]


@pytest.mark.parametrize(
    ("name", "verdict"), [("sketch", "holds"), ("doubled", "refuted"), ("crashes", "error")]
)
def test_an_audit_there_gets_its_verdict_and_says_where_it_ran(file, name, verdict):
    options = {"claims": "isotropy", "profile": "quick", "seed": 0, "fail_fast": True}
    [outcome] = sc.audit(f"{file}:{name}", "sketch", python=PYTHON, **options).outcomes
    assert outcome.verdict == verdict
    assert "NumPy" in outcome.origin.environment
    if verdict != "holds":
        assert outcome.counterexample.python == PYTHON
        assert sc.replay(outcome.counterexample).verdict == verdict


@pytest.mark.parametrize(
    ("subject", "python", "complaint"),
    [
        ("scipy.linalg:svd", "nowhere", "neither a Python nor an environment"),
        ("not_installed:f", PYTHON, "No module named 'not_installed'"),
        ("CountSketch", PYTHON, "cannot run in another environment"),
        (lambda A, m, seed: A, PYTHON, "cannot run in another environment"),
    ],
)
def test_what_cannot_run_there_is_refused(subject, python, complaint):
    with pytest.raises(sc.InputError, match=complaint):
        sc.audit(subject, "sketch", python=python)
