"""``sketchcheck scaling``."""

import math
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sketchcheck._checks import InputError, fraction, integer
from sketchcheck._options import Options
from sketchcheck._output import write_atomically
from sketchcheck.cli._console import console, progress_bar
from sketchcheck.cli._interrupts import interruptible, uninterrupted
from sketchcheck.cli._options import with_options

if TYPE_CHECKING:
    from sketchcheck.scaling._study import Study


@with_options("contract", "seed", "python", "arrays", "json", "timeout", timeout=60)
def scaling(
    target: Annotated[
        str,
        typer.Argument(
            metavar="TARGET",
            help="file.py:fn, package.module:fn, a built-in name, kvw-server or bwz-server.",
        ),
    ],
    eps: Annotated[float, typer.Option(metavar="E", help="The ε that it is asked for.")] = 0.5,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write log-log plots: .png, .svg or .pdf.")
    ] = None,
    memory: Annotated[
        float, typer.Option(metavar="GIB", help="How much one call may allocate.")
    ] = 3,
    *,
    options: Options,
) -> None:
    """Test whether a function's time and memory are linear in nnz(A)."""
    from sketchcheck.cli._run import EXIT_STATUS, INTERRUPTED, Outputs, _files_behind
    from sketchcheck.judge._settings import seed_or_fresh
    from sketchcheck.scaling._meter import Meter, Trial
    from sketchcheck.scaling._report import ScalingReport, show
    from sketchcheck.scaling._study import Study
    from sketchcheck.subjects._timed import resolve_timed
    from sketchcheck.workers._worker import Worker

    started = time.perf_counter()
    contract, json, timeout = options.contract, options.json, options.timeout
    seed, eps = integer("seed", seed_or_fresh(options.seed), least=0), fraction("eps", eps)
    if not 0.5 <= memory < math.inf:
        raise InputError(f"memory must be a number of GiB, at least 0.5, not {memory}")
    if not timeout > 0:
        raise InputError(f"timeout must be a positive number of seconds, not {timeout}")
    subject = resolve_timed(target, contract, options.python)
    if not subject.contract.arguments:
        raise InputError(
            f"{target} cannot be timed: its contract, {subject.contract.name}, has no `arguments`"
        )
    Outputs(json, None, plot).check(_files_behind([target, contract or ""]))
    if plot:
        from sketchcheck.report._figures import figure_format

        figure_format(plot)

    trial = Trial(subject, seed, eps, int(memory * 2**30), options.arrays)
    with Worker() as worker:
        study = Study(Meter(trial, worker, timeout), subject.contract, seed, trial.memory)
        interrupted = not _finishes(study)
    seconds = round(time.perf_counter() - started, 1)
    report = ScalingReport(
        target, subject.contract.name, seed, eps, seconds, interrupted, study.results()
    )
    try:
        if json:
            with uninterrupted():
                write_atomically(json, report.to_json())
    finally:
        show(report, console())
    if plot:
        from sketchcheck.report import _figures
        from sketchcheck.scaling import _plot

        _figures.save_figure(_plot.plot(report), plot)
    raise typer.Exit(INTERRUPTED if interrupted else EXIT_STATUS[report.verdict])


def _finishes(study: Study) -> bool:
    try:
        with interruptible(), progress_bar() as bar:
            task = bar.add_task("")
            study.run(
                lambda what, done, of: bar.update(task, description=what, completed=done, total=of)
            )
    except KeyboardInterrupt:
        return False
    return True
