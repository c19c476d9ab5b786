"""An adapter's excerpt runs in an empty folder."""

import runpy
import subprocess
import sys
from functools import partial
from pathlib import Path
from textwrap import dedent

import numpy as np
import pytest

from sketchcheck.claims import Case
from sketchcheck.judge._outcome import Counterexample
from sketchcheck.report.script._inputs import definition
from sketchcheck.subjects._excerpt import excerpt

PROJECTS = {
    "what it does not need is left out": {
        "tests/a.py": """
            import math, sketchcheck as sc
            import no_such_library
            TABLE = {}
            TABLE["x"] = 40
            def other(): return no_such_library
            def subject(A): return math.floor(TABLE["x"] + A)
            report = sc.audit(subject)
            print(report)
            if __name__ == "__main__": raise SystemExit(1)
        """
    },
    "it is a test": {
        "tests/a.py": """
            import pytest
            math = pytest.importorskip("math", reason="absent")
            data = open("large.csv")
            print(data)
            def subject(A): return math.floor(40.5) + A
        """
    },
    "a library is configured": {
        "tests/a.py": """
            from decimal import Context, getcontext, setcontext
            setcontext(Context(prec=40))
            def subject(A): return getcontext().prec + A
        """
    },
    "helpers lie beside it": {
        "tests/a.py": "import helper\ndef subject(A): return helper.base() + A",
        "tests/helper.py": "from deeper import N\ndef base(): return N + len('''\\n''')",
        "tests/deeper.py": "N = 39",
    },
    "the tests are a package": {
        "tests/__init__.py": "N = 30",
        "tests/a.py": "from . import N\nfrom .b import M\ndef subject(A): return N + M + A",
        "tests/b.py": "from . import N\nM = N // 3",
    },
    "its globals have the script's names": {
        "tests/a.py": """
            m, seeds = 20, 10
            def f(): return 10
            def subject(A): return m + seeds + f() + A
        """
    },
    "annotations are lazy": {
        "tests/a.py": """
            from __future__ import annotations
            N: Missing = 40
            def subject(A: Missing) -> Missing: return N + A
        """
    },
    "a star brings its names": {
        "tests/a.py": "from math import *\nsubject = lambda A: floor(40.5) + A"
    },
}


@pytest.fixture(autouse=True)
def _in_a_project(tmp_path, monkeypatch):
    (tmp_path / "project").mkdir()
    monkeypatch.chdir(tmp_path / "project")


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(exist_ok=True, parents=True)
        Path(name).write_text(dedent(text))


def answer(source, folder=".."):
    stored = Counterexample("", "", "", Case(A=2, m=0), "", 1, 0, 0.0, "", source=source)
    script = f"{definition(stored)}\nA, m, seeds = 2, 0, 0\nprint(f(A))"
    done = subprocess.run([sys.executable, "-ISc", script], cwd=folder, capture_output=True)
    assert not done.stderr, script
    return int(done.stdout)


@pytest.mark.parametrize("files", PROJECTS.values(), ids=list(PROJECTS))
def test_it_computes_what_the_adapter_does(files):
    write(files)
    assert answer(excerpt("tests/a.py:subject")) == 42


def test_the_library_is_imported_so_that_its_fix_shows():
    write({"pyproject.toml": '[project]\nname = "My-Lib"', "my_lib/__init__.py": "N = 1"})
    write({"my_lib/core.py": "def f(A): ...", "a.py": "import my_lib\nf = lambda A: my_lib.N + A"})
    assert excerpt("my_lib/core.py:f") == excerpt("my_lib.core:f") == excerpt(np.trace) == ""
    source = excerpt("a.py:f")
    write({"my_lib/__init__.py": "N = 40"})
    assert answer(source, ".") == 42


def test_closures_lambdas_and_partials_are_quoted_when_their_values_are_literals():
    code = """
        import math
        def make(n):
            def inner(A, k=n): return math.floor(n + k + A)
            return inner
        def add(A, n): return A + n
        anonymous = [lambda A: math.floor(40.5 + A)]
    """
    write({"a.py": code})
    names = runpy.run_path(str(Path("a.py").absolute()))
    for subject in (names["make"](20), names["anonymous"][0], partial(names["add"], n=40)):
        assert answer(excerpt(subject)) == 42
    assert excerpt(names["make"](np.ones(2))) == ""
