"""The asv suite for any subject, and the files that init writes."""

import json
import runpy
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse
from typer.testing import CliRunner

import sketchcheck as sc
from sketchcheck.benchmarking import _source, suite
from sketchcheck.cli._app import app

CHANGES = runpy.run_path(str(Path(__file__).with_name("changes.py")))
rsvd, sparse_sign = CHANGES["rsvd"], CHANGES["sparse_sign"]
PYPROJECT = '[project]\nname = "pkg"\nversion = "1"\n'
SOURCE = "git+https://example.invalid/sketchcheck@v1"


def init(*arguments, source=SOURCE):
    command = ["init", *arguments, "--source", source]
    return CliRunner().invoke(app, command, catch_exceptions=False).stdout


def files_in(root):
    found = (path for path in root.rglob("*") if path.is_file())
    return {p: p.read_bytes() for p in found if {".git", "__pycache__"}.isdisjoint(p.parts)}


def test_densifying_shows_in_the_peak_memory():
    def densifying(A, m, seed):
        return sparse_sign(A.toarray() if sparse.issparse(A) else A, m, seed)

    lean, greedy = (
        suite(f, "sketch")().track_peak_memory(10**5) for f in (sparse_sign, densifying)
    )
    assert greedy > 10 * lean


def test_the_loss_follows_accuracy_and_not_the_stream():
    same, other, worse = (
        suite(partial(rsvd, steps=0, **change), "low-rank")().track_loss()
        for change in ({}, {"stream": 1}, {"oversampling": 3})
    )
    assert other == pytest.approx(same, rel=0.1)
    assert worse > 1.5 * same


def test_runs_that_happen_to_be_exact_do_not_swing_the_loss():
    sketches = (partial(sparse_sign, entries=1, stream=stream) for stream in range(6))
    losses = [suite(countsketch, "sketch")().track_loss() for countsketch in sketches]
    assert max(losses) < 1.2 * min(losses)


def test_the_exponent_is_the_slope_of_time(monkeypatch):
    clock = [0.0]

    def quadratic(A, m, seed):
        clock[0] += (A.nnz / 1e4) ** 2
        return np.zeros((m, A.shape[1]))

    fake = SimpleNamespace(process_time=lambda: clock[0])
    monkeypatch.setattr("sketchcheck.benchmarking._measures.time", fake)
    assert suite(quadratic, "sketch", nnz=[16_000])().track_exponent() == pytest.approx(2)


def test_a_dense_only_subject_gets_dense_matrices_and_a_useless_one_fails():
    def dense_only(A, m, seed):
        return sparse_sign(np.ascontiguousarray(A, float), m, seed)

    assert suite(dense_only, "sketch")().track_peak_memory(10**4) > 0
    with pytest.raises(Exception, match="SA"):
        suite(lambda A, m, seed: None, "sketch")().time_call(10**4)


def test_a_suite_is_named_as_it_is_assigned_and_checks_its_sizes():
    exec("First = suite('CountSketch')\nSecond = suite('CountSketch')", names := {"suite": suite})
    assert [names[name].__name__ for name in ("First", "Second")] == ["First", "Second"]
    with pytest.raises(sc.InputError, match="increasing"):
        suite("CountSketch", nnz=[10**5, 10**4])


def test_a_file_comes_from_the_commit_that_asv_measures(repository, tmp_path, monkeypatch):
    for folder, error in [("part", 1), (tmp_path / "env/project/part", 2)]:
        repository.write({f"{folder}/one.py": f"def f(A, seed): return A.trace() + {error}"})
        repository.write({f"{folder}/trace_promise.py": Path("promise.py").read_text()})
    monkeypatch.setenv("ASV_CONF_DIR", str(repository.root / "part"))
    monkeypatch.setenv("ASV_ENV_DIR", str(tmp_path / "env"))
    assert suite("one.py:f", "trace_promise.py:contract")().track_loss() == pytest.approx(4)


def test_what_init_writes_runs_and_is_never_overwritten(repository):
    repository.package("pkg", 40)
    repository.write({"pyproject.toml": PYPROJECT})
    arguments = "pkg/core.py:estimate", "--contract", "promise.py:contract", "--domain", "n > 2"
    first = repository.run("init", *arguments, "--source", SOURCE)
    assert first.returncode == 0, first.stderr
    assert "1 passed" in repository.run("tests", module="pytest").stdout
    assert repository.run("check", "--python=same", module="asv").returncode == 0
    for name in ("asv.conf.json", ".github/workflows/sketchcheck-estimate.yml"):
        assert f" @ {SOURCE}" in Path(name).read_text()
    repository.write({"tests/test_estimate_guarantees.py": "mine"})
    before = files_in(repository.root)
    assert "wrote" not in repository.run("init", *arguments, "--source", SOURCE).stdout
    assert files_in(repository.root) == before


def test_init_fits_into_what_is_there(repository):
    config = {"benchmark_dir": "speed"}
    repository.write({"two.py": "def f(A, m, seed): ...", "asv.conf.json": json.dumps(config)})
    repository.write({"vendor/sketchcheck.whl": ""})
    out = init("two.py:f", "--contract", "sketch", source="vendor/sketchcheck.whl")
    assert Path("speed/bench_f.py").exists()
    assert "{conf_dir}/vendor/sketchcheck.whl" in out
    assert (
        "./vendor/sketchcheck.whl[asv]" in Path(".github/workflows/sketchcheck-f.yml").read_text()
    )


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["three.py:g"], "cannot load"),
        (["three.py:f", "--eps", "7"], "eps"),
        (["three.py:f", "--domain", "'${{ x }}' != ''"], "workflow cannot hold|domain"),
        (["CountSketch"], "file.py:function"),
    ],
)
def test_init_writes_nothing_on_bad_input(repository, arguments, complaint):
    repository.write({"three.py": "def f(A, m, seed): ..."})
    before = files_in(repository.root)
    with pytest.raises(sc.InputError, match=complaint):
        init(*arguments, "--contract", "sketch")
    assert files_in(repository.root) == before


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
