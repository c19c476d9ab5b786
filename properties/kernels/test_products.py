"""Every kernel against the explicit matrix, which test_definitions.py vouches for."""

import numpy as np
import pytest
import scipy.sparse

import sketchcheck as sc
from sketchcheck.kernels import _threads
from sketchcheck.kernels._operands import as_operand
from sketchcheck.kernels._thresholds import in_miniature
from sketchcheck.sketches import _generated, _hashed

DIRECT = ["c", "fortran", "csr", "csc", "coo", "csr64", "csc64", "coo64"]


def random_matrix(rng, n, d, dtype=np.float64, density=0.6):
    A = rng.standard_normal((n, d))
    if np.dtype(dtype).kind == "c":
        A = A + 1j * rng.standard_normal((n, d))
    return (A * (rng.random((n, d)) < density)).astype(dtype)


def arranged(A, layout):
    if layout in ("c", "fortran"):
        return np.array(A, order=layout[0].upper())
    A = scipy.sparse.coo_array(A).asformat(layout[:3])
    if layout == "coo64":
        A.coords = tuple(axis.astype(np.int64) for axis in A.coords)
    elif layout.endswith("64"):
        A.indices, A.indptr = A.indices.astype(np.int64), A.indptr.astype(np.int64)
    return A


def assert_is_product(found, S, A):
    """Within the rounding bound of a sum of n terms, column by column."""
    assert type(found) is np.ndarray
    assert (found.shape, found.dtype) == ((len(S), A.shape[1]), A.dtype)
    allowed = (len(A) + 4) * np.finfo(A.dtype).eps * abs(S).max(initial=0) * abs(A).sum(axis=0)
    assert (abs(found - S @ A) <= np.minimum(allowed, 1e-3)).all()


@pytest.mark.parametrize("dtype", [np.float32, np.float64, np.complex64, np.complex128])
def test_every_direct_path(family, dtype, rng):
    # Across a batch of hashes, a block of vector lanes and a panel of the Hadamard transform.
    for m, n, d in [(1, 1, 1), (7, 33, 1), (12, 5, 3), (21, 1100, 35)]:
        S, A = family(m, n, rng=m), random_matrix(rng, n, d, dtype)
        explicit = S.toarray()
        for layout in DIRECT:
            assert_is_product(S @ arranged(A, layout), explicit, A)


def test_srht_transforms_a_sparse_matrix_that_is_nearly_full(rng):
    S, A = sc.SRHT(150, 1300, rng=0), random_matrix(rng, 1300, 3, density=0.9)
    for layout in ("csr", "csc", "coo"):
        assert_is_product(S @ arranged(A, layout), S.toarray(), A)


def test_other_containers(family, rng):
    S, A = family(6, 12, rng=0), random_matrix(rng, 12, 4)
    read_only = A.copy()
    read_only.setflags(write=False)
    unaligned = np.frombuffer(b"\0" + A.tobytes(), offset=1).reshape(A.shape)
    for given in [
        *(arranged(A, layout) for layout in ("lil", "dok", "dia")),
        scipy.sparse.bsr_array(A, blocksize=(3, 2)),
        scipy.sparse.csr_matrix(A),
        A.tolist(),
        A.astype(">f8"),
        np.repeat(A, 2, axis=1)[:, ::2],
        A[::-1].copy()[::-1],
        np.ma.masked_array(A),
        read_only,
        unaligned,
    ]:
        assert_is_product(S @ given, S.toarray(), A)


def test_vectors_stay_vectors(family, rng):
    S, x = family(6, 12, rng=0), rng.standard_normal(12)
    for given in (x, list(x), scipy.sparse.coo_array(x), scipy.sparse.csr_array(x)):
        assert_is_product((S @ given)[:, None], S.toarray(), x[:, None])


@pytest.mark.parametrize("dtype", [bool, np.int8, np.uint8, np.int64, np.float16])
def test_narrow_types_are_promoted_before_they_are_added(family, dtype):
    S, A = family(2, 300, rng=0), np.full((300, 2), 100).astype(dtype)
    promoted = A.astype(np.float32 if dtype is np.float16 else np.float64)
    np.testing.assert_array_equal(S @ A, S @ promoted, strict=True)
    if dtype is not np.float16:
        assert_is_product(S @ scipy.sparse.csr_array(A), S.toarray(), promoted)


