"""``sketchcheck compare``."""

from functools import partial
from typing import Annotated

from typer import Argument

from sketchcheck._options import CommandOptions, CompareOptions, Options
from sketchcheck.cli._options import TARGET_HELP, with_options


@with_options("contract", CompareOptions, CommandOptions)
def compare(
    old: Annotated[str, Argument(metavar="OLD", help=TARGET_HELP)],
    new: Annotated[
        str | None,
        Argument(metavar="[NEW]", help="With --against or --old-python, OLD's name unless given."),
    ] = None,
    *,
    options: Options,
) -> None:
    """Is NEW less accurate than OLD on any input? With --time, is it slower?"""
    from sketchcheck.cli._run import run_and_exit
    from sketchcheck.comparison._plan import plan_compare

    run_and_exit(partial(plan_compare, old, new, options.contract), options)
