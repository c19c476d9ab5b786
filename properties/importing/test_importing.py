"""A subject runs as it would when imported, and leaves nothing broken."""

import importlib
import os
import pickle
import random
import shutil
import subprocess
import sys
import textwrap

import pytest

from sketchcheck.subjects._importing import from_file, importer_of


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch, forgetting_imports):
    """Writes files into the working directory."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SKETCHCHECK_SCRATCH", str(tmp_path))
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)

    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(textwrap.dedent(text))
        importlib.invalidate_caches()

    return write


def load(target):
    return pickle.loads(pickle.dumps(importer_of(target)))()


def python(code):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def elsewhere(target):
    return python(
        "from sketchcheck.subjects._importing import importer_of\n"
        f"print(importer_of({target!r})()())"
    )


NAMED = "def f(): return __name__"


@pytest.mark.parametrize(
    ("file", "others", "name"),
    [
        ("mine.py", [], "mine"),
        ("my-sketch.py", [], "my-sketch"),
        ("src/pkg/sub/mine.py", ["src/pkg/__init__.py", "src/pkg/sub/__init__.py"], "pkg.sub.mine"),
        ("pkg/__init__.py", [], "pkg"),
    ],
)
def test_a_file_has_its_real_name(project, file, others, name):
    project({file: NAMED} | dict.fromkeys(others, ""))
    function = load(f"{file}:f")
    assert function() == name
    assert function is importlib.import_module(name).f


def test_a_package_that_imports_the_file_runs_it_once(project):
    project(
        {
            "pkg/__init__.py": "runs = []\nfrom .mine import f",
            "pkg/mine.py": "from . import runs\nruns.append(1)\ndef f(): return runs",
        }
    )
    assert load("pkg/mine.py:f")() == [1]


def test_imports_reach_a_namespace_package_and_the_working_directory(project):
    mine = "from .near import a\nfrom far import b\ndef f(): return __name__, a, b"
    project({"src/ns/mine.py": mine, "src/ns/near.py": "a = 1", "far.py": "b = 2"})
    assert load("src/ns/mine.py:f")() == ("ns.mine", 1, 2)


@pytest.mark.parametrize("name", ["random", "colorsys", "numpy", "fbpca", "__main__", "v1.2"])
def test_a_name_in_use_keeps_its_meaning(project, name):
    library = name if name.isalpha() else "random"
    project({f"adapters/{name}.py": f"import {library} as library\ndef f(): return library"})
    function = load(f"adapters/{name}.py:f")
    assert function() is importlib.import_module(library)
    assert "adapters" not in function().__file__
    assert sys.modules["random"] is random
    assert pickle.loads(pickle.dumps(function)) is function


@pytest.mark.parametrize("package", ["", "pkg"])
def test_two_files_of_one_name_keep_their_own_helpers(project, package):
    helper, late = (f"{package}.{name}".lstrip(".") for name in ("helper", "late"))
    mine = f"""
        import pickle
        from {helper} import value
        def f():
            import {late} as late
            return value, late.value, pickle.loads(pickle.dumps(f)) is f
    """
    for side in "ab":
        project({f"{side}/{package}/{n}.py": f"value = {side!r}" for n in ("helper", "late")})
        project({f"{side}/{package}/mine.py": mine})
        if package:
            project({f"{side}/pkg/__init__.py": ""})
    a, b = load(f"a/{package}/mine.py:f"), load(f"b/{package}/mine.py:f")
    assert [b(), a(), b()] == [("b", "b", True), ("a", "a", True), ("b", "b", True)]


def test_the_named_file_wins_over_an_installed_copy_and_does_not_replace_it(project, tmp_path):
    for side in "installed", "old":
        project({f"{side}/pkg/__init__.py": f"side = {side!r}"})
        project({f"{side}/pkg/mine.py": "import pkg\ndef f(): return __name__, pkg.side"})
    sys.path.insert(0, str(tmp_path / "installed"))
    assert load("old/pkg/mine.py:f")() == ("pkg.mine", "old")
    assert importlib.import_module("pkg").side == "installed"


def test_the_folder_hides_nothing_from_later_imports(project, tmp_path):
    project({"theirs/mine.py": NAMED, "theirs/tools.py": "", "ours/tools.py": "ours = True"})
    sys.path.append(str(tmp_path / "ours"))
    load("theirs/mine.py:f")
    assert importlib.import_module("tools").ours


@pytest.mark.parametrize("edited", ["mine.py", "helper.py"])
def test_an_edit_is_seen(project, edited):
    files = {"mine.py": "from helper import n\ndef f(): return n + 1", "helper.py": "n = 1"}
    project(files)
    assert load("mine.py:f")() == 2
    project({edited: files[edited].replace("1", "2")})
    assert load("mine.py:f")() == 3


def test_a_module_that_the_user_imported_is_used_until_it_is_edited(project, tmp_path):
    project({"mine.py": "def f(): return 1", "yours.py": "def f(): return 1"})
    sys.path.insert(0, str(tmp_path))
    mine, yours = map(importlib.import_module, ["mine", "yours"])
    project({"yours.py": "def f(): return 2"})
    assert load("mine.py:f") is mine.f
    assert (load("yours.py:f")(), yours.f()) == (2, 1)
    assert sys.modules["yours"] is yours


def test_another_text_can_stand_in_for_a_file(project, tmp_path):
    project({"mine.py": "def f(): return 1", "helper.py": "n = 2"})
    function = from_file(tmp_path / "mine.py", b"import helper\ndef f(): return helper.n", "f")
    assert (function(), load("mine.py:f")()) == (2, 1)


@pytest.mark.parametrize("fate", ["absent", "older"])
def test_a_machine_without_the_files_runs_the_text_that_was_sent(project, fate):
    project(
        {
            "src/pkg/__init__.py": "",
            "src/pkg/mine.py": "from . import near\ndef f(): return __name__, near.far.n",
            "src/pkg/near.py": "import os, far",
            "src/far.py": "n = 1",
        }
    )
    importer = importer_of("src/pkg/mine.py:f")
    shutil.rmtree("src") if fate == "absent" else project({"src/far.py": "n = 0"})
    assert importer()() == ("pkg.mine", 1)


@pytest.mark.parametrize("name", ["mine", "random"])
def test_processes_that_the_subject_starts_find_it(project, name):
    mine = """
        import multiprocessing, joblib
        def double(x):
            return 2 * x
        def f():
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                spawned = pool.map(double, [1])
            return spawned + joblib.Parallel(2)([joblib.delayed(double)(2)])
    """
    project({f"lib/{name}.py": mine})
    assert elsewhere(f"lib/{name}.py:f") == "[2, 4]"


def test_numbas_cache_serves_the_users_program_whatever_that_calls_the_module(project):
    mine = """
        from pathlib import Path
        import numba, numpy as np
        @numba.njit(cache=True)
        def ones(n):
            return np.ones(n)
        def f():
            return ones(int(Path(__file__).with_name("n.txt").read_text())).sum()
    """
    project({"lib/mine.py": mine, "lib/n.txt": "3"})
    assert elsewhere("lib/mine.py:f") == "3.0"
    assert python("from lib.mine import f; print(f())") == "3.0"
    assert os.listdir() == ["lib"]


def test_workers_write_to_no_cache_of_the_users(project, tmp_path):
    kernels = "import numba\n@numba.njit(cache=True)\ndef one(): return 1"
    project({"mine.py": "from fast.kernels import one as f", "fast/__init__.py": ""})
    project({"fast/kernels.py": kernels})
    assert elsewhere("mine.py:f") == "1"
    assert not list(tmp_path.rglob("*.nb?"))
