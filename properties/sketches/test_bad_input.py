"""Bad input gets an InputError that names the value, and never reaches a kernel unchecked."""

import numpy as np
import pytest
import scipy.sparse
import scipy.sparse.linalg

import sketchcheck as sc
from sketchcheck.kernels import _threads
from sketchcheck.sketches import _hashed


def refuses(message):
    return pytest.raises(sc.InputError, match=message)


@pytest.mark.parametrize("m", [0, -3, 2.5, "4", None, True, 2**31])
def test_m_out_of_range(family, m):
    with refuses(f"m must be .*, not {m!r}"):
        family(m, 5, rng=0)


@pytest.mark.parametrize("rng", [-1, 0.5, "seed", True])
def test_unusable_seeds(family, rng):
    with refuses(f"rng must be .*, not {rng!r}"):
        family(3, 5, rng=rng)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sc.Gaussian(3, 0), "n must be .*, not 0"),
        (lambda: sc.SRHT(3, 2**61), "n must be less than 2"),
        (lambda: sc.CountSketch(3, 5, hashing="md5"), "counter, polynomial, not 'md5'"),
        (lambda: sc.SparseSign(3, 5, zeta=4), "at most m = 3, not 4"),
        (lambda: sc.SparseSign(3, 5, zeta=0), "zeta must be .*, not 0"),
        (lambda: sc.RowSample(3, [0.5, 0.4]), "sum to 1, not 0.9"),
        (lambda: sc.RowSample(3, [0.5, -0.5, 1]), "entry 1 is -0.5"),
        (lambda: sc.RowSample(3, [1, np.nan]), "entry 1 is nan"),
        (lambda: sc.RowSample(3, []), "nonempty vector"),
        (lambda: sc.RowSample(3, [[1.0]]), r"shape \(1, 1\)"),
        (lambda: sc.SRHT(3, 5).columns(2, 6), "columns 2 to 6"),
        (lambda: sc.SRHT(3, 5).columns(3, 2), "columns 3 to 2"),
        (lambda: sc.SRHT(3, 5).columns(-1, 2), "start must be .*, not -1"),
        (lambda: sc.SRHT(3, 5) @ sc.Gaussian(4, 9), r"\(3, 5\) and \(4, 9\)"),
        (lambda: np.ones((2, 4)) @ sc.SRHT(3, 5), r"\(2, 4\) .* \(3, 5\)"),
        (lambda: sc.SRHT(3, 5).accumulator(0), "d must be .*, not 0"),
        (lambda: sc.SRHT(3, 5).accumulator(2, "wide"), "not 'wide'"),
    ],
)
def test_bad_arguments(call, message):
    with refuses(message):
        call()


@pytest.mark.parametrize(
    ("A", "message"),
    [
        (np.ones((4, 2)), r"\(3, 5\) cannot multiply A of shape \(4, 2\)"),
        (np.ones(6), r"shape \(6,\)"),
        (scipy.sparse.eye_array(6), r"shape \(6, 6\)"),
        (np.ones((5, 2, 2)), r"shape \(5, 2, 2\)"),
        (2.0, r"shape \(\)"),
        (None, "has type NoneType"),
        ("a.mtx", "has type str"),
        (scipy.sparse.linalg.aslinearoperator(np.eye(4)), r"cannot multiply A of shape \(4, 4\)"),
        ([None] * 5, "dtype object"),
        (list("abcde"), "dtype <U1"),
        ([[1, 2], [3], [4], [5], [6]], "not an array of numbers"),
        (np.ma.masked_equal(np.arange(5), 2), "masked entries"),
    ],
)
def test_unusable_operands(A, message):
    with refuses(message):
        sc.CountSketch(3, 5, rng=0) @ A


@pytest.mark.parametrize("value", [np.nan, -np.inf, complex(0, np.inf)])
def test_values_that_are_not_finite(family, value):
    S, A = family(2, 40, rng=0), np.ones((40, 3), type(value))
    A[31, 2] = value
    sparse = (scipy.sparse.coo_array(A).asformat(layout) for layout in ("csr", "csc", "coo"))
    for given in (A, np.asfortranarray(A), *sparse):
        for operator in (S, S.columns(0, 40), family(1, 2, rng=1) @ S, family(40, 2, rng=0).T):
            with refuses("finite, but holds .*(nan|inf).* in row 31, column 2"):
                operator @ given
        with refuses("in row 2, column 31"):
            given.T @ S.T


