"""What init writes."""

import json
import runpy
import subprocess
import tomllib
from pathlib import Path
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

import sketchcheck as sc
from sketchcheck._project import find_project
from sketchcheck.benchmarking import _source
from sketchcheck.cli._app import app

SOURCE = "git+https://example.invalid/sketchcheck@v1"
PYPROJECT = '[project]\r\nname = "theirs"  # keep me\r\nversion = "1"'
WORKFLOW = Path(".github/workflows/sketchcheck.yml")


@pytest.fixture(autouse=True)
def _repository(tmp_path, monkeypatch, forgetting_imports):
    monkeypatch.chdir(tmp_path)
    subprocess.run(["git", "init", "-q"], check=True)
    for name in ("one.py", "two.py"):
        Path(name).write_text("def f(A, m, seed): ...")


def init(target, *arguments, source=SOURCE):
    command = ["init", target, "--contract", "sketch", "--source", source, *arguments]
    return CliRunner().invoke(app, command, catch_exceptions=False).stdout


def files():
    found = (path for path in Path().rglob("*") if path.is_file())
    return {p: p.read_bytes() for p in found if {".git", "__pycache__"}.isdisjoint(p.parts)}


def test_two_functions_of_one_name_get_two_gates_and_one_workflow():
    Path("pyproject.toml").write_bytes(PYPROJECT.encode())
    init("one.py:f")
    init("two.py:f", "--set", "m=8")
    gates = find_project(Path.cwd()).gates
    assert [(g.name, g.target) for g in gates] == [("f", "one.py:f"), ("two-f", "two.py:f")]
    assert [gate.options.knobs for gate in gates] == [None, {"m": 8}]
    assert Path("pyproject.toml").read_bytes().startswith(PYPROJECT.encode() + b"\r\n")
    assert list(WORKFLOW.parent.iterdir()) == [WORKFLOW]
    assert len(list(Path("benchmarks").glob("bench_*.py"))) == 2


def test_a_second_run_changes_nothing_and_says_what_it_did_not_take():
    init("one.py:f")
    before = files()
    assert "keeps its own domain" in init("./one.py:f", "--domain", "n > 2")
    assert files() == before
    init("one.py:f", "--domain", "n > 2", "--name", "tall")
    assert [gate.name for gate in find_project(Path.cwd()).gates] == ["f", "tall"]


def test_any_domain_reaches_the_gate_and_the_suite(monkeypatch):
    domain = """(n > 2 and\n dtype != "${{ x }}\\\\" and layout != 'ü')"""
    init("one.py:f", "--domain", domain)
    [gate] = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["tool"]["sketchcheck"]["gate"]
    assert gate["domain"] == domain
    monkeypatch.setattr("sketchcheck.benchmarking.suite", lambda *_, **options: options)
    assert runpy.run_path("benchmarks/bench_sketchcheck_f.py")["F"]["domain"] == domain
    assert "dtype" not in WORKFLOW.read_text()


def test_the_workflow_compares_with_the_merges_first_parent_and_needs_no_pytest():
    yaml = pytest.importorskip("yaml")
    init("one.py:f")
    job = yaml.safe_load(WORKFLOW.read_text())["jobs"]["check"]
    assert "'HEAD^1'" in job["env"]["BASE"]
    assert job["env"]["SKETCHCHECK"] == f"sketchcheck[asv] @ {SOURCE}"
    scripts = "".join(step.get("run", "") for step in job["steps"])
    assert "sketchcheck check" in scripts
    assert "pytest" not in scripts


def test_it_fits_into_what_is_there():
    Path("asv.conf.jsonc").write_text('{\n// "benchmark_dir": "no",\n"benchmark_dir": "speed"}')
    Path("sketchcheck.whl").touch()
    out = init("one.py:f", source="sketchcheck.whl")
    assert Path("speed/bench_sketchcheck_f.py").exists()
    assert not Path("asv.conf.json").exists()
    assert "{conf_dir}/sketchcheck.whl" in out
    assert "./sketchcheck.whl[asv]" in WORKFLOW.read_text()


def test_requirements_are_installed_from_their_own_folder_and_before_the_commit():
    Path("pyproject.toml").write_text(PYPROJECT)
    Path("requirements.txt").write_text("-e .\n")
    init("one.py:f")
    _, requirements, commit, _ = json.loads(Path("asv.conf.json").read_text())["install_command"]
    assert requirements == "in-dir={conf_dir} python -m pip install -r requirements.txt"
    assert "--force-reinstall" in commit


@pytest.mark.parametrize(
    ("arguments", "project", "complaint"),
    [
        (["one.py:g"], "", "cannot load"),
        (["one.py:f", "--delta", "7"], "", "delta"),
        (["one.py:f", "--domain", "n >\n2"], "", "not an expression"),
        (["CountSketch"], "", "file.py:function"),
        (["one.py:f"], "[tool.sketchcheck]\ngate = []", "add this one by hand"),
        (["one.py:f"], "[project", "not valid TOML"),
    ],
)
def test_it_writes_nothing_on_bad_input(arguments, project, complaint):
    Path("pyproject.toml").write_text(project)
    before = files()
    with pytest.raises(sc.InputError, match=complaint):
        init(*arguments)
    assert files() == before


def test_the_source_is_the_recorded_one_without_its_password(monkeypatch):
    record = {
        "url": "https://me:pw@example.invalid/s",
        "vcs_info": {"vcs": "git", "commit_id": "ab"},
    }
    found = SimpleNamespace(read_text=lambda _: json.dumps(record))
    monkeypatch.setattr(_source.metadata, "distribution", lambda _: found)
    assert _source.source_address(None) == "git+https://example.invalid/s@ab"
    with pytest.raises(sc.InputError, match="path or a URL"):
        _source.source_address("sketchcheck==1")
