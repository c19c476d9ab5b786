"""Real subjects in a real worker. What is asserted is memory and failures, never time."""

import sys

import numpy as np
import pytest

from sketchcheck.judge._caller import FellBack
from sketchcheck.scaling._meter import (
    DenseOnly,
    Meter,
    NoAnswer,
    OutOfMemory,
    Refused,
    Trial,
)
from sketchcheck.scaling._sweeps import Size
from sketchcheck.subjects._timed import resolve_timed
from sketchcheck.workers._worker import Worker

SIZE = Size(2000, 500, 4000)

SUBJECTS = """
import os, threading
import numpy as np

def lean(A, m, seed): return A[:m]
def densifies(A, m, seed): return A.toarray()[:m]
def greedy(A, m, seed): return np.ones(2**27)
def declines(A, m, seed): raise ValueError("too few rows")
def breaks(A, m, seed): raise KeyError("lost")
def exits(A, m, seed): raise SystemExit(0)
def dense_only(A, m, seed): return np.asarray(A, float)[:m]
def nothing(A, m, seed): return None
def transposes(A, m, seed): return A[:m].T
def not_finite(A, m, seed): return A[:m] * np.nan
def dies(A, m, seed): os._exit(7)
def hangs(A, m, seed): threading.Event().wait()

seeds = set()
def needs_fresh_arguments(A, m, seed):
    assert A.data.any() and seed not in seeds
    seeds.add(seed)
    A.data[:] = 0
    return A[:m]
"""


@pytest.fixture(scope="module")
def worker():
    with Worker() as worker:
        yield worker


@pytest.fixture
def meter_of(worker, tmp_path):
    (tmp_path / "subjects.py").write_text(SUBJECTS)

    def meter_of(name, worker=worker, timeout=60):
        target = resolve_timed(f"{tmp_path / 'subjects.py'}:{name}", "sketch")
        return Meter(Trial(target, 0, 0.5, 2**29), worker, timeout)

    return meter_of


def test_peak_memory_is_the_subjects_own(meter_of):
    dense = 8 * SIZE.n * SIZE.d
    assert dense <= meter_of("densifies").probe(SIZE).peak_bytes < 1.01 * dense
    assert meter_of("lean").probe(SIZE).peak_bytes < 8 * SIZE.nnz


def test_every_call_gets_a_new_seed_and_an_unspoilt_matrix(meter_of):
    meter = meter_of("needs_fresh_arguments")
    meter.probe(SIZE)
    assert meter.seconds(SIZE) > 0


@pytest.mark.parametrize(
    ("name", "kind", "message"),
    [
        ("declines", Refused, "raised ValueError: too few rows"),
        ("breaks", NoAnswer, "raised KeyError"),
        ("exits", NoAnswer, "raised SystemExit"),
        ("dense_only", DenseOnly, "raised ValueError"),
        ("nothing", NoAnswer, "malformed answer"),
        ("transposes", NoAnswer, r"SA has shape \(500, 64\)"),
        ("not_finite", NoAnswer, "NaN"),
        pytest.param(
            "greedy",
            OutOfMemory,
            "ran out of memory",
            marks=pytest.mark.skipif(sys.platform != "linux", reason="only Linux has the limit"),
        ),
    ],
)
def test_a_failure_is_told_by_kind_and_spares_the_worker(meter_of, name, kind, message):
    meter = meter_of(name)
    with pytest.raises(NoAnswer, match=message) as failure:
        meter.probe(SIZE)
    assert type(failure.value) is kind
    assert not meter.lost


@pytest.mark.parametrize(
    ("name", "timeout", "message"), [("dies", 60, "exit status 7"), ("hangs", 0.2, "hung")]
)
def test_a_crash_or_a_hang_loses_only_the_worker(meter_of, name, timeout, message):
    with Worker() as worker:
        meter = meter_of(name, worker, timeout)
        with pytest.raises(NoAnswer, match=message):
            meter.probe(SIZE)
        assert meter.lost


@pytest.mark.parametrize("protocol", ["kvw", "bwz"])
def test_a_servers_share_is_a_low_rank_answer_that_admits_to_being_exact(protocol):
    share, rng = resolve_timed(f"{protocol}-server", None).load(), np.random.default_rng(0)
    A = rng.standard_normal((600, 2)) @ rng.standard_normal((2, 500))
    L, R = share(A, 2, 0.5, 0)
    np.testing.assert_allclose(L @ R, A, atol=1e-9)
    assert isinstance(share(A[:4, :4], 2, 0.5, 0), FellBack)
