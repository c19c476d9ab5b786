"""A run from the command line: its progress, its interruption, its files and its exit status."""

import os
import shlex
import signal
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NoReturn

import typer

from sketchcheck._audit import replay_target
from sketchcheck._checks import InputError, integer
from sketchcheck._options import Options
from sketchcheck._output import check_writable
from sketchcheck._planning import Planner, plan
from sketchcheck.cli._console import console, notice, progress_bar
from sketchcheck.comparison._job import plan_comparison, plan_replayed_comparison
from sketchcheck.judge._job import Job, Target, plan_replay
from sketchcheck.judge._outcome import Outcome
from sketchcheck.judge._settings import Settings
from sketchcheck.report import _stored
from sketchcheck.report._report import Report, report_of
from sketchcheck.report._terminal import announcement, show
from sketchcheck.report._wording import counted
from sketchcheck.report.script import _snippet
from sketchcheck.workers._cluster import run_on_cluster
from sketchcheck.workers._pool import cores, run_locally

EXIT_STATUS = {"holds": 0, "known": 0, "refuted": 1, "error": 1, "inconclusive": 3}
INTERRUPTED = 130


@dataclass
class Runner:
    workers: int | None
    timeout: float
    scheduler: str | None = None
    interrupted: bool = False
    started: float = field(default_factory=time.time)

    def __post_init__(self) -> None:
        if self.workers is not None:
            integer("workers", self.workers)
        if not self.timeout > 0:
            raise InputError(f"timeout must be a positive number of seconds, not {self.timeout}")

    def run(self, jobs: Sequence[Job], *, announces: bool = False) -> list[Outcome]:
        """In the order of ``jobs``. After Ctrl-C, those that did not finish are inconclusive;
        after failing fast, they are left out."""
        outcomes: dict[int, Outcome] = {}
        announced: set[tuple[str, str]] = set()

        def announce(outcome: Outcome) -> None:
            key = outcome.subject, outcome.claim
            if announces and outcome.verdict == "refuted" and key not in announced:
                announced.add(key)
                console().print(announcement(outcome), soft_wrap=True)

        if self.scheduler is None:
            workers = self.workers or cores()
            finished = run_locally(jobs, workers, self.timeout, self.started, announce)
        else:
            finished = run_on_cluster(jobs, self.scheduler, self.timeout)
        # A CI system that cancels a job deserves the partial report too.
        previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
        try:
            with closing(finished), progress_bar() as bar:
                task = bar.add_task("claims", total=len(jobs))
                for position, outcome in finished:
                    outcomes[position] = outcome
                    announce(outcome)
                    bar.advance(task)
                    if jobs[position].settings.fail_fast and outcome._has_failed:
                        break
        except KeyboardInterrupt:
            self.interrupted = True
            for position, job in enumerate(jobs):
                unfinished = job.without_result("inconclusive", "the run was interrupted")
                outcomes.setdefault(position, unfinished)
        finally:
            signal.signal(signal.SIGTERM, previous)
        if announced:
            console().print()
        return [outcomes[position] for position in sorted(outcomes)]


