"""One job as the body of a test."""

import os
from contextlib import chdir
from dataclasses import replace
from pathlib import Path

import pytest

from sketchcheck._checks import InputError
from sketchcheck._in_process import run_job
from sketchcheck._options import Options
from sketchcheck._output import printable
from sketchcheck._planning import Batch, replaying_stored
from sketchcheck._pytest_plugin import (
    KNOWN_PROPERTY,
    SEED_PROPERTY,
    UNMATCHED_PROPERTY,
    WARNING_PROPERTY,
    fresh_seed,
)
from sketchcheck._reporting import claims_under
from sketchcheck.judge._job import Job
from sketchcheck.judge._outcome import Outcome
from sketchcheck.judge._settings import Settings
from sketchcheck.report._failures import headline, stale_warning
from sketchcheck.report._folder import Folder
from sketchcheck.report._run import PASSING
from sketchcheck.testing._failure import failure_text
from sketchcheck.workers._timetable import for_seconds, share_of_budget


def run_as_test(
    job: Job, batch: Batch, request: pytest.FixtureRequest, root: Path | None = None
) -> None:
    """``batch`` holds the job's siblings. A project's gate runs in the project's ``root``."""
    given_folder = request.config.getoption("sketchcheck_out", None)
    options = batch.options | Options(out=given_folder and os.path.abspath(given_folder))
    job = replace(job, settings=_under_pytest(job.settings, batch.options, request))
    if job.settings.budget:
        job = for_seconds(job, job.settings.budget * share_of_budget(job, batch.jobs))
    folder, problems = Folder(options.out), []

    def keep(outcome: Outcome) -> None:
        try:
            # An expected failure would leave one more file after every run.
            if not _expects_failure(request):
                folder.keep(job, outcome)
        except InputError as error:
            problems.append(f"The counterexample was not stored: {error}")

    with chdir(root or Path.cwd()):
        own = replaying_stored(replace(batch, jobs=[job], options=options))
        outcome = run_job(own.jobs[0], keep)
        files = [os.path.abspath(file) for file in folder.files]
    if outcome._is_outside_domain or outcome.verdict == "skipped":
        pytest.skip(outcome.message)
    _record(job, outcome, own, request)
    if outcome.verdict == "known":
        pytest.xfail(headline(outcome))
    if outcome.verdict not in PASSING:
        text = failure_text(outcome, job.settings, list(map(_shortest, files)), request)
        pytest.fail("\n".join([text, *problems[:1]]), pytrace=False)


def _under_pytest(settings: Settings, given: Options, request: pytest.FixtureRequest) -> Settings:
    """pytest's options override the gate's. The seed is recorded with the test."""
    config = request.config
    typed = {name: config.getoption(f"sketchcheck_{name}", None) for name in ("seed", "profile")}
    options = Options(seed=fresh_seed(config)) | given | Options(typed)
    request.node.user_properties.append((SEED_PROPERTY, options.seed))
    return replace(
        settings,
        seed=options.seed,
        profile=options.profile,
        budget=options.budget,
        shrink=not _expects_failure(request),
    )


def _record(job: Job, outcome: Outcome, batch: Batch, request: pytest.FixtureRequest) -> None:
    """For the summary, which under pytest-xdist another process writes."""
    names = f"{outcome.claim} on {outcome.subject}"
    records = [(WARNING_PROPERTY, f"{names}: {text}") for text in outcome.warnings]
    records += [(WARNING_PROPERTY, text) for text in [*batch.notices, *outcome.notices]]
    if outcome.verdict == "known":
        records.append((KNOWN_PROPERTY, f"{names}: {headline(outcome)}"))
    if outcome.verdict in PASSING and not (job.settings.baseline or job.settings.only_matrices):
        matched = {excused.entry for excused in outcome.known}
        for entry in set(job.settings.known) - matched:
            if outcome.claim in (claims := claims_under(entry, job)):
                gate = batch.name or request.node.nodeid.partition("[")[0]
                records.append(
                    (UNMATCHED_PROPERTY, f"{len(claims)} {gate}: {stale_warning(entry)}")
                )
    request.node.user_properties += [(name, printable(text)) for name, text in records]


def _expects_failure(request: pytest.FixtureRequest) -> bool:
    """A condition given as text counts as met."""
    return not request.config.getoption("runxfail", False) and any(
        any(mark.args or [mark.kwargs.get("condition", True)])
        for mark in request.node.iter_markers("xfail")
    )


def _shortest(path: str) -> str:
    whole = Path(path)
    return (whole.relative_to(Path.cwd()) if whole.is_relative_to(Path.cwd()) else whole).as_posix()
