"""compare."""

from typing import Annotated

from typer import Argument, Option

from sketchcheck._output import DEFAULT_COUNTEREXAMPLES
from sketchcheck.cli import _options as option


def compare(
    old: Annotated[
        str,
        Argument(
            metavar="OLD",
            help="file.py:function, package.module:function, or a name that `subjects` lists.",
        ),
    ],
    new: Annotated[
        str | None,
        Argument(metavar="[NEW]", help="With --against or --old-python, OLD's name unless given."),
    ] = None,
    contract: option.Contract = None,
    against: Annotated[
        str | None, Option(metavar="REV", help="Take OLD from this git revision.")
    ] = None,
    old_python: Annotated[
        str | None, Option(metavar="PATH", help="Run OLD in this environment, or by this Python.")
    ] = None,
    margin: Annotated[float, Option(metavar="SHARE", help="How much the loss may grow.")] = 0.05,
    ignore_below: Annotated[
        float, Option(metavar="LOSS", help="Losses below this count as equal.")
    ] = 0.0,
    matrix: option.Matrices = None,
    profile: option.Profile = "ci",
    seed: option.Seed = None,
    eps: option.Eps = None,
    delta: option.Delta = None,
    json: option.Json = None,
    junit: option.Junit = None,
    html: option.Html = None,
    markdown: option.Markdown = None,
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
    """Is NEW less accurate than OLD on any input?"""
    from sketchcheck.cli._run import Outputs, Runner, judge
    from sketchcheck.comparison._job import versions
    from sketchcheck.judge._settings import Settings, seed_or_fresh

    runner = Runner(workers, timeout, scheduler)
    outputs = Outputs(json, junit, html, out, verbose, markdown)
    baseline, target = versions(
        old,
        new,
        contract,
        against=against,
        old_python=old_python,
        margin=margin,
        ignore_below=ignore_below,
    )
    settings = Settings(
        seed_or_fresh(seed),
        profile,
        eps,
        delta,
        budget=budget,
        domain=domain,
        arrays=arrays,
        fail_fast=fail_fast,
        baseline=baseline,
    )
    judge([target], runner, outputs, settings, matrix, None)
