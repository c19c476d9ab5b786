"""verify, audit and replay."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from sketchcheck._options import AuditOptions, ClaimOptions, CommandOptions, Options, SearchOptions
from sketchcheck.cli._options import TARGET_HELP, with_options


# The first calls compile their kernels, hence the long timeout.
@with_options(ClaimOptions, SearchOptions, CommandOptions, timeout=600)
def verify(options: Options) -> None:
    """Test sketchcheck's own algorithms against every claim."""
    from sketchcheck.cli._run import run_and_exit
    from sketchcheck.judge._job import plan_jobs
    from sketchcheck.subjects._registry import all_references
    from sketchcheck.subjects._targets import target_of

    targets = [target_of(entry) for entry in all_references()]
    run_and_exit(lambda _, settings: plan_jobs(targets, settings, options.claims), options)


@with_options("contract", AuditOptions, CommandOptions)
def audit(
    target: Annotated[str, Argument(metavar="TARGET", help=TARGET_HELP)], options: Options
) -> None:
    """Test any function against the claims of a contract."""
    from sketchcheck._planning import plan_audit
    from sketchcheck.cli._run import run_and_exit

    run_and_exit(partial(plan_audit, target, options.contract), options)


@with_options("python", "json", "junit", "html", "verbose", "timeout")
def replay(
    counterexample: Annotated[
        Path, Argument(metavar="FILE|FOLDER", help="A counterexample, or a folder of them.")
    ],
    target: Annotated[
        str | None,
        Argument(metavar="[TARGET]", help=f"{TARGET_HELP} The stored one unless given."),
    ] = None,
    contract: Annotated[
        str | None, Option(metavar="NAME", help="Your own contract, if it has moved.")
    ] = None,
    old: Annotated[
        str | None,
        Option(metavar="TARGET", help="A comparison's OLD. The stored one unless given."),
    ] = None,
    *,
    options: Options,
) -> None:
    """Run stored counterexamples again, on the same inputs and seeds."""
    from sketchcheck._replay import as_replayed, plan_replays
    from sketchcheck.cli._run import Session
    from sketchcheck.report._folder import files_of

    session = Session(options, stores=False)
    files = files_of(counterexample)
    session.outputs.check(files)
    batch = plan_replays(counterexample, target, contract, old, options)
    report = as_replayed(session.run([batch]))
    raise Exit(session.outputs.deliver(replace(report, files=files)))
