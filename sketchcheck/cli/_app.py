"""The command line. Each command imports what it needs when it runs, to keep --help quick."""

import sys
import traceback
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperGroup

from sketchcheck._checks import InputError
from sketchcheck._output import printable
from sketchcheck._version import __version__
from sketchcheck.cli import (
    _asv,
    _bisect,
    _calibrate,
    _check,
    _compare,
    _init,
    _judging,
    _listing,
    _mutants,
    _scaling,
)
from sketchcheck.cli._console import console, output_errors, tolerate_any_encoding


class _Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except (EOFError, BrokenPipeError) as error:  # which typer would turn into status 1
            _exit_on_fault(error)


app = typer.Typer(
    cls=_Commands,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"sketchcheck {__version__}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Does this randomized linear algebra code keep its promise?

    Exit status: 0 all claims hold or have only known faults, 1 one is refuted or the subject
    failed, 2 bad usage or input, 3 inconclusive, 70 a fault of sketchcheck's own.
    """


app.command()(_judging.verify)
app.command()(_judging.audit)
app.command()(_check.check)
app.command()(_compare.compare)
app.command()(_bisect.bisect)
app.command()(_judging.replay)
app.command()(_init.init)
app.command()(_scaling.scaling)
app.command()(_calibrate.calibrate)
app.command()(_listing.claims)
app.command()(_listing.subjects)
app.command()(_mutants.mutants)
app.add_typer(_asv.bench, name="bench")


def main() -> None:
    tolerate_any_encoding()
    try:
        app(prog_name="sketchcheck")
    except InputError as error:
        _complain(str(error))
        sys.exit(2)
    except SystemExit as leaving:
        if not output_errors:
            raise
        _complain(f"cannot write to standard output: {output_errors[0].strerror}")
        sys.exit(leaving.code or 2)
    except Exception as error:
        _exit_on_fault(error)


def _complain(text: str) -> None:
    console(stderr=True).print(printable(f"sketchcheck: error: {text}"), soft_wrap=True)


def _exit_on_fault(error: Exception) -> NoReturn:
    """Left to Python it would be status 1, which means a refutation."""
    try:
        print(printable("".join(traceback.format_exception(error))), file=sys.stderr)
        print("sketchcheck: internal error; it says nothing about your code", file=sys.stderr)
    finally:
        sys.exit(70)
