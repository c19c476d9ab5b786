"""mutants."""

from fnmatch import fnmatchcase
from typing import TYPE_CHECKING, Annotated

import typer

from sketchcheck._checks import InputError
from sketchcheck.cli import _options as option
from sketchcheck.cli._console import console, notice
from sketchcheck.cli._listing import print_table

if TYPE_CHECKING:
    from sketchcheck.subjects._subject import Entry


def _matching(glob: str) -> list[Entry]:
    from sketchcheck.subjects._registry import all_mutants

    found = [
        entry
        for entry in all_mutants()
        if fnmatchcase(entry.name, glob) or fnmatchcase(entry.name, f"mutant-{glob}")
    ]
    if not found:
        raise InputError(f"no mutant matches {glob!r}")
    return found


def mutants(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[GLOB]...", help="Only those that match, as 'lstsq-*' does."),
    ] = None,
    profile: option.Profile = "ci",
    seed: option.Seed = None,
    json: option.Json = None,
    workers: option.Workers = None,
) -> None:
    """Show which claim refutes each of our faulty implementations, and after how many trials.

    Each is run against the claims meant to catch it, exactly as an audit with this seed would run
    them. The exit status is 1 if any of those claims misses.
    """
    import time

    from sketchcheck.cli._run import INTERRUPTED, Outputs, Runner
    from sketchcheck.judge._job import plan_jobs
    from sketchcheck.judge._settings import Settings, seed_or_fresh
    from sketchcheck.report._report import report_of
    from sketchcheck.subjects._targets import target_of

    started, runner = time.perf_counter(), Runner(workers, timeout=600)
    settings = Settings(seed_or_fresh(seed), profile, shrink=False)
    Outputs(json, None, None).check([])
    chosen = {entry.name: entry for glob in names or ["*"] for entry in _matching(glob)}
    jobs = [j for e in chosen.values() for j in plan_jobs([target_of(e)], settings, [*e.aims])]
    notice(f"{len(chosen)} mutants, profile {profile}, seed {settings.seed}")
    outcomes = runner.run(jobs)
    rows, previous = [], None
    for outcome in outcomes:
        caught = f"{outcome.refuted_after:,}" if outcome.refuted_after is not None else ""
        mutant = (outcome.subject.removeprefix("mutant-"), chosen[outcome.subject].about)
        name, fault = ("", "") if outcome.subject == previous else mutant
        rows.append((name, outcome.claim, caught or f"MISSED ({outcome.verdict})", fault))
        previous = outcome.subject
    print_table(["mutant-…", "refuted by", "trials", "fault"], rows)
    refuted = {outcome.subject for outcome in outcomes if outcome.verdict == "refuted"}
    missed = sum(outcome.verdict != "refuted" for outcome in outcomes)
    seconds = time.perf_counter() - started
    console().print(
        f"\n{len(refuted)} of {len(chosen)} mutants refuted, {missed} of {len(outcomes)} claims "
        f"missed, in {seconds:.0f} s, profile {profile}, seed {settings.seed}"
    )
    if json:
        report_of(outcomes, settings, seconds, interrupted=runner.interrupted)._save(json, ".json")
    raise typer.Exit(INTERRUPTED if runner.interrupted else int(missed > 0))
