"""`sketchcheck bisect`."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sketchcheck.comparison._bisect import Suspects

QUICKLY = "--contract", "promise.py:contract", "--profile", "quick", "--seed", "0"


@st.composite
def histories(draw):
    """Each commit's parents, the newest first. Every commit leads to the newest, "0"."""
    size, parents = draw(st.integers(1, 40)), {"0": []}
    for commit in range(1, size):
        parents[str(commit)] = []
        for child in draw(st.sets(st.integers(max(commit - 3, 0), commit - 1), min_size=1)):
            parents[str(child)].append(str(commit))
    return parents


def descends_from(parents, commit, ancestor):
    reached = {commit}
    for each in parents:
        reached.update(parents[each] if each in reached else [])
    return ancestor in reached


@given(histories(), st.data())
def test_the_culprit_is_never_ruled_out_and_alone_remains(parents, data):
    culprit = data.draw(st.sampled_from([*parents]))
    broken = data.draw(st.sets(st.sampled_from([*parents]), max_size=2))
    suspects = Suspects("0", dict(parents))
    while commit := suspects.next_to_try():
        if commit in broken:
            suspects.skipped.add(commit)
        else:
            suspects.mark(commit, is_bad=descends_from(parents, commit, culprit))
    assert culprit in suspects.parents
    assert {*suspects.parents} <= {suspects.bad, *broken}


def test_a_line_of_commits_is_halved():
    suspects = Suspects("0", {str(i): [str(i + 1)] for i in range(64)})
    tried = 0
    while commit := suspects.next_to_try():
        suspects.mark(commit, is_bad=int(commit) <= 41)
        tried += 1
    assert (suspects.bad, tried) == ("41", 6)


@pytest.fixture
def planted(repository):
    """Commit 5 loses accuracy. Commit 2 fails inside the call, and commit 3 on import."""
    for number in range(7):
        repository.package("src/pkg", 2 if number >= 5 else 40)
        if number == 2:
            repository.write({"src/pkg/size.py": "PROBES = None"})
        if number == 3:
            repository.write({"src/pkg/size.py": "PROBES ="})
        repository.commit(f"change {number}")
    repository.write({"adapter.py": "from pkg.core import estimate"})
    return repository


def test_an_uncommitted_adapter_finds_the_planted_commit(planted, tmp_path):
    planted.package("src/pkg", 40)  # The working tree is no part of the range.
    before, out = planted.state(), tmp_path / "out"
    done = planted.run("bisect", "adapter.py:estimate", "--good", "HEAD~6", *QUICKLY, "--out", out)
    culprit = planted.git("rev-parse", "HEAD~1").decode()[:10]
    assert done.stdout.endswith(f"The first bad commit is {culprit} change 5\n"), done.stderr
    assert "change 3: skipped" in done.stderr
    assert (done.returncode, planted.state()) == (1, before)


def test_a_range_without_a_change_or_the_wrong_way_round_is_not_bisected(planted):
    arguments = "bisect", "adapter.py:estimate", *QUICKLY, "--good"
    done = planted.run(*arguments, "HEAD~6", "--bad", "HEAD~2")
    assert (done.returncode, "nothing to bisect" in done.stdout) == (0, True)
    done = planted.run(*arguments, "HEAD", "--bad", "HEAD~2")
    assert (done.returncode, "must be an ancestor" in done.stderr) == (2, True)
