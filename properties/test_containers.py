"""Every entry takes the numbers out of any container, and refuses a missing one by name."""

import subprocess
import sys
from decimal import Decimal

import numpy as np
import pytest
import scipy.sparse

import sketchcheck as sc
from sketchcheck import distributed
from sketchcheck._planning import named_matrices

pd = pytest.importorskip("pandas")

N = 30
X = np.random.default_rng(0).standard_normal(N)
FLAGS, COUNTS = X > 0.3, np.arange(N) % 7
NUMBERS = np.column_stack([X, FLAGS, COUNTS])
S, T = sc.SparseSign(9, N, rng=0), sc.Gaussian(2, 3, rng=0)


def dense(A):
    return A.toarray() if scipy.sparse.issparse(A) else A


def accumulated(A):
    total = S.accumulator(3)
    total.add_rows(0, A)
    return total.result()


ENTRIES = {
    "S @ A": lambda A: S @ A,
    "A @ S.T": lambda A: np.asarray(A @ T.T, float),
    "accumulator": accumulated,
    "lstsq": lambda A: sc.lstsq(A, X**2, rng=0).x,
    "lstsq's b": lambda A: sc.lstsq(np.vander(X, 2), A, rng=0).x,
    "leverage_scores": lambda A: sc.leverage_scores(A, rng=0),
    "low_rank": lambda A: sc.low_rank(A, 2, rng=0).s,
    "coreset": lambda A: abs(sc.coreset(A, 1, 1.0).rows),
    "distributed": lambda A: abs(distributed.low_rank([A, NUMBERS], 1, rng=0).basis),
    "audit": lambda A: dense(named_matrices(A if hasattr(A, "shape") else [A])[0][1]),
}
entries = pytest.mark.parametrize("entry", ENTRIES.values(), ids=ENTRIES)


def frame(*dtypes):
    columns = zip("xyz", (X, FLAGS, COUNTS), dtypes, strict=True)
    return pd.DataFrame({label: pd.Series(values).astype(t) for label, values, t in columns})


@entries
@pytest.mark.filterwarnings("ignore:Concatenating sparse arrays")  # pandas' own `@`
def test_a_container_gives_the_answer_for_its_numbers(entry):
    expected = entry(NUMBERS)
    for given in [
        frame(float, float, float),
        frame(float, bool, np.uint8),
        frame("Float64", "boolean", "Int64"),
        frame(object, object, "category"),
        frame(pd.SparseDtype(float, 0), pd.SparseDtype(bool), pd.SparseDtype(int)),
        frame(pd.SparseDtype(float), pd.SparseDtype(bool, True), pd.SparseDtype(int, 3)),
        frame(float, bool, int).set_axis(["same"] * 3, axis=1),
        frame(float, bool, int).to_numpy(),
        [[Decimal(x), bool(flag), int(count)] for x, flag, count in NUMBERS],
        np.ma.masked_array(NUMBERS, False),
    ]:
        np.testing.assert_allclose(entry(given), expected, atol=1e-12)


# xarray's own `@` refuses every right factor but its own arrays, NumPy's too.
@pytest.mark.parametrize("name", [name for name in ENTRIES if name != "A @ S.T"])
@pytest.mark.parametrize("lazy", [False, True])
def test_an_xarray_gives_the_answer_for_its_numbers(name, lazy):
    entry = ENTRIES[name]
    given = pytest.importorskip("xarray").DataArray(NUMBERS, dims=("sample", "feature"))
    if lazy:
        pytest.importorskip("dask.array")
        given = given.chunk(sample=10)
    for each in given, given.variable:
        np.testing.assert_allclose(entry(each), entry(NUMBERS), atol=1e-12)


def test_an_xarray_dataset_is_refused_with_advice():
    given = pytest.importorskip("xarray").Dataset({"x": ("sample", X)})
    with pytest.raises(sc.InputError, match="DataArray"):
        sc.leverage_scores(given)


@entries
@pytest.mark.parametrize("dtype", [float, "Float64", "Int64", "boolean", "category", object])
def test_a_missing_value_in_a_frame_is_refused_by_its_place(entry, dtype):
    given = frame(float, dtype, int)
    given.loc[4, "y"] = None
    with pytest.raises(sc.InputError, match=r"missing value .* in row 4, column 'y'"):
        entry(given)


@entries
def test_masks_and_blanks_are_refused_whatever_holds_them(entry):
    masked = np.ma.masked_array(NUMBERS, np.arange(3 * N) == 13)
    for given in (list(masked), [list(row) for row in masked]):
        with pytest.raises(sc.InputError, match="masked"):
            entry(given)
    with pytest.raises(sc.InputError, match="masked"):
        entry(masked)
    for blank in (None, pd.NA, pd.NaT):
        given = NUMBERS.astype(object)
        given[4, 1] = blank
        with pytest.raises(sc.InputError, match=r"missing value .* in row 4, column 1"):
            entry(given)


