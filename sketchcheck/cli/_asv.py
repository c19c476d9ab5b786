"""``sketchcheck bench``: asv, with an exit status that is about the newest commit alone.

asv exits 2 when any commit that it measured fails, and then compares nothing.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any

import typer

from sketchcheck._checks import InputError
from sketchcheck.cli._console import notice

_SOME_COMMIT_FAILED = 2  # also its status for bad usage
_REGRESSION = re.compile(r"^\| \+ ", re.MULTILINE)
_PASSING_ON = {"allow_extra_args": True, "ignore_unknown_options": True}

_Config = Annotated[Path, typer.Option("--config", metavar="FILE", help="asv's configuration.")]

bench = typer.Typer(
    help="Run asv, so that only the newest commit's failure counts.",
    no_args_is_help=True,
    rich_markup_mode=None,
)


@bench.command(context_settings=_PASSING_ON)
def compare(
    context: typer.Context,
    base: Annotated[str, typer.Argument(metavar="BASE", help="The revision to compare HEAD with.")],
    factor: Annotated[
        float, typer.Option("--factor", "-f", help="The ratio that counts as a regression.")
    ] = 1.5,
    config: _Config = Path("asv.conf.json"),
) -> None:
    """Fail if a benchmark fails or regresses at HEAD. Other options go to `asv continuous`."""
    settings, head = _settings(config), _newest("HEAD", config)
    _newest(base, config)
    with tempfile.TemporaryDirectory(prefix=".sketchcheck-", dir=config.parent) as results:
        # With results of its own, since those of earlier runs would count too. Paths in a
        # configuration start at its folder.
        own = Path(f"{results}.json")
        own.write_text(json.dumps(settings | {"results_dir": os.path.abspath(results)}))
        try:
            shared = ["--config", str(own), "--factor", str(factor)]
            shared += ["--no-stats"] * ("--no-stats" in context.args)
            options = ["--show-stderr", "--interleave-rounds", *context.args]
            status = _asv("continuous", *shared, *options, base, "HEAD").returncode
            if status == _SOME_COMMIT_FAILED and any(Path(results).glob("*/*-*.json")):
                table = _asv("compare", *shared, base, "HEAD", stdout=subprocess.PIPE, check=True)
                print(table.stdout, flush=True)
                status = int(_fails(head, Path(results)) or bool(_REGRESSION.search(table.stdout)))
        finally:
            own.unlink()
    raise typer.Exit(status)


@bench.command(context_settings=_PASSING_ON)
def history(
    context: typer.Context,
    commits: Annotated[str, typer.Argument(metavar="RANGE", help="Such as HEAD~5..HEAD.")],
    config: _Config = Path("asv.conf.json"),
) -> None:
    """Measure a range and publish the site. Other options go to `asv run`."""
    results = config.parent / _settings(config).get("results_dir", "results")
    newest, started = _newest(commits, config), time.time()
    options = ["--show-stderr", "--skip-existing-successful", *context.args]
    status = _asv("run", "--config", str(config), *options, commits).returncode
    if status == _SOME_COMMIT_FAILED and _measured(results, started):
        status = int(_fails(newest, results, started))
    elif status:
        raise typer.Exit(status)
    raise typer.Exit(_asv("publish", "--config", str(config)).returncode or status)


def _settings(config: Path) -> dict[str, Any]:
    if not find_spec("asv"):
        raise InputError("asv is missing; install sketchcheck with its asv extra")
    import json5

    try:
        return dict(json5.loads(config.read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot read {config}: {error}") from error


def _newest(revisions: str, config: Path) -> str:
    repository = config.parent / _settings(config).get("repo", ".")
    command = ["git", "-C", str(repository), "rev-list", "-1", *revisions.split(), "--"]
    found = subprocess.run(command, capture_output=True, text=True)
    if found.returncode or not found.stdout:
        raise InputError(f"{revisions!r} names no commit. {found.stderr}".strip())
    return found.stdout.strip()


def _asv(*arguments: str, **options: Any) -> "subprocess.CompletedProcess[str]":
    asv = [sys.executable, "-Pm", "asv"]
    if not (Path.home() / ".asv-machine.json").exists():
        subprocess.run([*asv, "machine", "--yes"], stdout=subprocess.DEVNULL)
    return subprocess.run([*asv, *arguments], text=True, **options)


def _measured(results: Path, since: float) -> list[tuple[str, str, bool]]:
    """The commit, the benchmark, and whether it failed. A skipped one holds NaN, not null."""
    found = []
    for file in results.glob("*/*-*.json"):
        stored = json.loads(file.read_bytes())
        for name, cells in stored["results"].items():
            row = dict(zip(stored["result_columns"], cells, strict=False))
            if (row.get("started_at") or 0) >= since * 1000:
                found.append((stored["commit_hash"], name, None in (row["result"] or [None])))
    return found


def _fails(commit: str, results: Path, since: float = 0) -> bool:
    failed = [name for at, name, fails in _measured(results, since) if fails and at == commit]
    if failed:
        notice(f"These benchmarks fail at {commit[:8]}: {', '.join(failed)}")
    else:
        notice(f"Benchmarks fail only before {commit[:8]}, which does not count against it.")
    return bool(failed)
