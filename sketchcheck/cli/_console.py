"""The terminal: results on standard output, progress and notices on standard error."""

import errno
import io
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any, TextIO

from sketchcheck._output import SPELL_OUT, printable
from sketchcheck._types import Matrix

if TYPE_CHECKING:
    from rich.console import Console
    from rich.progress import Progress

# A log has no width of its own, and a row folded in two is hard to search.
_LOG_WIDTH = 160
_SECONDS_BETWEEN_LOG_LINES = 30

# Why standard output could not be written. The run goes on, for its reports and its exit status.
output_errors: list[OSError] = []


def tolerate_any_encoding() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELL_OUT)


def console(*, stderr: bool = False) -> Console:
    """It takes no markup, so users' text stays text. Pass that through ``printable`` too."""
    from rich.console import Console

    stream: Any = _Forgiving(sys.stderr if stderr else sys.stdout)
    width = None if stream.isatty() else _LOG_WIDTH
    return Console(file=stream, markup=False, emoji=False, highlight=False, width=width)


class _Forgiving:
    """A stream that falls silent when its disk is full, or its terminal or its reader has left."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
            self._stream.flush()
        except OSError as error:
            # A reader such as head may leave. Windows calls that EINVAL.
            has_left = error.errno in (errno.EPIPE, errno.EINVAL)
            if self._stream is sys.stdout and not has_left:
                output_errors.append(error)
            with suppress(OSError), open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
        return len(text)


def notice(text: str) -> None:
    console(stderr=True).print(printable(text), style="dim", soft_wrap=True)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on a terminal, and in a log a line every half minute."""
    from rich import progress

    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        console=console(stderr=True),
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
        disable=not sys.stderr.isatty(),
    )
    ended = threading.Event()

    def log() -> None:
        while not ended.wait(_SECONDS_BETWEEN_LOG_LINES):
            for task in bar.tasks:
                done = f"{task.completed:g}" + (f" of {task.total:g}" if task.total else "")
                notice(f"{done} done after {task.elapsed or 0:.0f} s: {task.description.rstrip()}")

    if not bar.disable:
        with bar:
            yield bar
        return
    threading.Thread(target=log, daemon=True).start()
    try:
        yield bar
    finally:
        ended.set()


def read_matrix_file(spec: str, notices: list[str] | None = None) -> Matrix:
    """Read a matrix and say what was assumed, also into ``notices``."""
    from sketchcheck.io._load import read_matrix

    loaded = read_matrix(spec)
    for text in loaded.notices:
        notice(text)
    if notices is not None:
        notices.extend(loaded.notices)
    return loaded.matrix
