"""A run from the command line: its progress, its interruption, its files and its exit status."""

import os
import shlex
import signal
import sys
import time
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

import typer

from sketchcheck._checks import InputError, integer
from sketchcheck._output import check_writable
from sketchcheck.cli._console import console, notice, progress_bar, read_matrix_file
from sketchcheck.judge._job import Job, Target, plan_jobs, plan_replay
from sketchcheck.judge._outcome import Outcome
from sketchcheck.judge._settings import Settings, seed_or_fresh
from sketchcheck.judge._user_matrices import admitted
from sketchcheck.report import _stored
from sketchcheck.report._report import Report, report_of
from sketchcheck.report._terminal import show
from sketchcheck.subjects._targets import resolve
from sketchcheck.workers._cluster import run_on_cluster
from sketchcheck.workers._pool import cores, run_locally

EXIT_STATUS = {"holds": 0, "refuted": 1, "error": 1, "inconclusive": 3}
INTERRUPTED = 130


@dataclass
class Runner:
    workers: int | None
    timeout: float
    scheduler: str | None = None
    interrupted: bool = False

    def __post_init__(self) -> None:
        if self.workers is not None:
            integer("workers", self.workers)
        if not self.timeout > 0:
            raise InputError(f"timeout must be a positive number of seconds, not {self.timeout}")

    def run(self, jobs: Sequence[Job]) -> list[Outcome]:
        """In the order of ``jobs``. After Ctrl-C, those that did not finish are inconclusive."""
        outcomes = [job.without_result("inconclusive", "the run was interrupted") for job in jobs]
        if self.scheduler is None:
            finished = run_locally(jobs, self.workers or cores(), self.timeout)
        else:
            finished = run_on_cluster(jobs, self.scheduler, self.timeout)
        # A CI system that cancels a job deserves the partial report too.
        previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
        try:
            with closing(finished), progress_bar() as bar:
                task = bar.add_task("claims", total=len(jobs))
                for position, outcome in finished:
                    outcomes[position] = outcome
                    bar.advance(task)
        except KeyboardInterrupt:
            self.interrupted = True
        finally:
            signal.signal(signal.SIGTERM, previous)
        return outcomes


@dataclass(frozen=True)
class Outputs:
    json: Path | None
    junit: Path | None
    html: Path | None
    counterexamples: Path | None = None

    @property
    def _files(self) -> list[tuple[Path, str]]:
        wanted = [(self.json, ".json"), (self.junit, ".xml"), (self.html, ".html")]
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
        stored_at, failures = {}, []
        for position, outcome in enumerate(report.outcomes):
            if outcome.counterexample and self.counterexamples:
                try:
                    stored_at[position] = _stored.store(
                        outcome.counterexample, self.counterexamples
                    )
                except InputError as error:
                    failures.append(error)
        for path, ending in self._files:
            try:
                report._save(path, ending)
            except InputError as error:
                failures.append(error)
        show(report, console(), stored_at)
        if failures:
            raise failures[0]
        raise typer.Exit(INTERRUPTED if report.interrupted else EXIT_STATUS[report.verdict])


def judge(
    targets: list[Target],
    runner: Runner,
    outputs: Outputs,
    matrix_files: list[str] | None,
    claims: list[str] | None,
    profile: str,
    seed: int | None,
    eps: float | None,
    delta: float | None,
) -> NoReturn:
    started, files = time.perf_counter(), matrix_files or []
    settings = Settings(seed_or_fresh(seed), profile, eps, delta)
    outputs.check(_files_behind([*files, *(target.name for target in targets)]))
    notices: list[str] = []
    matrices = tuple(admitted(file, read_matrix_file(file, notices)) for file in files)
    settings = Settings(settings.seed, profile, eps, delta, matrices)
    jobs = plan_jobs(targets, settings, [*claims] if claims else None)
    notice(f"{len(jobs)} claims to test, profile {profile}, seed {settings.seed}")
    outcomes = runner.run(jobs)
    command = _command() + f" --seed {settings.seed}" * (seed is None)
    seconds = time.perf_counter() - started
    outputs.deliver(report_of(outcomes, settings, seconds, command, notices, runner.interrupted))


def run_again(path: Path, target: str | None, runner: Runner, outputs: Outputs) -> NoReturn:
    started = time.perf_counter()
    stored = _stored.load_counterexample(path)
    subject = resolve(target or stored.subject, stored.contract)
    outputs.check([path, *_files_behind([subject.name])])
    outcomes = runner.run([plan_replay(subject, stored)])
    seconds = round(time.perf_counter() - started, 1)
    outputs.deliver(
        Report(outcomes, command=_command(), interrupted=runner.interrupted, seconds=seconds)
    )


def _files_behind(specs: list[str]) -> list[str]:
    """A file's name may be followed by a colon and more."""
    return [spec.rsplit(":", cuts)[0] for spec in specs for cuts in range(spec.count(":") + 1)]


def _command() -> str:
    return shlex.join(["sketchcheck", *sys.argv[1:]])