@dataclass(frozen=True)
class Outputs:
    json: Path | None
    junit: Path | None
    html: Path | None
    counterexamples: Path | None = None
    verbose: bool = False
    markdown: Path | None = None

    @classmethod
    def of(cls, options: Options) -> "Outputs":
        files = options.json, options.junit, options.html
        return cls(*files, Path(options.out), options.verbose, options.markdown)

    @property
    def _files(self) -> list[tuple[Path, str]]:
        wanted = [(self.json, ".json"), (self.junit, ".xml"), (self.html, ".html")]
        wanted.append((self.markdown, ".md"))
        return [(path, ending) for path, ending in wanted if path]

    def check(self, inputs: Sequence[str | Path]) -> None:
        """Refuse a path now, rather than lose the run's result, or an input, at its end."""
        if self.counterexamples:
            check_writable(self.counterexamples, directory=True)
        taken = {os.path.realpath(path) for path in inputs}
        for path, _ in self._files:
            check_writable(path)
            if os.path.realpath(path) in taken and not path.is_char_device():
                raise InputError(f"cannot write {path}: this command uses it for something else")
            taken.add(os.path.realpath(path))

    def deliver(self, report: Report) -> NoReturn:
        """Write all that can be written, whatever else cannot."""
        stored_at: dict[int, Path] = {}
        failures: list[Exception] = []

        @contextmanager
        def on_its_own() -> Iterator[None]:
            try:
                yield
            except Exception as error:
                failures.append(error)

        for position, outcome in enumerate(report.outcomes):
            if (stored := outcome.counterexample) and self.counterexamples:
                with on_its_own():
                    stored_at[position] = _stored.store(stored, self.counterexamples)
                    _snippet.store_long_script(outcome, self.counterexamples)
        for path, ending in self._files:
            with on_its_own():
                report._save(path, ending)
        show(report, console(), stored_at, self.verbose)
        if failures:
            raise failures[0]
        raise typer.Exit(INTERRUPTED if report.interrupted else EXIT_STATUS[report.verdict])


def run_and_exit(planner: Planner, options: Options) -> NoReturn:
    """Plan the jobs, run them, deliver the reports and exit."""
    runner = Runner(options.workers, options.timeout, options.scheduler)
    outputs = Outputs.of(options)
    outputs.check(_files_behind([*options.matrices]))
    batch = plan(planner, options)
    jobs, settings, notices = batch.jobs, batch.settings, batch.notices
    old = [settings.baseline.name] if settings.baseline else []
    outputs.check(_files_behind([*_names([job.target for job in jobs]), *old]))
    for text in notices:
        notice(text)
    task = f"{counted(len(jobs), 'claim')} to test"
    if settings.baseline:
        task = f"comparing with {settings.baseline.title}"
    effort = f"budget {settings.budget:g} s" if settings.budget else f"profile {settings.profile}"
    notice(f"{task}, {effort}, seed {settings.seed}")
    outcomes = runner.run(jobs, announces=True)
    is_seeded = any(word.partition("=")[0] == "--seed" for word in sys.argv)
    command = _command() + f" --seed {settings.seed}" * (not is_seeded)
    seconds = time.time() - runner.started
    outputs.deliver(
        report_of(outcomes, settings, seconds, command, notices, runner.interrupted, len(jobs))
    )


def run_again(
    path: Path,
    target: str | None,
    contract: str | None,
    old: str | None,
    runner: Runner,
    outputs: Outputs,
) -> NoReturn:
    stored = _stored.load_counterexample(path)
    subject = replay_target(stored, target, contract)
    outputs.check([path, *_files_behind(_names([subject]))])
    if stored.baseline:
        job: Job = plan_replayed_comparison(
            old, subject, stored, runner.timeout, is_trusted=target is None
        )
    else:
        job = plan_replay(subject, stored)
    outcomes = runner.run([job])
    seconds = round(time.time() - runner.started, 1)
    outputs.deliver(
        Report(outcomes, command=_command(), interrupted=runner.interrupted, seconds=seconds)
    )


def _names(targets: list[Target]) -> list[str]:
    return [name for target in targets for name in (target.name, target.contract._address)]


def _files_behind(specs: list[str]) -> list[str]:
    """A file's name may be followed by a colon and more."""
    return [spec.rsplit(":", cuts)[0] for spec in specs for cuts in range(spec.count(":") + 1)]


def _command() -> str:
    return shlex.join(["sketchcheck", *sys.argv[1:]])


def judge(
    targets: list[Target],
    runner: Runner,
    outputs: Outputs,
    settings: Settings,
    matrix_files: list[str] | None,
    claims: None,
) -> NoReturn:
    """Until cli/_compare.py uses run_and_exit."""
    given = vars(outputs) | vars(runner) | {"out": outputs.counterexamples}

    def planner(_: Options, read: Settings) -> list[Job]:
        whole = replace(settings, matrices=read.matrices)
        return [plan_comparison(None, targets[0], whole, runner.timeout)]

    run_and_exit(planner, Options(given, matrices=matrix_files))