def test_a_masked_dask_array_is_refused():
    da = pytest.importorskip("dask.array")
    given = da.ma.masked_greater(da.from_array(NUMBERS, chunks=(10, 3)), 5)
    for entry in (sc.leverage_scores, lambda A: (S @ A).compute()):
        with pytest.raises(sc.InputError, match="masked"):
            entry(given)


@pytest.mark.parametrize("column", [["1.5"] * N, pd.date_range("2020", periods=N)])
def test_a_column_of_text_or_dates_is_refused_by_name(column):
    with pytest.raises(sc.InputError, match="column 'when' has dtype"):
        S @ pd.DataFrame({"x": X, "when": column})


@pytest.mark.parametrize("dtype", [bool, "boolean", "Int8", "Float64", object])
def test_a_series_is_a_vector(dtype):
    series = pd.Series(FLAGS).astype(dtype)
    np.testing.assert_array_equal(S @ series, S @ FLAGS, strict=True)
    np.testing.assert_allclose(np.asarray(series @ S.T, float), S @ FLAGS, atol=1e-12)
    with pytest.raises(sc.InputError, match=r"missing value .* in row 0"):
        series.shift() @ S.T


def test_a_frame_keeps_its_precision_and_its_index():
    given = frame("f4", "f4", "f4").set_axis(range(5, N + 5))
    assert (S @ frame("Float32", bool, "i1")).dtype == np.float32
    assert (given @ T.T).index.equals(given.index)
    assert set((given @ T.T).dtypes) == {np.dtype("f4")}
    with pytest.raises(sc.InputError, match=r"shape \(30, 3\) cannot multiply"):
        given @ S.T
    with pytest.raises(sc.InputError, match="overflows"):
        pd.Series(np.sign(S.toarray()[0]) * 1e308) @ S.T


def test_a_frame_of_no_rows_has_no_text_in_it():
    assert sc.coreset(pd.DataFrame(columns=["x", "y"]), 1, 1.0).rows.shape[1] == 2


def test_only_pandas_gets_the_explicit_matrix():
    huge = sc.CountSketch(3, 10**12, rng=0)
    assert np.asarray(huge).ndim == 0
    assert (scipy.sparse.coo_array(([2.0], ([0], [7])), (1, 10**12)) @ huge.T).any()


def test_small_arguments_come_in_containers_too():
    q = np.full(4, 0.25)
    drawn = sc.RowSample(3, pd.Series(q, dtype="Float64"), rng=0)
    np.testing.assert_array_equal(drawn.toarray(), sc.RowSample(3, q, rng=0).toarray())
    total = S.accumulator(1)
    total.update(pd.Series(range(N), dtype="Int64"), 0, pd.Series(FLAGS, dtype="boolean"))
    np.testing.assert_allclose(total.result()[:, 0], S @ FLAGS, atol=1e-12)
    summary = sc.coreset(NUMBERS, 2, 1.0)
    assert summary.kmeans_cost(pd.Series(["a", "b", "a"])) == summary.kmeans_cost([0, 1, 0])


@entries
@pytest.mark.parametrize(("dtype", "value"), [(bool, 1), ("i1", 100), ("u1", 200), ("i4", 2**30)])
def test_repeated_entries_mean_what_scipy_means(entry, dtype, value, rng):
    for stored in (N // 2, 4 * N):
        rows, columns = np.sort(rng.integers(N, size=stored)), rng.integers(3, size=stored)
        rows, columns = np.repeat(rows, 2), np.repeat(columns, 2)
        data = np.tile(np.array([value, value // 2 + 1], dtype), stored)
        indptr = np.searchsorted(rows, np.arange(N + 1))
        for given in (
            scipy.sparse.coo_array((data, (rows, columns)), (N, 3)),
            scipy.sparse.csr_matrix((data, columns, indptr), (N, 3)),
        ):
            expected = entry(given.toarray().astype(float))
            np.testing.assert_allclose(entry(given), expected, atol=1e-9 * abs(expected).max())
            assert given.nnz == 2 * stored


def test_indices_are_checked_before_scipy_adds_repeats():
    given = scipy.sparse.csr_array(NUMBERS > 0)
    given.indptr[3] = 10**6
    with pytest.raises(sc.InputError, match="indptr"):
        S @ given


def test_pandas_is_not_imported():
    program = "import sys, sketchcheck as sc; sc.CountSketch(2, 2) @ [1.0, 2.0]; "
    subprocess.run(
        [sys.executable, "-c", program + "assert 'pandas' not in sys.modules"], check=True
    )
