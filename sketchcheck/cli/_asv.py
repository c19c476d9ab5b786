"""``sketchcheck bench``: asv, with an exit status that is about the newest commit alone.

asv exits 2 when any commit that it measured fails, and then compares nothing.
"""

import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import chdir, contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sketchcheck._checks import InputError
from sketchcheck._output import printable, write_atomically
from sketchcheck.cli._console import console, notice
from sketchcheck.cli._interrupts import interruptible

if TYPE_CHECKING:
    from sketchcheck.benchmarking._history import Step

_SOME_COMMIT_FAILED = 2  # also its status for bad usage
_INTERRUPTED = 130
_REGRESSION = re.compile(r"^\| \+ ", re.MULTILINE)
_PASSING_ON = {"ignore_unknown_options": True}
_FACTOR = 1.5
_FACTOR_OF_A_LOSS = 1.25  # It is seeded, and another random stream moves it by less.
_ASV_RANGES = "ALL", "NEW", "EXISTING", "TAGS", "HASHFILE"

_Config = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="asv's configuration; asv.conf.json or .jsonc unless given."),
]

bench = typer.Typer(
    help="Run asv, so that only the newest commit's failure counts.",
    no_args_is_help=True,
    rich_markup_mode=None,
)


@bench.command(context_settings=_PASSING_ON)
def compare(
    words: Annotated[
        list[str], typer.Argument(metavar="BASE", help="The revision to compare HEAD with.")
    ],
    factor: Annotated[
        float, typer.Option("--factor", "-f", help="The ratio that counts as a regression.")
    ] = _FACTOR,
    config: _Config = None,
) -> None:
    """Fail if a benchmark fails or regresses at HEAD. Other options go to `asv continuous`."""
    with _project(config) as project:
        given = _parsed("continuous", *words)
        base, newest = (given.base, given.branch) if given.base else (given.branch, "HEAD")
        revisions = [] if given.base else [newest]
        head, _ = project.commit_of(newest), project.commit_of(base)
        # With results of its own, since those of earlier runs would count too.
        with (
            tempfile.TemporaryDirectory(prefix=".sketchcheck-", dir=project.folder) as results,
            project.changed(results_dir=results) as own,
        ):
            shared = ["--config", own, "--factor", str(factor)]
            shared += [word for word in words if word == "--no-stats"]
            options = ["--show-stderr", "--interleave-rounds", *_with_after(words, base, revisions)]
            status = _asv("continuous", *shared, *options).returncode
            if status == _SOME_COMMIT_FAILED and any(Path(results).glob("*/*-*.json")):
                table = _asv("compare", *shared, base, newest, stdout=subprocess.PIPE)
                table.check_returncode()
                print(table.stdout, flush=True)
                has_regressed = bool(_REGRESSION.search(table.stdout))
                status = int(_fails(head, Path(results)) or has_regressed)
    raise typer.Exit(status)


@bench.command(context_settings=_PASSING_ON)
def history(
    words: Annotated[
        list[str] | None,
        typer.Argument(metavar="[RANGE]", help="Any that `asv run` takes: HEAD~5..HEAD, ALL, NEW."),
    ] = None,
    factor: Annotated[
        float | None,
        typer.Option(
            metavar="RATIO",
            help=f"The step that fails: {_FACTOR}, or for a loss {_FACTOR_OF_A_LOSS}.",
        ),
    ] = None,
    config: _Config = None,
) -> None:
    """Measure a range, print its steps and write a page. Other options go to `asv run`."""
    from sketchcheck.benchmarking._history import read_history, results_in
    from sketchcheck.benchmarking._page import history_page

    with _project(config) as project:
        wanted = project.commits_in(_parsed("run", *(words or [])).range)
        results, started, shared = project.results, time.time(), ["--config", str(project.file)]
        status = _asv(
            "run", *shared, "--show-stderr", "--skip-existing-successful", *words or []
        ).returncode
        measured = {result.commit for result in results_in(results) if result.started >= started}
        if status == _SOME_COMMIT_FAILED and measured:
            status = int(
                _fails(wanted[0] if wanted else project.newest_of(measured), results, started)
            )
        elif status:
            raise typer.Exit(status)
        with project.changed(branches=project.branches_with([*wanted, *measured])) as own:
            if failure := _asv("publish", "--config", own).returncode:
                raise typer.Exit(failure)
        found = read_history(results, project.site)
        subjects = {commit: project.subject_of(commit) for commit in found.commits}
    page = project.site / "history.html"
    write_atomically(page, history_page(found, subjects))
    failing = [s for s in found.steps if s.commit in (wanted or subjects) and _is_large(s, factor)]
    lines = ["Steps that asv found:" if found.steps else "asv found no lasting step."]
    for step in found.steps:
        where = f"{step.commit[:10]} {subjects[step.commit]}".strip()
        where = f"after {step.since[:10]}, by {where}" if step.since else where
        label = "regression" if step in failing else "step"
        lines.append(f"  {label}: {step.series}, {step.change}: {where}")
    console().print(printable("\n".join([*lines, f"The history is in {page}"])), soft_wrap=True)
    raise typer.Exit(status or int(bool(failing)))


