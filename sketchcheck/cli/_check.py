"""check."""

import os
from contextlib import chdir
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from sketchcheck._options import CommandOptions, Options, VersionOptions
from sketchcheck.cli._options import with_options

_OVERRIDES = "claims", "profile", "seed", "budget", "fail_fast", "out", "python"
_PATHS = "json", "junit", "html", "markdown", "out", "python", "old_python", "keep"


@with_options(*_OVERRIDES, VersionOptions, CommandOptions)
def check(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="NAME", help="Only these gates, by name, target or function."),
    ] = None,
    *,
    options: Options,
) -> None:
    """Run the gates of [tool.sketchcheck] in pyproject.toml. With --against, compare each too.

    An option that is given here overrides the file's.
    """
    from sketchcheck._gates import plan_gates
    from sketchcheck._project import FILE_NAME, find_project
    from sketchcheck.cli._run import Session

    here = Path.cwd()
    project = find_project(here)
    options = _with_paths_from(project.root, options)
    with chdir(project.root):
        session = Session(project.defaults | options)
        session.outputs.check([FILE_NAME])
        report = session.run(plan_gates(project.select(names or []), options))
        if here != project.root:
            files = [Path(os.path.relpath(file, here)).as_posix() for file in report.files]
            report = replace(report, files=files)
        raise typer.Exit(session.outputs.deliver(report))


def _with_paths_from(root: Path, options: Options) -> Options:
    """The gates run in the project's folder, but a path was typed in the current one."""

    def moved(given: Any) -> Any:
        if isinstance(given, list):
            return list(map(moved, given))
        is_command = isinstance(given, str) and not os.path.exists(given)  # such as python3.9
        return given if is_command else type(given)(os.path.abspath(given))

    if root == Path.cwd():
        return options
    paths = {name: moved(value) for name, value in options.given.items() if name in _PATHS}
    return Options(options.given | paths)
