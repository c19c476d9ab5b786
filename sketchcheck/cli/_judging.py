"""verify, audit and replay."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from sketchcheck._output import DEFAULT_COUNTEREXAMPLES
from sketchcheck.cli import _options as option

_TARGET_HELP = "file.py:function, package.module:function, or a name that `subjects` lists."


def verify(
    matrix: option.Matrices = None,
    claim: option.Claims = None,
    profile: option.Profile = "ci",
    seed: option.Seed = None,
    eps: option.Eps = None,
    delta: option.Delta = None,
    json: option.Json = None,
    junit: option.Junit = None,
    html: option.Html = None,
    out: option.Out = DEFAULT_COUNTEREXAMPLES,
    workers: option.Workers = None,
    timeout: option.Timeout = 600,  # The first calls compile their kernels.
    scheduler: option.Scheduler = None,
    budget: option.Budget = None,
    fail_fast: option.FailFast = False,
    verbose: option.Verbose = False,
) -> None:
    """Test sketchcheck's own algorithms against every claim."""
    from sketchcheck.cli._run import Outputs, Runner, judge
    from sketchcheck.judge._settings import Settings, seed_or_fresh
    from sketchcheck.subjects._registry import all_references
    from sketchcheck.subjects._targets import target_of

    runner, outputs = Runner(workers, timeout, scheduler), Outputs(json, junit, html, out, verbose)
    settings = Settings(
        seed_or_fresh(seed), profile, eps, delta, budget=budget, fail_fast=fail_fast
    )
    targets = [target_of(entry) for entry in all_references()]
    judge(targets, runner, outputs, settings, matrix, claim)


def audit(
    target: Annotated[str, Argument(metavar="TARGET", help=_TARGET_HELP)],
    contract: option.Contract = None,
    matrix: option.Matrices = None,
    claim: option.Claims = None,
    profile: option.Profile = "ci",
    seed: option.Seed = None,
    eps: option.Eps = None,
    delta: option.Delta = None,
    json: option.Json = None,
    junit: option.Junit = None,
    html: option.Html = None,
    out: option.Out = DEFAULT_COUNTEREXAMPLES,
    workers: option.Workers = None,
    timeout: option.Timeout = 30,
    scheduler: option.Scheduler = None,
    budget: option.Budget = None,
    domain: option.Domain = None,
    arrays: option.Arrays = "numpy",
    fail_fast: option.FailFast = False,
    verbose: option.Verbose = False,
) -> None:
    """Test any function against the claims of a contract."""
    from sketchcheck.cli._run import Outputs, Runner, judge
    from sketchcheck.judge._settings import Settings, seed_or_fresh
    from sketchcheck.subjects._targets import resolve

    runner, outputs = Runner(workers, timeout, scheduler), Outputs(json, junit, html, out, verbose)
    settings = Settings(
        seed_or_fresh(seed),
        profile,
        eps,
        delta,
        budget=budget,
        domain=domain,
        arrays=arrays,
        fail_fast=fail_fast,
    )
    judge([resolve(target, contract)], runner, outputs, settings, matrix, claim)


def replay(
    counterexample: Annotated[Path, Argument(metavar="COUNTEREXAMPLE", help="A stored file.")],
    target: Annotated[
        str | None,
        Argument(metavar="[TARGET]", help=f"{_TARGET_HELP} The stored one unless given."),
    ] = None,
    contract: Annotated[
        str | None, Option(metavar="NAME", help="Your own contract, if it has moved.")
    ] = None,
    old: Annotated[
        str | None,
        Option(metavar="TARGET", help="A comparison's OLD. The stored one unless given."),
    ] = None,
    json: option.Json = None,
    junit: option.Junit = None,
    html: option.Html = None,
    timeout: option.Timeout = 30,
) -> None:
    """Run a stored counterexample again, on the same input and seeds."""
    from sketchcheck.cli._run import Outputs, Runner, run_again

    run_again(counterexample, target, contract, old, Runner(1, timeout), Outputs(json, junit, html))
