"""``sketchcheck bisect``."""

from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from sketchcheck._options import CommandOptions, Options, SubjectOptions
from sketchcheck._output import printable
from sketchcheck.cli._console import console, notice, progress_bar
from sketchcheck.cli._interrupts import interruptible
from sketchcheck.cli._options import with_options

if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from pathlib import Path

    from sketchcheck.comparison._bisect import Suspects
    from sketchcheck.judge._job import Job
    from sketchcheck.judge._outcome import Outcome

_MOST_LISTED = 10


@with_options(
    "contract",
    "keep",
    "margin",
    "ignore_below",
    "time",
    "time_margin",
    SubjectOptions,
    CommandOptions,
)
def bisect(
    target: Annotated[
        str, typer.Argument(metavar="TARGET", help="file.py:function or package.module:function.")
    ],
    good: Annotated[str, typer.Option(metavar="REV", help="A revision from before the change.")],
    bad: Annotated[str, typer.Option(metavar="REV", help="A revision that is worse.")] = "HEAD",
    *,
    options: Options,
) -> None:
    """Name the commit that made a function less accurate, or with --time slower."""
    from sketchcheck._planning import plan
    from sketchcheck.cli._run import INTERRUPTED, Session
    from sketchcheck.comparison import _git
    from sketchcheck.comparison._bisect import Suspects, at_commit, between, narrow
    from sketchcheck.comparison._plan import plan_compare
    from sketchcheck.comparison._versions import Comparison

    # The first failure will do, since each commit is tried on one alone.
    options |= Options(against=good, fail_fast=True)
    session = Session(options)
    batch = plan(partial(plan_compare, target, None, options.contract), options)
    planned = [job for job in batch.jobs if isinstance(job, Comparison)]
    project, baseline = planned[0].project, batch.settings.baseline
    assert project is not None
    assert baseline is not None
    top = project.top
    suspects = Suspects.between(top, baseline.commit, _git.commit_of(top, bad))

    def say(commit: str, verdict: str) -> None:
        notice(f"{_git.headline(top, commit)}: {verdict} ({len(suspects.parents)} left)")

    with ExitStack() as checkouts:
        old = checkouts.enter_context(at_commit(planned[0], baseline.commit))
        new = checkouts.enter_context(at_commit(planned[0], suspects.bad))
        jobs = [between(job, old, new) for job in planned]
        report = session.run([replace(batch, jobs=[*jobs])])
        by_claim = {job.claim.name: job for job in jobs}
        failures = [o for o in report.outcomes if o.verdict == "refuted" or o.counterexample]
        conclusion = f"{bad} was not shown to be worse than {good}, so there is nothing to bisect."
        if failures and not report.interrupted:
            try:
                with _one_worker(options.timeout) as run:
                    narrow(suspects, by_claim[failures[0].claim], failures[0], run, say)
            except KeyboardInterrupt:
                report = replace(report, interrupted=True)
    if failures:
        conclusion = _conclusion(top, suspects)
    try:
        status = session.outputs.deliver(replace(report, notices=[*report.notices, conclusion]))
    finally:
        console().print(printable(f"\n{conclusion}"), style="bold", soft_wrap=True)
    raise typer.Exit(INTERRUPTED if report.interrupted else status)


@contextmanager
def _one_worker(timeout: float) -> Iterator[Callable[[Job], Outcome]]:
    from sketchcheck.workers._pool import Pool

    with interruptible(), progress_bar() as bar:
        task = bar.add_task("commits", total=None)

        def run(job: Job) -> Outcome:
            try:
                return pool.run(job)
            finally:
                bar.advance(task)

        def show(_: Job, text: str) -> None:
            bar.update(task, description=f"commits: {text}")

        with Pool(timeout, on_progress=show) as pool:
            yield run


def _conclusion(top: Path, suspects: Suspects) -> str:
    from sketchcheck.comparison._git import headline

    if len(suspects.parents) == 1:
        return f"The first bad commit is {headline(top, suspects.bad)}"
    oldest_first = [*reversed(suspects.parents)]
    lines = [f"  {headline(top, commit)}" for commit in oldest_first[-_MOST_LISTED:]]
    why = "the others were not tried" if suspects.next_to_try() else "the others were skipped"
    opening = f"The first bad commit is one of {len(oldest_first)}. The last is bad, and {why}:"
    return "\n".join([opening, *(["  …"] if len(oldest_first) > len(lines) else []), *lines])
