"""Snippets run as a user would run them. test_power.py runs one for every public claim."""

import html
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import strategies as st
from scipy import sparse

import sketchcheck as sc
from sketchcheck.claims import Always, Case, claim
from sketchcheck.claims.script import _stand_ins
from sketchcheck.judge._outcome import Counterexample, Outcome
from sketchcheck.report.script._snippet import snippet
from sketchcheck.strategies import build_matrix
from sketchcheck.strategies._layouts import LAYOUTS, UNTIDY_LAYOUTS, layout_of
from sketchcheck.strategies._recipe import DTYPES

FAULTY = """
import numpy as np

def features(X, m, gamma, seed):
    rng = np.random.default_rng(seed)
    W = rng.normal(0, gamma**0.5, (X.shape[1], m))
    return np.cos(X @ W + rng.uniform(0, 2 * np.pi, m)) * (2 / m) ** 0.5
"""


def refuted(case, claim="sketch/laws", subject="<f>", message="SA holds NaN or infinity"):
    stored = Counterexample(claim, "sketch", subject, case, "stream", 1, 7, 20.0, message)
    return Outcome(claim, "", subject, "refuted", message, counterexample=stored)


def run(script, folder):
    blocked = "import sys; sys.modules['sketchcheck'] = None\n"
    (folder / "script.py").write_text(blocked + script, "utf-8")
    command = [sys.executable, "-X", "utf8", "script.py"]
    return subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    path = tmp_path_factory.mktemp("user") / "my features.py"
    path.write_text(FAULTY)
    return sc.audit(f"{path}:features", "rbf-features", claims="mean", profile="quick", seed=0)


def test_it_shows_the_fault_in_a_process_without_sketchcheck(report, tmp_path):
    script = snippet(report.outcomes[0])
    result = run(script, tmp_path)
    assert result.stderr.endswith("once in 100,000 runs\n")
    assert "promised" in result.stdout


def test_every_kind_of_report_has_it(report, tmp_path):
    script = snippet(report.outcomes[0])
    for name in ("r.json", "r.xml", "r.html"):
        report.save(tmp_path / name)
    assert snippet(sc.Report.load(tmp_path / "r.json").outcomes[0]) == script
    assert script in ElementTree.parse(tmp_path / "r.xml").find(".//failure").text
    assert script in html.unescape((tmp_path / "r.html").read_text("utf-8"))


@pytest.mark.parametrize("target", ["pack/inner.py:Maps.sketch", "pack.inner:Maps.sketch"])
def test_a_function_in_a_package_is_imported_by_its_name(target, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pack").mkdir()
    (tmp_path / "pack/__init__.py").write_text("NAN = float('nan')")
    code = "from . import NAN\nclass Maps:\n    sketch = lambda A, m, seed: A[:m] * NAN"
    (tmp_path / "pack/inner.py").write_text(code)
    script = snippet(refuted(Case(A=np.ones((3, 2)), m=2), subject=target))
    assert run(script, tmp_path).stderr.endswith("AssertionError: SA holds NaN or infinity\n")


@pytest.mark.parametrize(("family", "n"), [("gaussian", 3), ("gaussian", 50), ("identity", 50)])
def test_the_subject_gets_the_very_input(family, n):
    def keeping(A, m, seed):
        received.append(A)
        return np.full((m, A.shape[1]), np.nan)

    kinds = [{"dtype": d} for d in DTYPES] + [{"layout": to} for to in LAYOUTS + UNTIDY_LAYOUTS]
    inputs = [build_matrix(family, n, 4, **kind) for kind in kinds]
    for A in [*inputs, np.eye(n, 4)[::-1].copy(), np.ones((n, 1))]:
        received = []
        with pytest.raises(AssertionError, match="NaN"):
            exec(snippet(refuted(Case(A=A, m=2))), {"f": keeping})
        [B] = received
        assert (B.dtype, layout_of(B), B.size) == (A.dtype, layout_of(A), A.size)
        assert (A != B).sum() == 0


def test_a_law_is_shown_on_the_call_that_broke_it():
    def writing_to_a_single_column(A, m, seed):
        if A.shape[1] == 1:
            A *= 2
        return A[:m]

    outcome = refuted(Case(A=np.ones((3, 2)), m=2), message="f(…) changed its argument 1")
    with pytest.raises(AssertionError, match="f changed its input"):
        exec(snippet(outcome), {"f": writing_to_a_single_column})


def test_a_sparse_answer_is_taken():
    exec(snippet(refuted(Case(A=sparse.eye_array(3).tocsr(), m=2))), {"f": lambda A, m, _: A[:m]})


@pytest.mark.parametrize("subject", ["x\nraise KeyError\n.py:f", "m:f\nraise KeyError", "m;1/0:f"])
def test_a_name_stays_text(subject):
    with pytest.raises((NameError, OSError)):
        exec(snippet(refuted(Case(A=np.ones((3, 2)), m=2), subject=subject)), {})


def test_a_wrong_shape_fails_the_script_as_it_does_the_audit():
    def a_column_too_many(X, m, degree, seed):
        return np.ones((X.shape[0], m + 1))

    options = {"claims": "mean", "profile": "quick", "seed": 0}
    [outcome] = sc.audit(a_column_too_many, "poly-features", **options).outcomes
    assert outcome.verdict == "error"
    with pytest.raises(AssertionError, match="Z has shape"):
        exec(snippet(outcome), {})


def test_few_seeds_that_refute_a_fixed_sketch_pass_every_sound_one():
    def sketch(A, m, seed):
        return np.random.default_rng(seed).normal(0, m**-0.5, (m, A.shape[0])) @ A

    options = {"claims": "isotropy", "profile": "quick", "seed": 0}
    [outcome] = sc.audit(lambda A, m, seed: sketch(A, m, 0), "sketch", **options).outcomes
    anonymous = replace(outcome.counterexample, subject="<f>", source="")
    script = compile(snippet(replace(outcome, counterexample=anonymous)), "script", "exec")
    with pytest.raises(AssertionError):
        exec(script, {"f": lambda A, m, seed: sketch(A, m, 0)})
    for stream in range(30):
        exec(script, {"f": lambda A, m, seed, stream=stream: sketch(A, m, [seed, stream])})


def test_there_is_none_without_the_makings(report):
    own = claim("own/never", contract="own", cases=st.just(Case(m=1)))
    never = own(lambda case, f: Always(f, 0))
    assert snippet(sc.audit(lambda seed: 1, claims=never, seed=0).outcomes[0]) == ""
    assert snippet(replace(report.outcomes[0], counterexample=None)) == ""
    assert snippet(refuted(Case(other=1))) == ""


def test_it_shows_a_fault_that_only_some_calls_have():
    calls = iter([0] * 9 + [2])
    with pytest.raises(AssertionError, match="promised: at most 1"):
        _stand_ins.Always(lambda seed: next(calls), 1)([7])