class _Project:
    """An asv configuration and its repository, as asv itself reads them."""

    def __init__(self, config: Path | None) -> None:
        from asv import util
        from asv.config import Config
        from asv.repo import get_repo

        usual = [file for file in map(Path, ["asv.conf.json", "asv.conf.jsonc"]) if file.exists()]
        if config is None and len(usual) != 1:
            how_many = "both an asv.conf.json and" if usual else "neither an asv.conf.json nor"
            raise InputError(f"this folder has {how_many} an asv.conf.jsonc; give --config")
        self.file = (config or usual[0]).absolute()
        self.folder = self.file.parent
        try:
            self.settings = util.load_json(str(self.file), js_comments=True)
            with chdir(self.folder):
                self._config = Config.load(str(self.file))
                for plugin in self._config.plugins:
                    sys.modules["asv.plugin_manager"].plugin_manager.import_plugin(plugin)
                self._repository = get_repo(self._config)
                self._repository.pull()
        except (OSError, util.UserError, util.ProcessError) as error:
            raise InputError(f"cannot use {config or usual[0]}: {error}") from error
        self.results: Path = self.folder / self._config.results_dir
        self.site: Path = self.folder / self._config.html_dir

    @contextmanager
    def changed(self, **settings: Any) -> Iterator[str]:
        """A configuration with these settings. It lies beside the user's, where its paths start."""
        handle, file = tempfile.mkstemp(".json", ".sketchcheck-", self.folder)
        try:
            with open(handle, "w") as stream:
                json.dump(self.settings | settings, stream)
            yield file
        finally:
            os.unlink(file)

    def branches_with(self, commits: list[str]) -> list[str | None]:
        """Those configured, and as many more as hold the commits: asv seeks steps in no others."""
        branches, left = list(self._config.branches), set(commits)
        for branch in branches:
            left -= set(self._repository.get_branch_commits(branch))
        while left:
            branches.append(newest := self.newest_of(left))
            left -= {newest, *self._repository.get_branch_commits(newest)}
        return branches

    def commit_of(self, revision: str) -> str:
        try:
            return str(self._repository.get_hash_from_name(revision))
        except Exception as error:
            raise InputError(f"{revision!r} names no commit") from error

    def commits_in(self, revisions: str | None) -> list[str]:
        """The newest first. Empty for a range that only asv can work out."""
        if revisions is None or revisions.partition(":")[0] in _ASV_RANGES:
            return []
        with suppress(Exception):
            if revisions == "HEAD":
                return [self.commit_of(revisions)]
            if commits := self._repository.get_hashes_from_range(revisions):
                return list(commits)
        raise InputError(f"{revisions!r} names no commit")

    def newest_of(self, commits: set[str]) -> str:
        revisions = self._repository.get_revisions(commits)
        return max(commits, key=lambda commit: revisions.get(commit, -1))

    def subject_of(self, commit: str) -> str:
        from sketchcheck.comparison._git import headline

        local = self.folder / self._config.repo
        with suppress(InputError):  # asv also knows Mercurial.
            repository = local if local.is_dir() else self.folder / self._config.project
            return headline(repository, commit).partition(" ")[2]
        return ""


@contextmanager
def _project(config: Path | None) -> Iterator[_Project]:
    """In a hook, asv's git commands would otherwise check commits out into the user's own tree."""
    from sketchcheck.comparison._git import hook_variables

    if not find_spec("asv"):
        raise InputError("asv is missing; install sketchcheck with its asv extra")
    hidden = {name: os.environ.pop(name) for name in hook_variables() if name in os.environ}
    try:
        yield _Project(config)
    finally:
        os.environ.update(hidden)


def _parsed(*arguments: str) -> Any:
    """By asv's own parser, which alone knows which of its options take a value."""
    from asv.commands import make_argparser

    return make_argparser()[0].parse_args(arguments)


def _with_after(words: list[str], word: str, added: list[str]) -> list[str]:
    position = words.index(word) + 1
    return [*words[:position], *added, *words[position:]]


def _asv(*arguments: str, **options: Any) -> subprocess.CompletedProcess[str]:
    asv = [sys.executable, "-Pm", "asv"]
    if not (Path.home() / ".asv-machine.json").exists():
        subprocess.run([*asv, "machine", "--yes"], stdout=subprocess.DEVNULL)
    with interruptible(), subprocess.Popen([*asv, *arguments], text=True, **options) as process:
        try:
            output, _ = process.communicate()
        except KeyboardInterrupt:
            _interrupt(process)
            raise typer.Exit(_INTERRUPTED) from None
    return subprocess.CompletedProcess(arguments, process.returncode, output)


def _interrupt(process: subprocess.Popen[str]) -> None:
    """Only after Ctrl-C does asv end its benchmarks, and a terminal may have sent it that."""
    for number in (signal.SIGINT, signal.SIGTERM):
        with suppress(subprocess.TimeoutExpired):
            process.wait(1 if number == signal.SIGINT else 10)
        with suppress(ValueError):  # Windows has no SIGINT to send.
            process.send_signal(number)


def _fails(commit: str, results: Path, since: float = 0) -> bool:
    from sketchcheck.benchmarking._history import results_in

    recent = (r for r in results_in(results) if r.commit == commit and r.started >= since)
    if failed := [result.benchmark for result in recent if result.has_failed]:
        notice(f"These benchmarks fail at {commit[:8]}: {', '.join(failed)}")
    else:
        notice(f"Benchmarks fail only before {commit[:8]}, which does not count against it.")
    return bool(failed)


def _is_large(step: Step, factor: float | None) -> bool:
    usual = _FACTOR_OF_A_LOSS if step.series.endswith(".track_loss") else _FACTOR
    return step.ratio >= (factor or usual)
