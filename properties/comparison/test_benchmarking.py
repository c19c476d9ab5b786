"""The asv suite for any subject."""

import runpy
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse

import sketchcheck as sc
from sketchcheck.benchmarking import suite

CHANGES = runpy.run_path(str(Path(__file__).with_name("changes.py")))
rsvd, sparse_sign = CHANGES["rsvd"], CHANGES["sparse_sign"]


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

    series = suite(quadratic, "sketch", nnz=[16_000])()
    fake = SimpleNamespace(process_time=lambda: clock[0], perf_counter=lambda: clock[0])
    monkeypatch.setattr("sketchcheck.guest._meter.time", fake)
    monkeypatch.setattr("sketchcheck.guest._meter.cpu_tick", lambda: 0)
    assert series.track_exponent() == pytest.approx(2)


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


def test_a_domain_and_knobs_shape_the_timed_calls():
    seen = []

    def narrow(A, m, seed):
        seen.append((A.shape[1], m))
        return sparse_sign(A, m, seed)

    suite(narrow, "sketch", domain="d < 65", knobs={"m": 20})().time_call(10**4)
    assert set(seen) == {(50, 20)}
    with pytest.raises(NotImplementedError, match="domain has no input"):
        suite(narrow, "sketch", domain="n < 3").time_call.setup(10**4)


@pytest.mark.parametrize(
    ("commit", "printed"),
    [
        ({"lib.py": "ERROR = 2", "adapter.py": "def f(A, seed): return A.trace() + 3"}, "9"),
        ({"lib.py": "ERROR = 2"}, "4"),
        ({"lib.py": ""}, "NotImplementedError: this commit has no lib.ERROR"),
        ({"README": ""}, "NotImplementedError: this commit has no lib"),
    ],
    ids=["own adapter", "today's adapter", "no function", "no module"],
)
def test_the_code_comes_from_the_commit_that_asv_measures(repository, tmp_path, commit, printed):
    measure = """
        import sys
        sys.path.insert(0, "part")
        import lib  # today's, as a contract might import it
        from sketchcheck.benchmarking import suite

        loss = suite("adapter.py:f", "../promise.py:contract").track_loss
        loss.setup()
        print(f"{loss(None):g}")
    """
    adapter = "import lib\ndef f(A, seed): return A.trace() + lib.ERROR"
    repository.write({"part/lib.py": "ERROR = 1", "part/adapter.py": adapter, "run.py": measure})
    repository.write({tmp_path / "env/project/part" / name: text for name, text in commit.items()})
    asv = {"ASV": "true", "ASV_CONF_DIR": repository.root / "part", "ASV_ENV_DIR": tmp_path / "env"}
    done = repository.run(module="run", **asv)
    assert (done.stdout + done.stderr).strip().endswith(printed)
