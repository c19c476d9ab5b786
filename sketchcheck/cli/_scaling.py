"""``sketchcheck scaling``."""

import math
import signal
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sketchcheck._checks import InputError, fraction, integer
from sketchcheck._output import write_atomically
from sketchcheck.cli import _options
from sketchcheck.cli._console import console, progress_bar

if TYPE_CHECKING:
    from sketchcheck.scaling._study import Study


def scaling(
    target: Annotated[
        str,
        typer.Argument(
            metavar="TARGET",
            help="file.py:fn, package.module:fn, a built-in name, kvw-server or bwz-server.",
        ),
    ],
    contract: _options.Contract = None,
    seed: _options.Seed = None,
    eps: Annotated[float, typer.Option(metavar="E", help="The ε that it is asked for.")] = 0.5,
    json: _options.Json = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write log-log plots: .png, .svg or .pdf.")
    ] = None,
    memory: Annotated[
        float, typer.Option(metavar="GIB", help="How much one call may allocate.")
    ] = 3,
    timeout: _options.Timeout = 60,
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
    seed, eps = integer("seed", seed_or_fresh(seed), least=0), fraction("eps", eps)
    if not 0.5 <= memory < math.inf:
        raise InputError(f"memory must be a number of GiB, at least 0.5, not {memory}")
    if not timeout > 0:
        raise InputError(f"timeout must be a positive number of seconds, not {timeout}")
    subject = resolve_timed(target, contract)
    if not subject.contract.arguments:
        raise InputError(
            f"{target} cannot be timed: its contract, {subject.contract.name}, has no `arguments`"
        )
    Outputs(json, None, plot).check(_files_behind([target, contract or ""]))
    if plot:
        from sketchcheck.report._figures import figure_format

        figure_format(plot)

    trial = Trial(subject, seed, eps, int(memory * 2**30))
    with Worker() as worker:
        study = Study(Meter(trial, worker, timeout), subject.contract, seed, trial.memory)
        interrupted = not _finishes(study)
    seconds = round(time.perf_counter() - started, 1)
    report = ScalingReport(
        target, subject.contract.name, seed, eps, seconds, interrupted, study.results()
    )
    show(report, console())
    if json:
        write_atomically(json, report.to_json())
    if plot:
        from sketchcheck.report import _figures
        from sketchcheck.scaling import _plot

        _figures.save_figure(_plot.plot(report), plot)
    raise typer.Exit(INTERRUPTED if interrupted else EXIT_STATUS[report.verdict])


def _finishes(study: "Study") -> bool:
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with progress_bar() as bar:
            task = bar.add_task("")
            study.run(
                lambda what, done, of: bar.update(task, description=what, completed=done, total=of)
            )
    except KeyboardInterrupt:
        return False
    finally:
        signal.signal(signal.SIGTERM, previous)
    return True
