"""Jobs run in the caller's own process, where a debugger works."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from sketchcheck._options import Options
from sketchcheck._output import check_writable
from sketchcheck._planning import Planner, plan, replaying_stored
from sketchcheck._reporting import report_on
from sketchcheck.judge._job import Job
from sketchcheck.judge._outcome import Outcome
from sketchcheck.report._folder import Folder, portable
from sketchcheck.report._report import Report
from sketchcheck.workers._timetable import Timetable, running_order
from sketchcheck.workers._watched import run_here


def run_in_process(planner: Planner, options: Options) -> Report:
    started = time.time()
    batch = replaying_stored(plan(planner, options | Options(timeout=math.inf)))
    folder = Folder(options.out)
    if "out" in options.given:
        check_writable(options.out, directory=True)

    def run(job: Job, planned: Job) -> Outcome:
        return run_job(job, partial(folder.keep, planned) if "out" in options.given else None)

    timetable, outcomes = Timetable(batch.jobs, started=started), {}
    for position in running_order(batch.jobs):
        job = batch.jobs[position]
        outcomes[position] = timetable.run(job, partial(run, planned=job))
        if options.fail_fast and outcomes[position]._has_failed:
            break
    return replace(report_on([(batch, outcomes)], time.time() - started), files=folder.files)


def run_job(job: Job, keep: Callable[[Outcome], None] | None = None) -> Outcome:
    """``keep`` gets a failure as soon as it is confirmed, and again once it is shrunk."""

    def on_found(outcome: Outcome) -> None:
        if keep:
            keep(portable(outcome))

    outcome = run_here(job, on_found)
    on_found(outcome)
    return portable(outcome)
