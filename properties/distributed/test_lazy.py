"""Dask collections without a cluster: sketches of Dask arrays, and lazy parts."""

import numpy as np
import pytest
from scipy import sparse

import sketchcheck as sc
from sketchcheck.distributed import PartError, low_rank

dask = pytest.importorskip("dask")
da = pytest.importorskip("dask.array")

SKETCHES = {
    "CountSketch": lambda m, n: sc.CountSketch(m, n, rng=0),
    "SparseSign": lambda m, n: sc.SparseSign(m, n, rng=0),
    "Gaussian": lambda m, n: sc.Gaussian(m, n, rng=0),
    "SRHT": lambda m, n: sc.SRHT(m, n, rng=0),
    "RowSample": lambda m, n: sc.RowSample(m, np.full(n, 1 / n), rng=0),
    "composed": lambda m, n: sc.Gaussian(m, 30, rng=0) @ sc.CountSketch(30, n, rng=1),
}


def computed(X):
    assert isinstance(X, da.Array)
    return X.compute(scheduler="synchronous")


@pytest.mark.parametrize("name", SKETCHES)
@pytest.mark.parametrize("chunks", [-1, (70, 40), ((1, 0, 238, 1), (90,))])
def test_a_sketch_of_a_dask_array_equals_the_local_one(spiked, name, chunks):
    X, S, T = da.from_array(spiked, chunks), SKETCHES[name](11, 240), SKETCHES[name](7, 90)
    assert (S @ X).shape == (11, 90)
    np.testing.assert_allclose(computed(S @ X), S @ spiked, atol=1e-11)
    np.testing.assert_allclose(computed(S @ X[:, 0]), S @ spiked[:, 0], atol=1e-11)
    np.testing.assert_allclose(computed(X @ T.T), spiked @ T.T, atol=1e-11)


@pytest.mark.parametrize("dtype", ["float32", "complex128", "int8", "bool"])
def test_a_lazy_sketch_has_the_dtype_of_the_local_one(spiked, dtype):
    A, S = spiked.astype(dtype), sc.SparseSign(11, 240, rng=0)
    lazy = S @ da.from_array(A, 100)
    assert lazy.dtype == computed(lazy).dtype == (S @ A).dtype
    np.testing.assert_allclose(computed(lazy), S @ A, atol=1e-4)


def test_sparse_blocks_are_sketched(spiked):
    X, S = da.from_array(spiked, 70).map_blocks(sparse.csr_array), sc.CountSketch(11, 240, rng=0)
    np.testing.assert_allclose(computed(S @ X), S @ spiked, atol=1e-11)


def test_nothing_is_read_until_the_sketch_is_computed():
    loads = []

    def load():
        loads.append(1)
        return np.full((5, 2), np.nan)

    X = da.concatenate([da.ones((3, 2)), da.from_delayed(dask.delayed(load)(), (5, 2), float)])
    lazy = sc.CountSketch(4, 8, rng=0) @ X
    assert not loads
    with pytest.raises(sc.InputError, match=r"block of rows 3 to 8.*nan"):
        computed(lazy)


def test_a_dask_array_of_the_wrong_or_an_unknown_shape_is_refused():
    X, S = da.ones((9, 2), chunks=3), sc.CountSketch(4, 8, rng=0)
    with pytest.raises(sc.InputError, match=r"cannot multiply A of shape \(9, 2\)"):
        S @ X
    with pytest.raises(sc.InputError, match="compute_chunk_sizes"):
        S @ X[X[:, 0] > 0]


def test_lazy_parts_give_what_arrays_give(spiked, protocol):
    def basis(parts, **options):
        return low_rank(parts, 3, 0.5, protocol=protocol, rng=0, **options).basis

    blocks, X = np.split(spiked, 3), da.from_array(spiked, (80, 50))
    expected = basis(blocks, partition="rows")
    mixed = [dask.delayed(np.copy)(blocks[0]), da.from_array(blocks[1], 30), blocks[2]]
    unknown_heights = X[abs(X[:, 0]) >= 0]
    for found in basis(X), basis(unknown_heights), basis(mixed, partition="rows"):
        np.testing.assert_allclose(found, expected, atol=1e-12)


def test_a_dask_array_must_be_a_matrix_of_row_blocks():
    with pytest.raises(sc.InputError, match=r"parts must be a matrix.*\(4,\)"):
        low_rank(da.ones(4), 1)
    with pytest.raises(sc.InputError, match='cannot be "sum"'):
        low_rank(da.ones((4, 4)), 1, partition="sum")


def test_a_loader_that_gives_other_values_each_time_is_named(spiked):
    rng = np.random.default_rng(0)
    reshuffled = dask.delayed(lambda: rng.permutation(spiked))()
    with pytest.raises(sc.InputError, match="part 1 changed between rounds"):
        low_rank([spiked, reshuffled], 3)


def test_a_loader_may_differ_by_rounding(spiked):
    rng = np.random.default_rng(0)
    jittered = dask.delayed(lambda: spiked * (1 + 1e-15 * rng.standard_normal(spiked.shape)))()
    found, expected = (low_rank([part], 3, rng=0).basis for part in (jittered, spiked))
    np.testing.assert_allclose(found, expected, atol=1e-10)


def test_a_failing_loader_is_named(spiked, tmp_path):
    with pytest.raises(PartError, match="part 1 failed: FileNotFoundError"):
        low_rank([spiked, dask.delayed(np.load)(tmp_path / "absent.npy")], 3)


@pytest.mark.parametrize("kind", ["delayed", "array"])
def test_loading_and_answering_become_one_task(kind):
    from sketchcheck.distributed._fusion import fused_graph

    if kind == "delayed":
        parts = [dask.delayed(np.negative)(dask.delayed(np.ones)((2, 3))) for _ in range(2)]
    else:
        parts = (-da.ones((4, 3), chunks=(2, 3))).to_delayed().ravel()
    graph = fused_graph({"first": (np.sum, parts[0]), "second": (np.shape, parts[1])})
    assert graph.keys() == {"first", "second"}
    assert dask.get(graph, ["first", "second"]) == (-6, (2, 3))
