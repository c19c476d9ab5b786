"""Figures that look the same whatever the user's matplotlib settings, and leave those alone.

They are drawn without pyplot, so no backend is chosen and no window opens.
"""

import io
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sketchcheck._checks import choice
from sketchcheck._output import write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = (".png", ".svg", ".pdf")
_SETTINGS = {"svg.fonttype": "none", "svg.hashsalt": "sketchcheck"}
# matplotlib has one table of settings for all threads.
_DRAWING = threading.RLock()


def _import_matplotlib() -> Any:
    """A backend in the environment that is unknown here would make the import fail."""
    backend = None if "matplotlib" in sys.modules else os.environ.pop("MPLBACKEND", None)
    try:
        module = import_module("matplotlib")
    finally:
        if backend is not None:
            os.environ["MPLBACKEND"] = backend
    if backend:
        with suppress(ValueError):
            module.rcParams["backend"] = backend
    return module


_matplotlib = _import_matplotlib()


@contextmanager
def own_style() -> Iterator[None]:
    """Decorate each function that builds a figure with it: artists read the settings at birth."""
    defaults = _matplotlib.rcParamsDefault
    settings = {key: defaults[key] for key in defaults if key != "backend"}
    with _DRAWING, _matplotlib.rc_context(settings | _SETTINGS):
        yield


def new_figure(width: float = 7, height: float = 4, *, arranged: bool = True) -> Figure:
    """Sizes are in inches. Give users' text to it with ``parse_math=False``."""
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout="constrained" if arranged else None)


def figure_format(path: str | os.PathLike[str]) -> str:
    return choice(f"the ending of {os.fspath(path)}", Path(path).suffix.lower(), _FORMATS)[1:]


def svg_of(figure: Figure) -> str:
    return _rendered(figure, "svg").decode()


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    write_atomically(path, _rendered(figure, figure_format(path)))


def _rendered(figure: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    with own_style():
        figure.savefig(buffer, format=kind, dpi=120)
    return buffer.getvalue()
