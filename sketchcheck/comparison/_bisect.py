"""Finding the first commit at which a comparison fails."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from sketchcheck._checks import InputError
from sketchcheck.comparison import _git
from sketchcheck.comparison._costs import CostComparison
from sketchcheck.comparison._sides import Side
from sketchcheck.comparison._versions import Comparison
from sketchcheck.judge._job import Job, plan_replay
from sketchcheck.judge._outcome import Outcome
from sketchcheck.workers._lifeline import scratch_folder


@dataclass
class Suspects:
    """The commits that may be the first bad one, as git's own bisection has them: those that the
    earliest bad commit has, and that no good one has."""

    bad: str
    parents: dict[str, list[str]]  # of each suspect, the newest first
    skipped: set[str] = field(default_factory=set)

    @classmethod
    def between(cls, top: Path, good: str, bad: str) -> Suspects:
        if good == bad or _git.git(top, "rev-list", "-1", f"{bad}..{good}", "--"):
            raise InputError(
                f"the good commit, {good[:10]}, must be an ancestor of the bad one, {bad[:10]}"
            )
        listed = _git.git(top, "rev-list", "--topo-order", "--parents", f"{good}..{bad}", "--")
        return cls(bad, {row[0]: row[1:] for row in map(str.split, listed.split("\n"))})

    def next_to_try(self) -> str | None:
        """The one that halves the suspects best, whichever way it goes."""
        ancestry = self._ancestry()
        untried = [c for c in self.parents if c != self.bad and c not in self.skipped]
        return min(
            untried,
            key=lambda commit: abs(2 * ancestry[commit].bit_count() - len(self.parents)),
            default=None,
        )

    def mark(self, commit: str, *, is_bad: bool) -> None:
        ancestry = self._ancestry()[commit]
        self.parents = {
            suspect: parents
            for position, (suspect, parents) in enumerate(self.parents.items())
            if bool(ancestry >> position & 1) == is_bad
        }
        self.bad = commit if is_bad else self.bad

    def _ancestry(self) -> dict[str, int]:
        """For each suspect, itself and its suspected ancestors, as bits by their positions."""
        bits: dict[str, int] = {}
        for position, (commit, parents) in reversed([*enumerate(self.parents.items())]):
            bits[commit] = 1 << position
            for parent in parents:
                bits[commit] |= bits.get(parent, 0)
        return bits


@contextmanager
def at_commit(job: Comparison, commit: str) -> Iterator[Side]:
    baseline, python = job.settings.baseline, job.target.python
    assert baseline is not None
    assert job.project is not None
    with scratch_folder() as folder:
        yield job.project.at_commit(commit, folder, python, baseline.keep, python)


def between(job: Comparison, old: Side, new: Side) -> Comparison:
    """The same comparison, of other versions."""
    job = replace(job, target=replace(job.target, loader=new.launch), old_side=old, new_side=new)
    return replace(job, new_launch=new) if isinstance(job, CostComparison) else job


def narrow(
    suspects: Suspects,
    job: Comparison,
    failure: Outcome,
    run: Callable[[Job], Outcome],
    say: Callable[[str, str], None],
) -> None:
    """Repeat what ``job`` found at other commits, until no suspect is left to try. ``say`` is told
    of each commit and what it turned out to be."""
    repetition = _repeating(job, failure)
    assert job.old_side is not None
    while commit := suspects.next_to_try():
        try:
            with at_commit(job, commit) as side:
                outcome = run(between(repetition, job.old_side, side))
            why_not = _why_undecided(outcome, failure)
        except InputError as error:
            why_not = str(error)
        if why_not:
            suspects.skipped.add(commit)
            say(commit, f"skipped: {why_not}")
        else:
            suspects.mark(commit, is_bad=outcome._has_failed)
            say(commit, "bad" if outcome._has_failed else "good")


def _repeating(job: Comparison, failure: Outcome) -> Comparison:
    if isinstance(job, CostComparison):
        [refuted, *_] = (cost.input for cost in failure.costs if cost.verdict == "refuted")
        return replace(job, only=refuted)
    assert failure.counterexample is not None
    replay = plan_replay(job.target, failure.counterexample, job.claim)
    settings = replace(replay.settings, baseline=job.settings.baseline)
    return replace(job, settings=settings, replaying=replay.replaying, role=replay.role)


def _why_undecided(outcome: Outcome, failure: Outcome) -> str:
    if outcome.verdict == "holds" or (outcome._has_failed and outcome.cause == failure.cause):
        return ""
    # Such as a commit that fails at an import inside the function.
    another = f"it fails in another way: {outcome.message or 'its loss is larger'}"
    return another if outcome._has_failed else outcome.message
