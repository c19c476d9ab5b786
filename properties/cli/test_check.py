"""The gates of pyproject.toml."""

import json
from pathlib import Path

import pytest

import sketchcheck as sc
from sketchcheck._gates import plan_gates
from sketchcheck._options import Options
from sketchcheck._project import parse_project

PROJECT = """
[tool.sketchcheck]
profile = "quick"
contract = "sketch"
claim = "frobenius"
workers = 1

[[tool.sketchcheck.gate]]
target = "users.py:good"

[[tool.sketchcheck.gate]]
name = "twice"
target = "users.py:doubled"
"""
GATE = '[[tool.sketchcheck.gate]]\ntarget = "scipy-countsketch"\n'


def test_check_runs_every_gate_from_any_folder_and_pytest_collects_them(shell):
    (shell.folder / "pyproject.toml").write_text(PROJECT)
    root, shell.folder = shell.folder, shell.folder / "tests"
    shell.folder.mkdir()
    result = shell("check", "--json", "r.json")
    report = json.loads((shell.folder / "r.json").read_text())
    assert result.returncode == 1
    assert [(o["subject"], o["verdict"]) for o in report["outcomes"]] == [
        ("users.py:good", "holds"),
        ("users.py:doubled", "refuted"),
    ]
    assert [record["gate"] for record in report["audited"]] == ["users.py:good", "twice"]
    [stored] = root.glob("sketchcheck-counterexamples/*.json")
    assert f"sketchcheck replay ../sketchcheck-counterexamples/{stored.name}" in result.stdout
    assert shell("replay", "../sketchcheck-counterexamples").returncode == 1

    line = "from sketchcheck.testing import gates; test_gates = gates()"
    (shell.folder / "test_gates.py").write_text(line)
    output = shell(module="pytest").stdout
    assert "1 failed, 1 passed" in output
    assert "test_gates[twice-sketch/frobenius]" in output


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ('[tool.sketchcheck]\nprofil = "ci"', "no key 'profil'; did you mean 'profile'"),
        ('[[tool.sketchcheck.gates]]\ntarget = "x"', "did you mean 'gate'"),
        ('[tool.sketchcheck.gate]\ntarget = "x"', "double brackets"),
        (GATE + "variance_facter = 2", "gate 1 .* did you mean 'variance-factor'"),
        (GATE + 'html = "r.html"', "belongs in .tool.sketchcheck., for the whole run"),
        (GATE + 'seed = "7"', "seed must be a whole number"),
        (GATE + "seed = true", "seed must be a whole number"),
        (GATE + "claim = [1]", "a list of texts"),
        (GATE + "set = {m = 2}\nknobs = {m = 3}", "twice"),
        (GATE + 'known = [{claim = "laws", reson = "x"}]', "did you mean 'reason'"),
        (GATE + 'name = "a"\n' + GATE + 'name = "a"', "two gates are named"),
        ('[[tool.sketchcheck.gate]]\ncontract = "jl"', "needs a target"),
        (GATE + 'profile = "slow"', "the gate scipy-countsketch: profile must be"),
        ("[tool.sketchcheck]", "has no gate"),
    ],
)
def test_a_mistake_in_the_file_is_named(text, named):
    with pytest.raises(sc.InputError, match=named):
        plan_gates(parse_project(text, Path()).select([]), Options())


def test_a_key_is_spelled_as_its_flag_or_as_in_python():
    flags = GATE + 'set = ["m=8"]\nmatrix = "a.npy"\nonly-matrices = true'
    python = GATE + 'knobs = {m = 8}\nmatrices = ["a.npy"]\nonly_matrices = true'
    first, second = (parse_project(text, Path()).gates[0].options for text in (flags, python))
    assert first.given == second.given


def test_gates_are_selected_by_name_target_or_function():
    project = parse_project(PROJECT, Path())
    for glob in ("twice", "doubled", "users.py:d*"):
        assert [gate.name for gate in project.select([glob])] == ["twice"]
    with pytest.raises(sc.InputError, match="did you mean 'twice'"):
        project.select(["twise"])


def test_the_command_overrides_the_file_and_all_gates_share_one_budget_and_seed():
    gates = parse_project(2 * (GATE + 'profile = "deep"\n'), Path()).gates
    [alone] = plan_gates(gates[:1], Options())
    first, second = plan_gates(gates, Options(profile="ci", claims=["laws"]))
    assert (alone.settings.profile, first.settings.profile) == ("deep", "ci")
    assert first.settings.seed == second.settings.seed
    assert [job.claims_in_run for job in first.jobs] == [2 * len(alone.jobs)]
