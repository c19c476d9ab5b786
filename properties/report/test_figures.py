"""The user's matplotlib settings and ours do not reach each other."""

import ast
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import matplotlib

import sketchcheck as sc
from sketchcheck.report._figures import new_figure, own_style, svg_of

THEIRS = {
    "text.usetex": True,
    "font.size": 30,
    "axes.facecolor": "black",
    "savefig.bbox": "tight",
    "figure.autolayout": True,
    "svg.fonttype": "path",
}


@own_style()
def _figure():
    figure = new_figure()
    figure.subplots().plot([1, 2])
    return figure


def _drawn(_=None):
    return re.sub("<dc:date>.*", "", svg_of(_figure()))


def test_settings_cross_in_neither_direction_even_among_threads():
    plain = _drawn()
    with matplotlib.rc_context(THEIRS), ThreadPoolExecutor(3) as threads:
        before = dict(matplotlib.rcParams.copy())
        assert set(threads.map(_drawn, range(3))) == {plain}
        assert dict(matplotlib.rcParams.copy()) == before


def test_every_figure_is_built_in_our_style():
    builders = {
        f"{file.name}:{node.name}": "own_style()" in ast.unparse(node)
        for file in Path(sc.__file__).parent.rglob("*.py")
        if file.name != "_figures.py" and "igure(" in (text := file.read_text(encoding="utf-8"))
        for node in ast.walk(ast.parse(text))
        if isinstance(node, ast.FunctionDef)
        and re.search(r"\b(new_f|F)igure\(", ast.unparse(node.body))
    }
    assert builders
    assert [name for name, styled in builders.items() if not styled] == []


def test_a_page_is_written_under_latex_and_an_unknown_backend(tmp_path):
    (tmp_path / "matplotlibrc").write_text("text.usetex: True\n")
    options = "audit scipy-countsketch --claim frobenius --profile quick --html r.html"
    done = subprocess.run(
        [sys.executable, "-m", "sketchcheck", *options.split()],
        cwd=tmp_path,
        env=os.environ | {"MPLBACKEND": "absent"},
        capture_output=True,
    )
    assert done.returncode == 0, done.stderr
    assert "image/svg+xml" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_the_users_backend_survives_our_import():
    code = "import sketchcheck.report._figures, matplotlib; print(matplotlib.get_backend())"
    environment = os.environ | {"MPLBACKEND": "pdf"}
    assert subprocess.check_output([sys.executable, "-c", code], env=environment).strip() == b"pdf"
