"""Each side of a comparison runs the code that it stands for, or the comparison is refused."""

import importlib
import os
import sys

import pytest

import sketchcheck as sc

TARGET = "pkg.core:estimate"
PROBING = """
import numpy as np

def estimate(A, seed):
    probes = {}
    Z = np.random.default_rng(seed).standard_normal((len(A), probes))
    return np.sum(Z * (A @ Z)) / probes
"""
EDITABLE = """
import importlib.util, sys

class Finder:
    def find_spec(self, name, path=None, target=None):
        if name == "pkg":
            return importlib.util.spec_from_file_location(name, {!r})

sys.meta_path.append(Finder())
"""
with_links = pytest.mark.skipif(os.name != "posix", reason="symbolic links")


def worsen(repository, folder):
    repository.package(folder, 40)
    repository.commit()
    repository.package(folder, 2)


@pytest.mark.parametrize("record", [None, "from an index", "from a folder"])
def test_new_is_not_a_copy_that_was_once_installed(repository, site, monkeypatch, record):
    worsen(repository, "src/pkg")
    repository.package(site / "pkg", 40)
    if record:
        repository.write({site / "pkg-1.dist-info/RECORD": "pkg/__init__.py,,\n"})
    if record == "from a folder":
        repository.write({site / "pkg-1.dist-info/direct_url.json": "{}"})
    monkeypatch.syspath_prepend(site)
    outcome = repository.compare(TARGET)
    assert (outcome.verdict, outcome.differing) == ("refuted", ["src/pkg/size.py"])
    assert (outcome.origin.file, outcome.origin.source) == ("src/pkg/core.py", "the working tree")
    assert outcome.old_origin.source == f"commit {outcome.baseline.commit[:10]}"


def test_new_is_not_another_worktree(repository, tmp_path, monkeypatch):
    worsen(repository, "code/lib/pkg")
    repository.write({"adapter.py": "from pkg.core import estimate"})
    repository.git("worktree", "add", "-q", "--detach", str(tmp_path / "other"))
    monkeypatch.syspath_prepend(tmp_path / "other/code/lib")
    assert repository.compare("adapter.py:estimate").verdict == "refuted"


def test_a_given_function_from_a_stale_copy_is_refused(repository, site, monkeypatch):
    worsen(repository, "src/pkg")
    repository.package(site / "pkg", 40)
    monkeypatch.syspath_prepend(site)
    monkeypatch.chdir(repository.root)
    with pytest.raises(sc.InputError, match=r"NEW stands for the working tree, but loaded .*size"):
        repository.compare(importlib.import_module("pkg.core").estimate)


def test_a_stale_build_that_cannot_be_replaced_is_refused(repository, site, monkeypatch):
    worsen(repository, "src/pkg")
    repository.package(site / "pkg", 40)
    repository.write({site / "pkg/_fast.so": ""})
    monkeypatch.syspath_prepend(site)
    with pytest.raises(sc.InputError, match=r"not the src/pkg/size\.py of the working tree"):
        repository.compare(TARGET)


@pytest.mark.parametrize("is_editable", [True, False])
def test_an_old_environment_that_leads_to_the_working_tree_is_refused(
    repository, site, tmp_path, is_editable
):
    worsen(repository, "pkg")
    repository.write({site / "pkg.pth": str(repository.root) if is_editable else ""})
    with pytest.raises(sc.InputError, match=r"loaded pkg/\S+ from the working tree"):
        repository.compare(TARGET, old_python=tmp_path / "env")


def test_a_revision_wins_over_its_environments_editable_install(repository, site, tmp_path):
    worsen(repository, "src/pkg")
    repository.write({site / "pkg.pth": str(repository.root / "src")})
    repository.write({"adapter.py": "from pkg.core import estimate"})
    options = {"against": "HEAD", "old_python": tmp_path / "env"}
    assert repository.compare("adapter.py:estimate", **options).verdict == "refuted"


def test_each_side_opens_its_own_data(repository):
    repository.write({"mine.py": PROBING.format("int(open('params.json').read())")})
    repository.write({"params.json": "40"})
    repository.commit()
    repository.write({"params.json": "2"})
    outcome = repository.compare("mine.py:estimate")
    assert (outcome.verdict, outcome.differing) == ("refuted", ["params.json"])


def test_data_that_old_reads_from_the_working_tree_is_refused_unless_kept(repository):
    reading = f"int(open({str(repository.root / 'params.json')!r}).read())"
    repository.write({"mine.py": PROBING.format(reading), "params.json": "40"})
    repository.commit()
    repository.write({"params.json": "2"})
    with pytest.raises(sc.InputError, match=r"OLD stands for commit .* not the params\.json"):
        repository.compare("mine.py:estimate")
    outcome = repository.compare("mine.py:estimate", keep=["params.json"])
    assert (outcome.verdict, outcome.differing) == ("holds", [])
    assert outcome.notices == ["OLD takes params.json from the working tree."]


@with_links
def test_ignored_data_serves_both_sides(repository):
    repository.write({"mine.py": PROBING.format("int(open('data/size').read())")})
    repository.write({".gitignore": "data\n__pycache__", "data/size": "9"})
    repository.commit()
    [notice] = repository.compare("mine.py:estimate").notices
    assert "data/size" in notice


@with_links
@pytest.mark.parametrize("change", ["the target", "the link", "an absolute link's target"])
def test_a_tracked_link_leads_where_it_did_at_that_commit(repository, change):
    repository.write({"v1/mine.py": PROBING.format(40), "v2/mine.py": PROBING.format(2)})
    link = repository.root / "current"
    link.symlink_to(repository.root / "v1" if "absolute" in change else "v1")
    repository.commit()
    if change == "the link":
        link.unlink()
        link.symlink_to("v2")
    else:
        repository.write({"v1/mine.py": PROBING.format(2)})
    assert repository.compare("current/mine.py:estimate").verdict == "refuted"


def test_a_target_below_a_pyvenv_cfg_is_the_projects(repository):
    repository.write({"work/pyvenv.cfg": ""})
    worsen(repository, "work/pkg")
    assert repository.compare("work/pkg/core.py:estimate").verdict == "refuted"


@pytest.mark.parametrize(
    "declaration",
    [
        {"pyproject.toml": '[tool.setuptools]\npackage-dir = {pkg = "library"}'},
        {"setup.cfg": "[options]\npackage_dir =\n    pkg = library"},
        {"setup.py": "setup(package_dir={'pkg': 'library'})"},
        "only the installer's finder",
    ],
)
def test_a_package_may_have_a_folder_of_another_name(repository, site, tmp_path, declaration):
    repository.write({"adapter.py": "from pkg.core import estimate"})
    if isinstance(declaration, dict):
        repository.write(declaration)
        repository.package(site / "pkg", 40)
    else:
        finder = EDITABLE.format(str(repository.root / "library/__init__.py"))
        repository.write({site / "finder.py": finder, site / "pkg.pth": "import finder"})
    worsen(repository, "library")
    outcome = repository.compare("adapter.py:estimate", python=tmp_path / "env")
    assert (outcome.verdict, outcome.differing) == ("refuted", ["library/size.py"])


def test_an_adapter_may_be_named_after_the_library_that_it_wraps(repository, site, monkeypatch):
    repository.package(site / "theirs", 9)
    repository.write({"theirs.py": "from theirs.core import estimate"})
    repository.commit()
    monkeypatch.syspath_prepend(site)
    outcome = repository.compare("theirs.py:estimate")
    assert (outcome.verdict, outcome.differing) == ("holds", [])
    assert "theirs" not in sys.modules