def test_a_result_that_overflows():
    S = sc.CountSketch(1, 4, rng=0)
    with refuses("overflows float32"):
        S @ (3e38 * S.toarray()[0]).astype(np.float32)


def corrupted(layout, array, position, value):
    A = scipy.sparse.coo_array(np.ones((40, 6))).asformat(layout)
    getattr(A, array)[position] = value
    return A


@pytest.mark.parametrize("large", [False, True], ids=["small", "as if large"])
@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (("csr", "indices", 200, 6), "column index 6, but 6 columns"),
        (("csr", "indices", 0, -1), "column index -1"),
        (("csr", "indices", -1, 2**31 - 1), "column index 2147483647"),
        (("csr", "indptr", 7, 10**9), "indptr falls from 1000000000"),
        (("csr", "indptr", 7, -5), "indptr falls from 36 to -5"),
        (("csr", "indptr", 20, 3), "indptr falls from 114 to 3"),
        (("csr", "indptr", 0, 1), "indptr runs from 1"),
        (("csr", "indptr", -1, 241), "to 241, not 0 to 240"),
        (("csc", "indices", 200, 40), "row index 40, but 40 rows"),
        (("csc", "indices", 3, -2), "row index -2"),
        (("csc", "indptr", 3, 10**9), "indptr falls from 1000000000"),
        (("coo", "row", 239, 40), "row index 40"),
        (("coo", "col", 0, -1), "column index -1"),
        (("bsr", "indices", 0, 99), "column index 99"),
    ],
    ids=str,
)
def test_sparse_indices_out_of_range(fault, message, large, monkeypatch):
    if large:
        monkeypatch.setenv("NUMBA_NUM_THREADS", "3")
        monkeypatch.setattr(_threads, "_WORK_PER_THREAD", lambda: 8)
        monkeypatch.setattr(_hashed, "_WORK_FOR_PARTS", lambda: 8)
        monkeypatch.setattr(_hashed, "_CACHE_BYTES", lambda: 0)
    A = corrupted(*fault)
    for S in (
        *(family(4, 40, rng=0) for family in (sc.CountSketch, sc.SparseSign, sc.Gaussian, sc.SRHT)),
        sc.RowSample(4, np.full(40, 1 / 40), rng=0),
        sc.CountSketch(40, 4, rng=0).T,
        sc.CountSketch(4, 90, rng=0).columns(10, 50),
        sc.Gaussian(2, 4, rng=0) @ sc.CountSketch(4, 40, rng=0),
    ):
        with refuses(message):
            S @ A
        with refuses(message):
            S.accumulator(6).add_rows(0, A)
    with refuses(message):
        A @ sc.CountSketch(4, 6, rng=0).T


def test_sparse_arrays_of_different_lengths():
    A = scipy.sparse.csr_array(np.ones((5, 2)))
    A.data = A.data[:-1]
    with refuses("9 values but 10 indices"):
        sc.CountSketch(3, 5, rng=0) @ A


@pytest.mark.parametrize(
    ("piece", "message"),
    [
        ((4, np.ones((2, 3))), r"\(2, 3\) at row 4 does not fit"),
        ((0, np.ones((2, 2))), "does not fit"),
        ((-1, np.ones((2, 3))), "start must be"),
        ((0, [[1, np.nan, 1]]), "nan in row 0, column 1"),
        ((0, [[1j, 1, 1]]), "cannot take complex128"),
        ((0, [[1e308, 1, 1]]), "would overflow"),
        (([0, 5], 0, 1.0), "i must be from 0 to 4, not 5"),
        ((0, -1, 1.0), "j must be from 0 to 2, not -1"),
        ((0.5, 0, 1.0), "i must hold integers"),
        (([0, 1], [0, 1, 2], 1.0), "mismatched shapes"),
        (([0, 3], 2, [1, np.inf]), "inf in row 3, column 2"),
    ],
)
def test_a_rejected_piece_leaves_the_accumulator_as_it_was(piece, message):
    total = sc.CountSketch(2, 5, rng=0).accumulator(3)
    total.update(0, 0, 1e308)
    before = total.result()
    with refuses(message):
        (total.add_rows if len(piece) == 2 else total.update)(*piece)
    np.testing.assert_array_equal(total.result(), before)
