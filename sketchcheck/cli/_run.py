"""A run from the command line: its progress, its interruption, its files and its exit status."""

import os
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import NoReturn

import typer

from sketchcheck._checks import InputError, integer
from sketchcheck._options import Options
from sketchcheck._output import check_writable, printable, shell_join
from sketchcheck._planning import Batch, Planner, plan, replaying_stored
from sketchcheck._reporting import Finished, report_on
from sketchcheck.cli._console import console, notice, progress_bar
from sketchcheck.cli._interrupts import interruptible, uninterrupted
from sketchcheck.judge._job import Job
from sketchcheck.judge._outcome import Outcome
from sketchcheck.report._folder import Folder, portable
from sketchcheck.report._report import Report
from sketchcheck.report._run import PASSING
from sketchcheck.report._terminal import show, title
from sketchcheck.report._wording import counted, reason
from sketchcheck.workers._cluster import run_on_cluster
from sketchcheck.workers._pool import cores, run_locally
from sketchcheck.workers._watched import OnProgress

EXIT_STATUS = {**dict.fromkeys(PASSING, 0), "refuted": 1, "error": 1, "inconclusive": 3}
INTERRUPTED = 130

OnFailure = Callable[[Job, Outcome], None]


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
        _check_timeout(self.timeout)

    def run(self, jobs: Sequence[Job]) -> list[Outcome]:
        """In the order of ``jobs``, without those that failing fast left out."""
        outcomes: dict[int, Outcome] = {}
        self.fill(outcomes, jobs)
        return [outcomes[position] for position in sorted(outcomes)]

    def fill(
        self,
        outcomes: dict[int, Outcome],
        jobs: Sequence[Job],
        on_failure: OnFailure = lambda *_: None,
    ) -> None:
        """However the run ends, ``outcomes`` holds what was found, by the positions of the jobs.

        ``on_failure`` hears of a failure once it is confirmed, and again once it is shrunk.
        """
        positions = {(job.target.name, job.claim.name): n for n, job in enumerate(jobs)}
        lock = threading.Lock()

        def record(position: int, outcome: Outcome) -> None:
            with lock:
                outcome = outcomes[position] = portable(outcome)
                if outcome._has_failed:
                    on_failure(jobs[position], outcome)

        def on_found(outcome: Outcome) -> None:
            record(positions[outcome.subject, outcome.claim], outcome)

        def start(on_progress: OnProgress) -> Generator[tuple[int, Outcome]]:
            if self.scheduler is not None:
                return run_on_cluster(jobs, self.scheduler, self.timeout)
            workers = self.workers or cores()
            return run_locally(jobs, workers, self.timeout, self.started, on_found, on_progress)

        try:
            with interruptible(), progress_bar() as bar:
                task = bar.add_task("claims", total=len(jobs))

                def on_progress(job: Job, text: str) -> None:
                    bar.update(task, description=printable(f"{job.claim.name}: {text}").ljust(50))

                with closing(start(on_progress)) as finished:
                    for position, outcome in finished:
                        record(position, outcome)
                        bar.advance(task)
                        if jobs[position].settings.fail_fast and outcome._has_failed:
                            break
        except KeyboardInterrupt:
            self.interrupted = True
            _leave_undecided(outcomes, jobs, "the run was interrupted")


def _check_timeout(timeout: float) -> None:
    if not timeout > 0:
        raise InputError(f"timeout must be a positive number of seconds, not {timeout}")


def _leave_undecided(outcomes: dict[int, Outcome], jobs: Sequence[Job], reason: str) -> None:
    for position, job in enumerate(jobs):
        outcomes.setdefault(position, job.without_result("inconclusive", reason))


