"""init."""

import os
from typing import Annotated

from typer import Argument, Option

from sketchcheck._checks import InputError
from sketchcheck._options import Options
from sketchcheck._output import check_writable, printable, write_atomically
from sketchcheck.cli._console import console
from sketchcheck.cli._options import with_options


@with_options(
    *("contract", "claims", "matrices", "only_matrices", "profile", "eps", "delta", "knobs"),
    *("domain", "arrays", "variance_factor"),
)
def init(
    target: Annotated[
        str, Argument(metavar="TARGET", help="file.py:function or package.module:function.")
    ],
    options: Options,
    name: Annotated[
        str | None,
        Option("--name", metavar="NAME", help="The gate's name. The function's, unless given."),
    ] = None,
    source: Annotated[
        str | None,
        Option(
            metavar="PATH|URL",
            help="Where the files install sketchcheck from. Where it came from, unless given.",
        ),
    ] = None,
) -> None:
    """Add a gate to pyproject.toml, with an asv suite and the project's GitHub workflow.

    No other file that exists is changed.
    """
    from sketchcheck._planning import plan_audit, settings_of
    from sketchcheck.benchmarking._scaffold import scaffold
    from sketchcheck.benchmarking._source import source_address
    from sketchcheck.judge.calls._domain import membership
    from sketchcheck.subjects._targets import resolve

    settings, subject = settings_of(options), resolve(target, options.contract)
    if subject.contract.claims:
        plan_audit(target, subject.contract, options, settings)
    elif subject.contract.loss:
        membership(options.domain, subject.contract)
    else:
        raise InputError(f"the contract {subject.contract.name} has neither claims nor a loss")
    plan = scaffold(target, subject.contract, options, source_address(source), name)
    subject.load()

    new = {path: text for path, text in plan.files.items() if not os.path.lexists(path)}
    lines = [f"kept  the gate {plan.gate}, which {os.path.relpath(plan.project_file)} has"]
    if plan.project_text is not None:
        new[plan.project_file] = plan.project_text
        lines = [f"added the gate {plan.gate} to {os.path.relpath(plan.project_file)}"]
    for path in new:
        check_writable(path)
    for path, text in new.items():
        write_atomically(path, text)
    for path in plan.files:
        shown = os.path.relpath(path)
        lines.append(f"wrote {shown}" if path in new else f"kept  {shown}, which exists")
    lines += [f"\n{note}" for note in plan.notes]
    lines.append("\nNext:")
    for command, purpose in plan.commands:
        lines += [f"\n  # {purpose}", f"  {command}"] if purpose else [f"  {command}"]
    console().print(printable("\n".join(lines)), soft_wrap=True)
