import numpy as np
import pytest
import scipy.sparse


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def with_spectrum(rng):
    """Make an n × d matrix with the given nonzero singular values and random singular vectors."""

    def orthonormal(n, count, dtype):
        G = rng.standard_normal((n, count))
        if np.dtype(dtype).kind == "c":
            G = G + 1j * rng.standard_normal((n, count))
        return np.linalg.qr(G)[0]

    def make(n, d, s, dtype=np.float64):
        U, V = orthonormal(n, len(s), dtype), orthonormal(d, len(s), dtype)
        return ((U * s) @ V.conj().T).astype(dtype)

    return make


def _read_only(A):
    A = A.copy()
    A.setflags(write=False)
    return A


def _with_repeated_entries(A):
    half = scipy.sparse.csr_array(A / 2)
    arrays = np.repeat(half.data, 2), np.repeat(half.indices, 2), 2 * half.indptr
    return scipy.sparse.csr_array(arrays, shape=A.shape)


_LAYOUTS = {
    "fortran": np.asfortranarray,
    "strided": lambda A: np.repeat(A, 2, axis=1)[:, ::2],
    "read-only": _read_only,
    "csr": scipy.sparse.csr_array,
    "csc": scipy.sparse.csc_matrix,
    "coo": scipy.sparse.coo_array,
    "repeated entries": _with_repeated_entries,
}


@pytest.fixture(params=_LAYOUTS)
def arranged(request):
    """Store a matrix in another way, and check afterwards that it was left as it was."""
    given = []

    def arrange(A):
        given.append((_LAYOUTS[request.param](A.copy()), _LAYOUTS[request.param](A.copy())))
        return given[-1][0]

    yield arrange
    for after, before in given:
        if scipy.sparse.issparse(before):
            after, before = after.data, before.data
        np.testing.assert_array_equal(after, before)


@pytest.fixture(
    params=[("d", 1005), ("d", -1000), ("f", 112), ("f", -110), ("f", 20), ("f", -25)], ids=str
)
def extreme(request):
    """A dtype, and a power of two near one end of its range, or just short of being rescaled."""
    return request.param


@pytest.fixture
def nearly_empty():
    """A diagonal of 5, 4, 3, 2, 1 strewn over a matrix with n·d > 2³¹, and its places."""
    rows, columns = [99_999, 0, 500, 70_000, 7], [3, 49_999, 0, 20_000, 11]
    A = scipy.sparse.csr_array(([5.0, 4, 3, 2, 1], (rows, columns)), shape=(100_000, 50_000))
    return A, rows, columns


@pytest.fixture
def rank_four(rng):
    """500 × 6, with a zero and a repeated column."""
    A = rng.standard_normal((500, 6))
    A[:, 1], A[:, 4] = 0, A[:, 2]
    return A