@dataclass
class Outputs:
    """Writes all that can be written, whatever else cannot."""

    json: Path | None
    junit: Path | None
    html: Path | None
    verbose: bool = False
    markdown: Path | None = None
    errors: list[Exception] = field(default_factory=list)

    @classmethod
    def of(cls, options: Options) -> Outputs:
        files = options.json, options.junit, options.html
        return cls(*files, verbose=options.verbose, markdown=options.markdown)

    @property
    def _files(self) -> list[tuple[Path, str]]:
        wanted = [(self.json, ".json"), (self.junit, ".xml"), (self.html, ".html")]
        wanted.append((self.markdown, ".md"))
        return [(path, ending) for path, ending in wanted if path]

    def check(self, inputs: Sequence[str | Path]) -> None:
        """Refuse a path now, rather than lose the run's result, or an input, at its end."""
        taken = {os.path.realpath(path) for path in inputs}
        for path, _ in self._files:
            check_writable(path)
            if os.path.realpath(path) in taken and not path.is_char_device():
                raise InputError(f"cannot write {path}: this command uses it for something else")
            taken.add(os.path.realpath(path))

    @contextmanager
    def deferring_errors(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self.errors.append(error)

    def save_early(self, make_report: Callable[[], Report]) -> None:
        """In case the process is killed outright. Plots take too long, a stream such as
        /dev/stdout cannot be written twice, and ``deliver`` tells of whatever fails."""
        files = [
            (path, ending)
            for path, ending in self._files
            if ending != ".html" and not path.is_symlink() and (path.is_file() or not path.exists())
        ]
        if files:
            with suppress(Exception):
                report = make_report()
                for path, ending in files:
                    report._save(path, ending)

    def deliver(self, report: Report) -> int:
        """Write the reports and show one. Returns the exit status."""
        with uninterrupted():
            for path, ending in self._files:
                with self.deferring_errors():
                    report._save(path, ending)
        show(report, console(), self.verbose)
        if self.errors:
            raise self.errors[0]
        return INTERRUPTED if report.interrupted else EXIT_STATUS[report.verdict]


class Session:
    """One command: it runs batches of jobs in turn, stores what they find, and reports on all."""

    def __init__(self, options: Options, *, stores: bool = True) -> None:
        self.outputs = Outputs.of(options)
        self._options, self._stores = options, stores
        self._runner = Runner(options.workers, options.timeout, options.scheduler)
        self._started = self._runner.started
        self._folders: dict[Path, Folder] = {}
        self._announced: set[int] = set()
        self._finished: list[tuple[Batch, dict[int, Outcome]]] = []

    def run(self, batches: Sequence[Batch]) -> Report:
        self._check(batches)
        with uninterrupted():  # But for the jobs themselves, which heed every signal.
            return self._report_on(batches)

    def _report_on(self, batches: Sequence[Batch]) -> Report:
        self._finished = []
        has_failed, has_result = False, False
        for batch in batches:
            outcomes: dict[int, Outcome] = {}
            self._finished.append((batch, outcomes))
            if self._runner.interrupted:
                _leave_undecided(outcomes, batch.jobs, "the run was interrupted")
            elif not (has_failed and self._options.fail_fast):
                has_result |= self._run_batch(batch, outcomes)
            has_failed |= any(outcome._has_failed for outcome in outcomes.values())
        if not has_result:
            raise self.outputs.errors[0]
        if self._announced:
            console().print()
        return self._report(self._finished, self._runner.interrupted)

    def _report_so_far(self) -> Report:
        *earlier, (batch, found) = self._finished
        outcomes = dict(found)
        _leave_undecided(outcomes, batch.jobs, "the run had not ended")
        return self._report([*earlier, (batch, outcomes)], interrupted=True)

    def _report(self, finished: Sequence[Finished], interrupted: bool) -> Report:
        report = report_on(finished, time.time() - self._started, interrupted)
        files = [file for folder in self._folders.values() for file in folder.files]
        return replace(report, files=files, command=_command(report.seed if self._stores else None))

    def _check(self, batches: Sequence[Batch]) -> None:
        inputs = []
        for batch in batches:
            _check_timeout(batch.options.timeout)
            if self._stores:
                check_writable(batch.options.out, directory=True)
            inputs += batch.options.matrices
            inputs += [batch.settings.baseline.name] if batch.settings.baseline else []
            for job in batch.jobs:
                inputs += [job.target.name, job.target.contract._address]
        self.outputs.check(_files_behind([*dict.fromkeys(inputs)]))

    def _run_batch(self, batch: Batch, outcomes: dict[int, Outcome]) -> bool:
        """Whether it left anything to report. An error in one batch must not cost the others."""
        for text in [*batch.notices, *([_opening(batch)] if self._stores else [])]:
            notice(text)
        self._runner.timeout = batch.options.timeout
        try:
            self._runner.fill(outcomes, batch.jobs, partial(self._keep, Path(batch.options.out)))
        except Exception as error:
            is_named = batch.name and isinstance(error, InputError)
            named = InputError(f"the gate {batch.name}: {error}") if is_named else error
            self.outputs.errors.append(named)
            has_result = bool(outcomes)
            _leave_undecided(outcomes, batch.jobs, f"the run was stopped: {error}")
            return has_result
        finally:
            self._runner.started = time.time()
        return True

    def _keep(self, out: Path, job: Job, outcome: Outcome) -> None:
        """A refutation is on disk before anyone hears of it."""
        if not self._stores:
            return
        with self.outputs.deferring_errors():
            self._folders.setdefault(out, Folder(out)).keep(job, outcome)
        if outcome.verdict == "refuted" and id(job) not in self._announced:
            # The report will have every reason. The first is for whoever is waiting.
            why = "" if self._announced else f": {reason(outcome)}"
            self._announced.add(id(job))
            self.outputs.save_early(self._report_so_far)
            console().print(title(outcome).append(why), soft_wrap=True)


def run_and_exit(planner: Planner, options: Options) -> NoReturn:
    """Plan the jobs, run them, deliver the reports and exit."""
    session = Session(options)
    session.outputs.check(_files_behind([*options.matrices]))
    report = session.run([replaying_stored(plan(planner, options))])
    raise typer.Exit(session.outputs.deliver(report))


def _opening(batch: Batch) -> str:
    settings = batch.settings
    task = f"{counted(len(batch.jobs), 'claim')} to test"
    if settings.baseline:
        task = f"comparing with {settings.baseline.title}"
    effort = f"budget {settings.budget:g} s" if settings.budget else f"profile {settings.profile}"
    text = f"{task}, {effort}, seed {settings.seed}"
    return f"{batch.name}: {text}" if batch.name else text


def _files_behind(specs: list[str]) -> list[str]:
    """A file's name may be followed by a colon and more."""
    return [spec.rsplit(":", cuts)[0] for spec in specs for cuts in range(spec.count(":") + 1)]


def _command(seed: int | None) -> str:
    """What was typed, with the seed that repeats it."""
    words = ["sketchcheck", *sys.argv[1:]]
    if seed is not None and not any(word.partition("=")[0] == "--seed" for word in words):
        words += ["--seed", str(seed)]
    return shell_join(words)
