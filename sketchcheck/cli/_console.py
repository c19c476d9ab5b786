"""The terminal: results on standard output, progress and notices on standard error."""

import io
import os
import sys
from typing import TYPE_CHECKING

from sketchcheck._output import printable
from sketchcheck._types import Matrix

if TYPE_CHECKING:
    from rich.console import Console
    from rich.progress import Progress

# A log has no width of its own, and a row folded in two is hard to search.
_LOG_WIDTH = 160


def console(*, stderr: bool = False) -> "Console":
    """It takes no markup, so users' text stays text. Pass that through ``printable`` too."""
    from rich.console import Console

    class Terminal(Console):
        def on_broken_pipe(self) -> None:
            """A reader such as head has left. rich would exit with the status of a refutation."""
            self.quiet = True
            os.dup2(os.open(os.devnull, os.O_WRONLY), self.file.fileno())

    stream = sys.stderr if stderr else sys.stdout
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(errors="backslashreplace")
    width = None if stream.isatty() else _LOG_WIDTH
    return Terminal(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def notice(text: str) -> None:
    console(stderr=True).print(printable(text), style="dim", soft_wrap=True)


def progress_bar() -> "Progress":
    from rich import progress

    return progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        console=console(stderr=True),
        transient=True,
        disable=not sys.stderr.isatty(),
    )


def read_matrix_file(spec: str, notices: list[str] | None = None) -> Matrix:
    """Read a matrix and say what was assumed, also into ``notices``."""
    from sketchcheck.io._load import read_matrix

    loaded = read_matrix(spec)
    for text in loaded.notices:
        notice(text)
    if notices is not None:
        notices.extend(loaded.notices)
    return loaded.matrix
