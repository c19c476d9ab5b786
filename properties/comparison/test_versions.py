"""OLD from a revision or another environment, in a process of its own."""

import json
import os
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

import sketchcheck as sc
from sketchcheck.comparison._sides import Project
from sketchcheck.workers._child import ProcessLost
from sketchcheck.workers._remote import RemoteFunction

QUICKLY = "--contract", "promise.py:contract", "--profile", "quick", "--seed", "0"


@pytest.fixture
def at_head(tmp_path_factory):
    @contextmanager
    def started(target, timeout=60):
        folder = tmp_path_factory.mktemp("old")
        side = Project.of(target, "HEAD").at_commit("HEAD", folder, "", [])
        with closing(RemoteFunction(side.launch, timeout)) as old:
            yield old

    return started


def test_a_change_elsewhere_in_the_package_is_refuted_and_replays(repository, tmp_path):
    repository.package("src/pkg", 40)
    repository.commit()
    repository.package("src/pkg", 2)
    state = repository.git("status", "--porcelain"), repository.git("ls-files", "--stage")
    path, out = [repository.root / "src"], tmp_path / "out"
    target = "pkg.core:estimate", "--against", "HEAD"
    done = repository.run("compare", *target, *QUICKLY, "--out", out, path=path)
    assert done.returncode == 1, done.stdout + done.stderr
    assert state == (repository.git("status", "--porcelain"), repository.git("ls-files", "--stage"))
    [stored] = out.iterdir()
    head = repository.git("rev-parse", "HEAD").decode().strip()
    assert json.loads(stored.read_text())["baseline"]["commit"] == head
    repository.commit()
    assert repository.run("replay", stored, path=path).returncode == 1
    repository.package("src/pkg", 40)
    assert repository.run("replay", stored, path=path).returncode == 0


def test_the_pytest_form_passes_fails_and_survives_a_missing_revision(repository):
    repository.package("pkg", 40)
    repository.commit()
    repository.package("pkg", 2)
    repository.commit()
    tests = """
        from pkg.core import estimate
        from sketchcheck.testing import compare

        options = {"contract": "promise.py:contract", "profile": "quick", "seed": 0}
        test_same = compare(estimate, against="HEAD", **options)
        test_worse = compare(estimate, against="HEAD~1", **options)
        test_missing = compare(estimate, against="nowhere", **options)
    """
    repository.write({"test_it.py": tests})
    out = repository.run("test_it.py", module="pytest").stdout
    assert "2 failed, 1 passed" in out
    assert "refuted: trace/no-worse" in out
    assert "has no revision 'nowhere'" in out


@pytest.mark.parametrize("target", ["lib/pkg/a.py:f", "pkg.a:f", "pkg.a.f", "numbers.py:f"])
def test_old_sees_nothing_of_the_working_tree(repository, at_head, monkeypatch, target):
    lazily = "def f():\n    import helper, pkg.b, pkg._version\n    return pkg.b.X, helper.X\n"
    files = {"lib/pkg/__init__.py": "", "lib/pkg/a.py": lazily, "numbers.py": lazily}
    repository.write(files | {"lib/pkg/b.py": "X = 1", "other/helper.py": "X = 1"})
    repository.write({".gitignore": "_version.py", ".gitattributes": "b.py export-ignore"})
    repository.commit()
    repository.write(
        {"lib/pkg/b.py": "X = 2", "other/helper.py": "X = 2", "lib/pkg/_version.py": ""}
    )
    for folder in ("lib", "other"):
        monkeypatch.syspath_prepend(repository.root / folder)
    with at_head(target) as old:
        assert old() == (1, 1)
    assert "pkg" not in sys.modules


def test_a_module_that_only_the_working_tree_has_is_not_lent_to_old(repository, at_head):
    reaching = f"import sys; sys.path.append({str(repository.root)!r}); import later"
    repository.write({"mine.py": reaching})
    repository.commit()
    repository.write({"later.py": ""})
    with (
        pytest.raises(sc.InputError, match="that revision has no module 'later'"),
        at_head("mine.py:f"),
    ):
        pass
    with pytest.raises(sc.InputError, match="is neither in commit"), at_head("never.py:f"):
        pass


def test_old_is_started_again_after_it_hangs_or_crashes(repository, at_head):
    source = """
        import os, time

        def f(what):
            print("noise")
            faults = {"hang": lambda: time.sleep(60), "crash": os.abort, "raise": [].pop}
            return faults.get(what, os.getpid)()
    """
    repository.write({"mine.py": source})
    repository.commit()
    with at_head("mine.py:f", timeout=2) as old:
        for what, complaint in [("hang", "hung"), ("crash", "crashed")]:
            with pytest.raises(ProcessLost, match=complaint):
                old(what)
        with pytest.raises(IndexError, match="pop from empty list"):
            old("raise")
        assert old("answer") != os.getpid()


def test_old_runs_in_an_environment_without_sketchcheck(repository, site, tmp_path):
    repository.package(site / "pkg", 40)
    repository.package("pkg", 2)
    old = "--old-python", tmp_path / "env"
    done = repository.run("compare", "pkg.core:estimate", *old, *QUICKLY, "--fail-fast")
    assert done.returncode == 1, done.stdout + done.stderr
    [stored] = (repository.root / "sketchcheck-counterexamples").iterdir()
    with pytest.raises(sc.InputError, match="not in this folder"):
        sc.replay(stored, lambda A, seed: 0)


def test_a_revision_in_another_environment_sees_nothing_of_ours(repository, site, tmp_path):
    ours = str(Path(sc.__file__).parent.parent / "only-ours")
    source = f"import sys\nassert {ours!r} not in sys.path\ndef f(A, seed): return seed % 3"
    repository.write({"mine.py": source})
    repository.commit()
    start = f"import sys, sketchcheck.cli._app as app; sys.path.append({ours!r}); app.main()"
    repository.write({"start.py": start})
    arguments = "mine.py:f", "--against", "HEAD", "--python", tmp_path / "env", *QUICKLY
    done = repository.run("compare", *arguments, module="start")
    assert done.returncode == 0, done.stdout + done.stderr
