"""Compiled code is shared between processes, and no fault of the cache reaches a caller."""

import importlib.util
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import numba
import numpy as np
import pytest

from sketchcheck.kernels import _cache

SOURCE = """
from sketchcheck.kernels._jit import kernel

@kernel
def first(x):
    return x[0] + 1
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def fresh(folder, tmp_path, monkeypatch):
    """The kernel as a new process would find it."""

    def load(source=SOURCE):
        (tmp_path / "toy.py").write_text(source)
        spec = importlib.util.spec_from_file_location("toy", tmp_path / "toy.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "toy", module)
        _cache._checksum.cache_clear()
        exec(compile(source, spec.origin, "exec"), vars(module))
        return module.first

    return load


def hits(kernel):
    return sum(kernel.stats.cache_hits.values())


def test_a_second_process_compiles_nothing(fresh):
    before, after = fresh(), fresh()
    assert before(np.ones(1)) == after(np.ones(1)) == 2
    assert (hits(before), hits(after)) == (0, 1)


def test_two_that_save_at_once_keep_their_dtypes_apart(fresh, monkeypatch):
    """Each has read the cache before either writes to it, which is what corrupts numba's own."""
    inputs, saves = [np.full(1, 3, dtype) for dtype in ("f4", "i8")], []
    for x in inputs:
        kernel = fresh()
        save = kernel._cache.save_overload
        kernel._cache.save_overload = lambda *args, save=save: saves.append((save, args))
        kernel(x)
    together, replace = Barrier(2, timeout=60), os.replace
    with monkeypatch.context() as patch, ThreadPoolExecutor(2) as threads:
        patch.setattr(os, "replace", lambda *paths: (together.wait(), replace(*paths)))
        list(threads.map(lambda pending: pending[0](*pending[1]), saves))
    kernel = fresh()
    assert [kernel(x) for x in inputs] == [4, 4]
    assert hits(kernel) == 2


@pytest.mark.parametrize("damage", [lambda _: b"", lambda b: b[:-9], lambda b: b[:-99] + bytes(99)])
def test_a_damaged_file_is_replaced(fresh, folder, damage):
    fresh()(np.ones(1))
    (file,) = folder.rglob("*.nbc")
    file.write_bytes(damage(file.read_bytes()))
    mending, after = fresh(), fresh()
    assert mending(np.ones(1)) == after(np.ones(1)) == 2
    assert (hits(mending), hits(after)) == (0, 1)


def test_a_full_disk_leaves_nothing_behind(fresh, folder):
    resource = pytest.importorskip("resource")
    kernel, limits = fresh(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
    try:
        found = kernel(np.ones(1))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert found == 2
    assert not [file for file in folder.rglob("*") if file.is_file()]


def test_a_folder_that_turned_into_a_file_costs_only_time(fresh, folder):
    kernel = fresh()
    folder.rename(folder.with_name("moved"))
    folder.touch()
    assert kernel(np.ones(1)) == 2


def test_an_edit_to_a_callee_in_another_file_is_noticed(fresh, tmp_path, monkeypatch):
    from sketchcheck.kernels import _jit

    fresh()(np.ones(1))
    edited = tmp_path / "_jit.py"
    edited.write_text("LANES = 8")
    monkeypatch.setattr(_jit, "__file__", str(edited))
    kernel = fresh()
    monkeypatch.undo()
    _cache._checksum.cache_clear()
    kernel(np.ones(1))
    assert hits(kernel) == 0


WITHOUT_JIT = """
import numba, numpy as np, scipy.sparse, sketchcheck as sc
S, A = sc.Gaussian(3, 4, rng=0), np.arange(8.0).reshape(4, 2)
print(np.allclose(S @ scipy.sparse.csr_array(A), S.toarray() @ A))
print(type(numba.njit(lambda: 0)).__name__)
"""


def test_disabling_the_jit_reaches_the_users_functions_and_not_the_kernels(tmp_path):
    settings = {"NUMBA_DISABLE_JIT": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, "-c", WITHOUT_JIT],
        env=os.environ | settings,
        capture_output=True,
        text=True,
    )
    assert (done.stdout.split(), done.stderr) == (["True", "function"], "")
