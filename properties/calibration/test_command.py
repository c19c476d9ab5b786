import json
import os
from xml.etree import ElementTree

import numpy as np
import pytest
from typer.testing import CliRunner

from sketchcheck import InputError
from sketchcheck.calibration import _search as _calibration_search
from sketchcheck.cli._app import app
from sketchcheck.subjects._families import FAMILIES


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(_calibration_search, "_MOST_TRIALS", 80)

    def run(A, options, name="a.npy"):
        np.save(name, A)
        result = CliRunner().invoke(
            app, ["calibrate", name, *options.split()], catch_exceptions=False
        )
        assert result.exit_code == 0, result.output
        return " ".join(result.stdout.split())

    return run


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape)


def test_table_json_and_plot_agree(run, tmp_path):
    # Windows allows neither < nor an escape in a name, but it does allow the escape's C1 form.
    name = "[red]$x^$&b;\x9b.npy" if os.name == "nt" else "[red]$x^$<b>\x1b.npy"
    spelled = ascii(name)[1:-1]
    output = run(noise(2000, 2), "--eps 0.5 --seed 7 --json r.json --plot p.svg", name)
    report = json.loads((tmp_path / "r.json").read_text())
    drawn = " ".join(ElementTree.parse(tmp_path / "p.svg").getroot().itertext())
    assert (report["format_version"], report["seed"], report["file"]) == (1, 7, name)
    assert [family["family"] for family in report["families"]] == list(FAMILIES)
    for family in report["families"]:
        assert family["evidence"]["rate_bound"] <= 0.1
        assert f"{family['family']} {family['size']} " in output
        assert f" {family['size']} " in drawn
    assert spelled in output
    assert spelled in drawn


def test_the_seed_is_fresh_and_printed(run):
    outputs = [run(np.eye(3), "--eps 0.5") for _ in range(3)]
    assert len({output.split("seed ")[1].split()[0] for output in outputs}) > 1


@pytest.mark.parametrize(
    ("A", "options", "message"),
    [
        (noise(5, 9), "--eps 0.5", "No size below n = 5 can serve"),
        (noise(30, 20), "--eps 0.1", "no size was confirmed up to 29 rows"),
        (noise(30, 20), "--eps 0.5", "exceed every ε below 1"),
        (noise(200, 2), "--eps 0.01", "Try a larger one"),
        (noise(60, 40), "--eps 0.5 --rank 1", "the zero matrix is already within"),
    ],
)
def test_an_unhelpful_answer_is_explained(run, A, options, message):
    assert message in run(A, f"{options} --family countsketch --seed 0")


@pytest.mark.parametrize(
    ("A", "options", "message"),
    [
        (np.eye(3), "--eps 1", "eps must be a number in"),
        (np.eye(3), "--eps nan", "not nan"),
        (np.eye(3), "--eps 1e-9", "eps must be at least"),
        (np.eye(3), "--eps 0.5 --delta 1e-6", "delta must be at least"),
        (np.eye(3), "--eps 0.5 --rank 0", "rank must be an integer"),
        (np.eye(3), "--eps 0.5 --rank 4", "rank must be at most 3"),
        (np.eye(3), "--eps 0.5 --seed -1", "seed must be"),
        (np.eye(3), "--eps 0.5 --family fast", "family must be one of"),
        (np.eye(3), "--eps 0.5 --plot p.bmp", "ending of p.bmp"),
        (np.eye(3), "--eps 0.5 --json a.npy", "would overwrite"),
        (np.eye(3), "--eps 0.5 --json p.png --plot p.png", "would overwrite"),
        (np.zeros((3, 2)), "--eps 0.5", "the matrix is zero"),
        (np.ones((1, 2)), "--eps 0.5", "one row"),
    ],
)
def test_bad_input_is_named(run, A, options, message):
    with pytest.raises(InputError, match=message):
        run(A, options)
