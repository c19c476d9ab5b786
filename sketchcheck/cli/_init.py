"""init."""

import os
from typing import Annotated

from typer import Argument, Option

from sketchcheck._checks import InputError
from sketchcheck._options import Options
from sketchcheck._output import check_writable, printable, write_atomically
from sketchcheck.cli._console import console
from sketchcheck.cli._options import with_options


@with_options("contract", "eps", "delta", "domain", "arrays")
def init(
    target: Annotated[
        str, Argument(metavar="TARGET", help="file.py:function or package.module:function.")
    ],
    options: Options,
    source: Annotated[
        str | None,
        Option(
            metavar="PATH|URL",
            help="Where the files install sketchcheck from. Where it came from, unless given.",
        ),
    ] = None,
) -> None:
    """Write a pytest gate, an asv suite and a GitHub workflow. Nothing is overwritten."""
    from sketchcheck.benchmarking._scaffold import scaffold
    from sketchcheck.benchmarking._source import source_address
    from sketchcheck.judge._settings import Settings
    from sketchcheck.judge.calls._domain import membership
    from sketchcheck.subjects._targets import resolve

    contract, eps, delta = options.contract, options.eps, options.delta
    domain, arrays = options.domain, options.arrays
    Settings(0, eps=eps, delta=delta, domain=domain, arrays=arrays)
    subject = resolve(target, contract)
    if not (subject.contract.claims or subject.contract.loss):
        raise InputError(f"the contract {subject.contract.name} has neither claims nor a loss")
    membership(domain, subject.contract)
    given = {"eps": eps, "delta": delta, "domain": domain, "arrays": arrays}
    chosen = {name: value for name, value in given.items() if value not in (None, "numpy")}
    plan = scaffold(target, subject.contract, chosen, source_address(source))
    subject.load()
    new = {path: text for path, text in plan.files.items() if not os.path.lexists(path)}
    for path in new:
        check_writable(path)
    lines = []
    for path in plan.files:
        if path in new:
            write_atomically(path, new[path])
        name = os.path.relpath(path)
        lines.append(f"wrote {name}" if path in new else f"kept  {name}, which exists")
    lines += [f"\n{note}" for note in plan.notes]
    lines.append("\nNext:")
    for command, purpose in plan.commands:
        lines += [f"\n  # {purpose}"] * bool(purpose) + [f"  {command}"]
    console().print(printable("\n".join(lines)), soft_wrap=True)