def test_repeated_and_unsorted_indices_add_up_and_are_left_alone(family):
    data, indices, indptr = np.array([1.0, 2, 4, 8, 0]), [2, 0, 2, 1, 1], [0, 3, 3, 5]
    for A in (
        scipy.sparse.csr_array((data, indices, indptr), shape=(3, 3)),
        scipy.sparse.csc_array((data, indices, indptr), shape=(3, 3)),
        scipy.sparse.coo_array((data, (indices, [1, 2, 1, 0, 0])), shape=(3, 3)),
    ):
        S, before = family(9, 3, rng=0), A.copy()
        assert_is_product(S @ A, S.toarray(), before.toarray())
        np.testing.assert_array_equal(A.data, before.data)


@pytest.mark.parametrize("d", [0, 3])
def test_nothing_sketches_to_zeros(family, d):
    for layout in DIRECT[:5]:
        found = family(4, 9, rng=0) @ arranged(np.zeros((9, d)), layout)
        np.testing.assert_array_equal(found, np.zeros((4, d)), strict=True)


@pytest.mark.parametrize("cache", [0, 8 << 20], ids=["large output", "small output"])
def test_paths_for_large_input_agree_at_any_thread_count(family, name, cache, rng, monkeypatch):
    """The thresholds are lowered, so that a small matrix takes those paths."""
    monkeypatch.setattr(_threads, "_WORK_PER_THREAD", lambda: 8)
    monkeypatch.setattr(_hashed, "_WORK_FOR_PARTS", lambda: 8)
    monkeypatch.setattr(_hashed, "_CACHE_BYTES", lambda: cache)
    monkeypatch.setattr(_hashed, "_GROUP_ENTRIES", lambda: 32)
    monkeypatch.setattr(_generated, "_BLOCK_ENTRIES", lambda: 1000)
    S, A = family(23, 2500, rng=0), random_matrix(rng, 2500, 11)
    A[100:200] = 0
    explicit = S.toarray()
    for layout in DIRECT[:5]:
        results = set()
        for threads in (1, 2, 3, 7):
            monkeypatch.setenv("NUMBA_NUM_THREADS", str(threads))
            found = S @ arranged(A, layout)
            assert_is_product(found, explicit, A)
            results.add(found.tobytes())
        # A dense sketch of a sparse matrix adds up one term for each thread, as BLAS does.
        if name not in ("Gaussian", "SRHT") or layout in ("c", "fortran"):
            assert len(results) == 1


def test_rows_are_grouped_by_bucket_when_the_output_is_larger_than_the_cache(rng):
    S, A = sc.SparseSign(2200, 6000, zeta=2, rng=0), random_matrix(rng, 6000, 500, density=0.1)
    for layout in ("csr", "csr64"):
        np.testing.assert_allclose(S @ arranged(A, layout), S @ A, rtol=0, atol=1e-14)


def test_a_nearly_empty_matrix_is_never_densified(family, name):
    n, d = (10**6 if name == "RowSample" else 10**12), 10**4
    rows, columns = np.array([0, n // 2, n - 1]), np.array([d - 1, 0, 17])
    A = scipy.sparse.coo_array(([1.0, 2.0, 3.0], (rows, columns)), shape=(n, d))
    S, expected = family(8, n, rng=0), np.zeros((8, d))
    for value, i, j in zip(A.data, rows, columns, strict=True):
        expected[:, j] = S.columns(i, i + 1) @ [value]
    for given in (A, A.tocsc()):
        np.testing.assert_allclose(S @ given, expected, rtol=1e-15)


@pytest.mark.parametrize(
    ("dtype", "exponent"), [("d", 1015), ("d", -1000), ("f", 119), ("f", -105)]
)
def test_scale_near_the_ends_of_the_range(family, dtype, exponent, rng):
    S, A = family(8, 40, rng=0), random_matrix(rng, 40, 3, dtype)
    for layout in DIRECT[:5]:
        found = S @ arranged(np.ldexp(A, exponent), layout)
        assert_is_product(np.ldexp(found, -exponent), S.toarray(), A)


def test_a_partial_sum_may_overflow_where_the_whole_does_not():
    S = sc.CountSketch(1, 4, rng=0)
    x = S.toarray()[0] * [1.5e308, 1.5e308, -1.5e308, -1e308]
    np.testing.assert_allclose(S @ x, [0.5e308])


@pytest.mark.parametrize("seed", range(40))
def test_repeated_and_unsorted_indices_are_noticed_as_scipy_does(seed):
    rng = np.random.default_rng(seed)
    A = scipy.sparse.random_array((60, 9), density=0.4, rng=rng, format="csr")
    A.indices[rng.integers(A.nnz)] = rng.integers(9)
    A = scipy.sparse.csr_array((A.data, A.indices, A.indptr), A.shape)
    with in_miniature():
        assert as_operand("A", A.T)[0].is_canonical() == A.has_canonical_format
