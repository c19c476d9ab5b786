import json
import os
from xml.etree import ElementTree

import pytest
from typer.testing import CliRunner

from sketchcheck import InputError
from sketchcheck.cli._app import app
from sketchcheck.scaling import _meter as _scaling_meter
from sketchcheck.scaling._meter import DenseOnly, NoAnswer

OWN = ["f.py:f", "--contract", "sketch"]


@pytest.fixture
def run(tmp_path, monkeypatch):
    """The command, with a model in place of its meter if one is given."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "f.py").write_text("def f(A, m, seed): return A[:m]")

    def run(arguments, meter=None):
        if meter:
            monkeypatch.setattr(_scaling_meter, "Meter", lambda *_: meter)
        result = CliRunner().invoke(app, ["scaling", *arguments], catch_exceptions=False)
        return result.exit_code, " ".join(result.stdout.split())

    return run


def raising(error):
    def cost(*_):
        raise error

    return cost


def stored(tmp_path):
    return json.loads((tmp_path / "r.json").read_text(), parse_constant=pytest.fail)


@pytest.mark.parametrize(
    ("cost", "status", "verdict", "reason"),
    [
        (None, 0, "holds", ""),
        (lambda n, d, nnz: 1e-9 * n * d, 1, "refuted", "refuted time by shape: on "),
        (raising(NoAnswer("raised KeyError")), 1, "error", "it raised KeyError"),
        (raising(DenseOnly("raised TypeError")), 3, "inconclusive", "takes dense input only"),
    ],
)
def test_status_table_and_json_agree(run, model, tmp_path, cost, status, verdict, reason):
    code, output = run([*OWN, "--json", "r.json"], model(cost))
    assert (code, stored(tmp_path)["verdict"]) == (status, verdict)
    assert f"{verdict}: cost within nnz + (n + d)·poly" in output
    assert reason in output


def test_the_stored_format(run, model, tmp_path):
    _, output = run([*OWN, "--json", "r.json", "--seed", "7"], model(exact_below=2000))
    report = stored(tmp_path)
    assert " ".join(report) == (
        "format format_version verdict subject contract seed eps seconds interrupted sweeps "
        "machine versions"
    )
    assert (report["format"], report["format_version"]) == ("sketchcheck-scaling", 1)
    assert (report["subject"], report["contract"], report["seed"]) == ("f.py:f", "sketch", 7)
    assert [sweep["name"] for sweep in report["sweeps"]] == ["nnz", "rows", "shape"]
    shape = report["sweeps"][2]
    assert " ".join(shape) == "name about allowed rounds time memory rungs"
    assert " ".join(shape["time"]) == "verdict fit message"
    fit, top = shape["time"]["fit"], shape["rungs"][-1]
    assert " ".join(fit) == "verdict exponent low high excess steep"
    assert " ".join(top) == "sizes peak_bytes pilot_seconds fell_back seconds"
    assert top["sizes"] == [{"n": 128_000, "d": 128_000, "nnz": 64_000}]
    assert len(top["seconds"]) == shape["rounds"] == 9
    assert f"shape time holds {fit['exponent']:.2f} " in output
    assert "an exact method at 2 of 9 rungs" in output


def test_users_text_stays_text(run, model, tmp_path):
    name, shown = "[red]$x^$<b>\x1b.py", r"[red]$x^$<b>\x1b.py"
    if os.name == "nt":  # It allows neither < nor the escape character in a name.
        name, shown = "[red]$x^$&b;\x9b.py", r"[red]$x^$&b;\x9b.py"
    (tmp_path / name).touch()

    def cost(n, d, nnz):
        if d > 10_000:
            raise NoAnswer("raised [/bold]\x1b[2J")
        return 0

    arguments = [f"{name}:f", "--contract", "sketch", "--json", "r.json", "--plot", "p.svg"]
    _, output = run(arguments, model(cost))
    drawn = " ".join(ElementTree.parse(tmp_path / "p.svg").getroot().itertext())
    assert f"{shown}:f as sketch" in output
    assert r"raised [/bold]\x1b[2J" in output
    assert f"{shown}:f as sketch: error" in drawn
    assert stored(tmp_path)["subject"] == f"{name}:f"


def test_an_interrupted_run_keeps_its_rounds_and_claims_nothing(run, model, tmp_path):
    def noise(_, count):
        if count > 150:
            raise KeyboardInterrupt
        return 1

    code, output = run([*OWN, "--json", "r.json"], model(noise=noise))
    report = stored(tmp_path)
    assert (code, report["interrupted"], report["verdict"]) == (130, True, "inconclusive")
    assert all(0 < sweep["rounds"] < 9 for sweep in report["sweeps"])
    assert "too few rounds" in output


def test_the_seed_is_fresh_and_printed(run, model):
    assert len({run(OWN, model())[1].rpartition("seed ")[2] for _ in range(3)}) > 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("f.py:f", "needs --contract"),
        ("f.py:f --contract fast", "contract must be one of"),
        ("g.py:f --contract sketch", "cannot read g.py"),
        ("f.py:g --contract sketch", "cannot load f.py:g"),
        ("CountSkech", "did you mean CountSketch"),
        ("kvw", "time kvw-server instead"),
        ("coreset", "its contract, coreset, has no"),
        ("kvw-server --contract jl", "called as low-rank"),
        ("CountSketch --eps 1", "eps must be"),
        ("CountSketch --seed -1", "seed must be"),
        ("CountSketch --memory 0.1", "not 0.1"),
        ("CountSketch --memory nan", "not nan"),
        ("CountSketch --timeout 0", "timeout must be"),
        ("CountSketch --plot p.bmp", "ending of p.bmp"),
        ("CountSketch --json p.png --plot p.png", "uses it for something else"),
        ("f.py:f --contract sketch --json f.py", "uses it for something else"),
    ],
)
def test_bad_input_is_named(run, arguments, message):
    with pytest.raises(InputError, match=message):
        run(arguments.split())
