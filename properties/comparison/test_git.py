"""A comparison reads the repository, whatever state that is in, and changes nothing."""

import os

import pytest

import sketchcheck as sc

ADAPTER = {"adapter.py": "from pkg.core import estimate"}


def test_a_hook_in_a_linked_worktree_is_left_alone(repository, tmp_path, monkeypatch):
    repository.package("src/pkg", 40)
    repository.commit()
    repository.git("worktree", "add", "-qb", "topic", str(tmp_path / "linked"))
    repository.root = tmp_path / "linked"
    monkeypatch.chdir(repository.root)
    repository.package("src/pkg", 2)
    repository.git("add", "-A")
    before = repository.state()
    with monkeypatch.context() as hook:
        own = repository.git("rev-parse", "--absolute-git-dir").decode().strip()
        hook.setenv("GIT_DIR", own)
        hook.setenv("GIT_INDEX_FILE", os.path.join(own, "index"))
        assert repository.compare("src/pkg/core.py:estimate").verdict == "refuted"
    assert repository.state() == before


@pytest.fixture
def with_submodule(repository, another_repository):
    """HEAD~1 names a sound commit of the submodule, and HEAD a worse one."""
    library = another_repository("library")
    library.package("pkg", 40)
    library.commit()
    repository.git("submodule", "add", "-q", library.root.as_uri(), "vendor")
    repository.write(ADAPTER)
    repository.commit()
    library.package("pkg", 2)
    library.commit()
    repository.git("submodule", "update", "-q", "--remote")
    repository.commit()
    return repository


def test_a_submodule_that_has_moved_is_found(with_submodule):
    with_submodule.git("mv", "vendor", "third_party")
    with_submodule.commit()
    assert with_submodule.compare("pkg.core:estimate", against="HEAD~2").verdict == "refuted"


def test_a_revision_of_a_file_in_a_submodule_is_the_projects(with_submodule):
    with_submodule.commit()
    outcome = with_submodule.compare("vendor/pkg/core.py:estimate", against="HEAD~1")
    assert (outcome.verdict, outcome.differing) == ("holds", [])


def test_a_shallow_submodule_matters_only_if_it_is_used(with_submodule, tmp_path, monkeypatch):
    shallow = "--recurse-submodules", "--shallow-submodules"
    with_submodule.git("clone", "-q", *shallow, with_submodule.root.as_uri(), str(tmp_path / "ci"))
    clone, clone.root = with_submodule, tmp_path / "ci"
    monkeypatch.chdir(clone.root)
    with pytest.raises(sc.InputError, match="submodule vendor: fetch more"):
        clone.compare("pkg.core:estimate", against="HEAD~1")
    clone.write({"mine.py": "def f(A, seed): return A.trace() + seed % 3"})
    clone.git("add", "mine.py")
    clone.git("update-index", "--cacheinfo", "160000", "1" * 40, "vendor")
    clone.git("commit", "-qm", "names a commit that is not here")
    assert clone.compare("mine.py:f").verdict == "holds"


@pytest.mark.skipif(os.name != "posix", reason="the filters are shell commands")
def test_a_filter_such_as_lfs_runs_only_for_files_that_are_read(repository):
    repository.package("pkg", 40)
    repository.write({"pkg/size.py": "PROBES = int(open('size.bin').read())"})
    repository.write({"size.bin": "pointer", "unread.dat": "pointer"})
    repository.write({".gitattributes": "*.bin filter=fetched\n*.dat filter=unreachable"})
    repository.commit()
    repository.write({"size.bin": "2"})
    for name, command in {"fetched": "echo 40", "unreachable": "false"}.items():
        repository.git("config", f"filter.{name}.smudge", command)
        repository.git("config", f"filter.{name}.clean", "cat")
        repository.git("config", f"filter.{name}.required", "true")
    assert repository.compare("pkg.core:estimate").verdict == "refuted"
    repository.git("config", "filter.fetched.smudge", "false")
    with pytest.raises(sc.InputError, match=r"git cannot produce size\.bin"):
        repository.compare("pkg.core:estimate")
