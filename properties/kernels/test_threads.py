"""The pool serves any caller at any time, and leaves the process as it found it."""

import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from sketchcheck import _process_state
from sketchcheck._process_state import ONE_BLAS_THREAD
from sketchcheck.kernels._blas import blas_is_serial, own_threads
from sketchcheck.kernels._threads import split, thread_count
from sketchcheck.kernels._thresholds import in_miniature, is_miniature

LATE = """
import atexit, threading

def work():
    import numpy as np, sketchcheck as sc
    S, A = sc.CountSketch(9, 300_000, rng=0), np.ones((300_000, 4))
    print((S @ A == (S @ A[:, 0])[:, None]).all(), flush=True)

{before}
threading.Thread(target=lambda: (threading.main_thread().join(), work())).start()
atexit.register(work)
"""


@pytest.mark.parametrize("before", ["work()", "import sketchcheck; print(True)"])
def test_a_product_after_the_main_thread_has_ended(before):
    done = subprocess.run(
        [sys.executable, "-c", LATE.format(before=before)],
        env=os.environ | {"NUMBA_NUM_THREADS": "2"},
        capture_output=True,
        text=True,
    )
    assert (done.stdout.split(), done.stderr) == (["True"] * 3, "")


def test_shares_run_at_once_and_come_back_in_order():
    together = threading.Barrier(2, timeout=60)

    def task(low, high):
        if low < 6:
            together.wait()
        return low, high, is_miniature()

    with in_miniature():
        assert split(task, 10, 10**6) == [(0, 3, True), (3, 6, True), (6, 10, True)]


def test_shares_that_split_again_cannot_starve_the_pool():
    def count(low, high, depth=3):
        if depth == 0:
            return high - low
        return sum(split(lambda a, b: count(a, b, depth - 1), high - low, 10**6))

    with in_miniature():
        assert count(0, 500) == 500


@pytest.mark.parametrize("faulty", [0, 1, 2])
def test_a_fault_in_any_share_is_raised(faulty):
    with in_miniature(), pytest.raises(ZeroDivisionError):
        split(lambda low, _: 1 / (low - faulty), 3, 10**6)


def test_miniature_reaches_no_other_thread_and_no_later_call(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    with in_miniature(), ThreadPoolExecutor(1) as other:
        assert (thread_count(), other.submit(thread_count).result()) == (3, 1)
    assert thread_count() == 1


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_a_solver_that_overlaps_an_audit_leaves_blas_as_it_was(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "2")
    with threadpool_limits(2), ThreadPoolExecutor(1) as other:
        before, audit = blas_threads(), ONE_BLAS_THREAD.held()
        audit.__enter__()
        with own_threads(np.empty((1024, 1024))):
            audit.__exit__(None, None, None)
            assert blas_threads() <= {1}
            assert (blas_is_serial(), other.submit(blas_is_serial).result()) == (True, False)
        assert blas_threads() == before


OVERLAPPING = """
from concurrent.futures import ThreadPoolExecutor
import numpy
from threadpoolctl import threadpool_info, threadpool_limits
from sketchcheck._process_state import ONE_BLAS_THREAD

def show():
    print(*{pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"})

with ThreadPoolExecutor(1) as setter:
    setter.submit(threadpool_limits, 3).result()
with ThreadPoolExecutor(1) as first, ThreadPoolExecutor(1) as last:
    early, late = ONE_BLAS_THREAD.held(), ONE_BLAS_THREAD.held()
    first.submit(early.__enter__).result()
    last.submit(late.__enter__).result()
    first.submit(early.__exit__, None, None, None).result()
    last.submit(show).result()
    last.submit(late.__exit__, None, None, None).result()
    show()
    with threadpool_limits(2):
        show()
"""


def test_holders_in_two_threads_leave_blas_as_it_was_and_free_to_set():
    if {pool.get("threading_layer") for pool in threadpool_info()} & {"pthreads"} == set():
        pytest.skip("this BLAS has no limit for the whole process")
    done = subprocess.run([sys.executable, "-c", OVERLAPPING], capture_output=True, text=True)
    assert (done.stdout.split(), done.stderr) == (["1", "3", "2"], "")


class FakeAccelerate(threading.local):
    mode = 0

    def BLASGetThreading(self):
        return self.mode

    def BLASSetThreading(self, mode):
        self.mode = mode


def on_a_mac(monkeypatch, library):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "2")
    monkeypatch.delenv("VECLIB_MAXIMUM_THREADS", raising=False)
    with monkeypatch.context() as patch:
        patch.setattr("platform.system", lambda: "Darwin")
        patch.setattr("ctypes.CDLL", lambda path: library)
        found = _process_state._Libraries([], _process_state._Accelerate.find())
    monkeypatch.setattr(_process_state, "_blas_libraries", lambda: found)


def test_a_limit_that_is_local_to_a_thread_reaches_every_share(monkeypatch):
    library, together = FakeAccelerate(), threading.Barrier(2, timeout=60)
    on_a_mac(monkeypatch, library)

    def mode(*_):
        together.wait()
        return library.mode

    with own_threads(np.empty((1024, 1024))):
        assert split(mode, 2, 10**7) == [1, 1]
    assert split(mode, 2, 10**7) == [0, 0]


def test_a_blas_that_cannot_be_limited_keeps_its_own_threads(monkeypatch):
    on_a_mac(monkeypatch, object())
    with own_threads(np.empty((1024, 1024))):
        assert not blas_is_serial()
