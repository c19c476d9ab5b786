"""Today's adapter on yesterday's library."""

import re

import pytest

import sketchcheck as sc

LAZILY = "def f(A, seed):\n    from pkg.core import {0}\n    return {0}(A, seed)"


@pytest.fixture
def library(repository):
    """HEAD has a sound package, and the working tree a worse one."""
    repository.package("src/pkg", 40)
    repository.commit()
    repository.package("src/pkg", 2)
    return repository


def append(path, text):
    path.write_text(f"{path.read_text()}\n{text}")


@pytest.mark.parametrize(
    ("target", "files"),
    [
        ("tests/adapter.py:f", {"tests/adapter.py": LAZILY.format("estimate")}),
        (
            "tests.adapter:f",
            {"tests/__init__.py": "", "tests/adapter.py": LAZILY.format("estimate")},
        ),
        ("src/pkg/adapter.py:f", {"src/pkg/adapter.py": "from .core import estimate as f"}),
        (
            "test/adapter.py:f",
            {
                "test/adapter.py": "from helper import f",
                "test/helper.py": LAZILY.format("estimate"),
            },
        ),
        (
            "tests/gates/adapter.py:f",
            {
                "tests/__init__.py": "",
                "tests/gates/__init__.py": "",
                "tests/gates/adapter.py": "from .helper import f",
                "tests/gates/helper.py": LAZILY.format("estimate"),
            },
        ),
        (
            "adapter.py:f",
            {
                "adapter.py": "import helper, pkg.core\nf = helper.wrapped(pkg.core.estimate)",
                "helper.py": "def wrapped(function): return lambda *call: function(*call)",
            },
        ),
    ],
)
def test_a_target_that_the_revision_lacks_comes_from_the_working_tree(library, target, files):
    library.write(files)
    outcome = library.compare(target)
    assert (outcome.verdict, outcome.differing) == ("refuted", ["src/pkg/size.py"])
    assert "adapter.py" in outcome.notices[0]


@pytest.mark.parametrize(
    ("before", "after", "target"),
    [
        ("src/pkg", "pkg", "pkg/core.py:estimate"),
        ("src/pkg/core.py", "src/pkg/_core.py", "src/pkg/_core.py:estimate"),
        ("src/pkg", "src/renamed", "renamed.core:estimate"),
    ],
)
def test_a_target_that_has_moved_is_no_new_function(library, before, after, target):
    (library.root / before).rename(library.root / after)
    if after != "pkg":  # A module that keeps its name is found even before git knows of the move.
        library.git("add", "-A")
    state = library.state()
    outcome = library.compare(target)
    assert (outcome.verdict, outcome.old_origin.file) == ("refuted", "src/pkg/core.py")
    assert library.state() == state


def test_a_new_function_in_an_old_file_calls_that_files_old_code(repository):
    repository.package("pkg", 40)
    repository.commit()
    core = repository.root / "pkg/core.py"
    core.write_text(core.read_text().replace("/ PROBES", "/ PROBES * 2"))
    append(core, "import math\nONE = math.cos(0)\ndef f(A, seed): return ONE * estimate(A, seed)")
    outcome = repository.compare("pkg/core.py:f")
    assert outcome.verdict == "refuted"
    assert outcome.notices == ["OLD takes f of pkg/core.py from the working tree."]


def test_a_kept_adapter_replaces_the_revisions(library):
    library.write({"adapter.py": "def f(A, seed): return 1e9"})
    library.git("add", "adapter.py")
    library.git("commit", "-qm", "a useless adapter")
    library.write({"adapter.py": LAZILY.format("estimate")})
    assert library.compare("adapter.py:f").verdict == "holds"
    outcome = library.compare("adapter.py:f", keep="adapter.py")
    assert outcome.verdict == "refuted"
    assert sc.replay(outcome.counterexample).verdict == "refuted"
    with pytest.raises(sc.InputError, match="cannot keep nothing"):
        library.compare("adapter.py:f", keep=["nothing"])


@pytest.mark.parametrize(
    "adapter",
    [
        "from pkg.core import newer as f",
        "from pkg.later import f",
        LAZILY.format("newer"),
        "import pkg.core\ndef f(A, seed): return pkg.core.newer(A, seed)",
        "def f(A, seed): return A.trace() + seed % 3",
        "from beside import f",
    ],
    ids=["a name", "a module", "inside the call", "an attribute", "no library", "beside it"],
)
def test_a_new_function_leaves_nothing_to_compare(library, adapter):
    append(library.root / "src/pkg/core.py", "newer = estimate")
    library.write({"adapter.py": adapter, "src/pkg/later.py": "from .core import estimate as f"})
    library.write({"beside.py": LAZILY.format("estimate")})
    outcome = library.compare("adapter.py:f")
    assert outcome.verdict == "skipped"
    assert outcome.message.startswith("nothing to compare")


def test_a_mistake_is_not_taken_for_a_new_function(library):
    library.write({"adapter.py": LAZILY.format("misspelt")})
    assert library.compare("adapter.py:f").verdict == "inconclusive"
    library.write({"src/pkg/size.py": "import not_installed"})
    library.commit()
    library.package("src/pkg", 2)
    library.write({"other.py": "from pkg.core import estimate as f"})
    with pytest.raises(sc.InputError, match=r"OLD: .*not_installed"):
        library.compare("other.py:f")


def test_an_old_that_answers_no_call_is_explained(library):
    scaled = LAZILY.format("estimate") + " * int(open('scale').read())"
    library.write({"adapter.py": scaled, "scale": "1"})
    outcome = library.compare("adapter.py:f")
    assert outcome.verdict == "inconclusive"
    assert re.search(r"raised FileNotFoundError: .*'scale'.* give --keep", outcome.notices[0])
    assert library.compare("adapter.py:f", keep="scale").verdict == "refuted"


def test_an_adapter_runs_on_what_an_old_environment_has_installed(library, site, tmp_path):
    library.package(site / "pkg", 40)
    library.write({"src/pkg/adapter.py": "from .core import estimate as f"})
    library.write({"adapter.py": LAZILY.format("estimate")})
    for target in ("adapter.py:f", "pkg.adapter:f"):
        outcome = library.compare(target, old_python=tmp_path / "env")
        assert (outcome.verdict, outcome.differing) == ("refuted", ["src/pkg/size.py"])
