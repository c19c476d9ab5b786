"""Figures, drawn without pyplot so that no window opens and no global state changes."""

import io
import os
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from sketchcheck._checks import choice
from sketchcheck._output import write_atomically

_FORMATS = (".png", ".svg", ".pdf")


def new_figure(width: float = 7, height: float = 4) -> Figure:
    """Sizes are in inches. Give users' text to it with ``parse_math=False``."""
    return Figure(figsize=(width, height), layout="constrained")


def figure_format(path: str | os.PathLike[str]) -> str:
    return choice(f"the ending of {os.fspath(path)}", Path(path).suffix.lower(), _FORMATS)[1:]


def svg_of(figure: Figure) -> str:
    return _rendered(figure, "svg").decode()


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    write_atomically(path, _rendered(figure, figure_format(path)))


def _rendered(figure: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "sketchcheck"}):
        figure.savefig(buffer, format=kind, dpi=120)
    return buffer.getvalue()
