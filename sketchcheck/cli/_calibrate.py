"""calibrate."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from sketchcheck._checks import InputError, choice, integer
from sketchcheck._output import check_writable, write_atomically
from sketchcheck.cli import _options as option
from sketchcheck.cli._console import console, notice, progress_bar, read_matrix_file

_EPS_HELP = "The distortion of squared norms; with --rank, the excess over the best error."
_RANK_HELP = "Calibrate rank-K approximation, not an embedding of the range."
_FAMILY_HELP = (
    "Only countsketch, sparse-sign, srht, gaussian, leverage-rows or uniform-rows. Repeatable."
)


def calibrate(
    file: Annotated[str, Argument(metavar="FILE", help="The matrix.")],
    eps: Annotated[float, Option(metavar="E", help=_EPS_HELP)],
    delta: Annotated[float, Option(metavar="D", help="The failure probability allowed.")] = 0.1,
    rank: Annotated[int | None, Option(metavar="K", help=_RANK_HELP)] = None,
    family: Annotated[list[str] | None, Option(metavar="NAME", help=_FAMILY_HELP)] = None,
    seed: option.Seed = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Write a plot as .png, .svg or .pdf.")
    ] = None,
    json: option.Json = None,
) -> None:
    """Find the smallest sketch of each family that serves a matrix."""
    from sketchcheck.calibration import _study
    from sketchcheck.calibration._report import json_report, terminal_report
    from sketchcheck.judge._settings import seed_or_fresh
    from sketchcheck.subjects._families import FAMILIES

    _study.check_guarantee(eps, delta, rank)
    names = dict.fromkeys(choice("family", name, FAMILIES) for name in family or FAMILIES)
    seed = integer("seed", seed_or_fresh(seed), least=0)
    _check_outputs(file, plot, json)
    notices: list[str] = []
    A = read_matrix_file(file, notices)

    notice(f"Calibrating with seed {seed}")
    families = [FAMILIES[name] for name in names]
    with _progress(len(families)) as progress:
        result = _study.calibrate(
            A, families, eps=eps, delta=delta, rank=rank, seed=seed, progress=progress
        )

    terminal = console()
    terminal.print(terminal_report(result, file, ascii_only=terminal.options.ascii_only))
    if json:
        write_atomically(json, json_report(result, file, notices))
        notice(f"Wrote {json}")
    if plot:
        from sketchcheck.calibration._plot import calibration_figure
        from sketchcheck.report._figures import save_figure

        save_figure(calibration_figure(result, os.path.basename(file)), plot)
        notice(f"Wrote {plot}")
    else:
        notice("--plot FILE.png draws the error against the size.")


def _check_outputs(file: str, plot: Path | None, json: Path | None) -> None:
    from sketchcheck.io._options import split_suffix

    if plot:
        from sketchcheck.report._figures import figure_format

        figure_format(plot)
    taken = {os.path.realpath(split_suffix(file)[0]): "the matrix"}
    for flag, path in ("--plot", plot), ("--json", json):
        if path:
            check_writable(path)
            if (owner := taken.setdefault(os.path.realpath(path), flag)) != flag:
                raise InputError(f"{flag} {path} would overwrite the file of {owner}")


@contextmanager
def _progress(families: int) -> Iterator[Callable[[str, str | None], None]]:
    """A bar on a terminal, and a line for each finished family in a log."""
    with progress_bar() as bar:
        task = bar.add_task("factoring the matrix", total=families)

        def update(family: str, stage: str | None) -> None:
            bar.update(task, description=f"{family}: {stage or 'done'}".ljust(40))
            if stage is None:
                bar.advance(task)
                if not sys.stderr.isatty():
                    notice(f"{family}: done")

        yield update
