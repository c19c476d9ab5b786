"""The public data beside the checkout."""

import numpy as np
import pytest
import scipy.io
from scipy import sparse

from sketchcheck import InputError
from sketchcheck.io._load import read_matrix


def dense(matrix):
    return matrix.toarray() if sparse.issparse(matrix) else matrix


def loaded(path):
    return dense(read_matrix(str(path)).matrix)


@pytest.mark.parametrize(
    "name",
    ["bom.mtx", "fortran-exponent.mtx", "plus-sign.mtx", "trailing-space.mtx", "spreadsheet.csv"],
)
def test_awkward_files(shared, name):
    assert loaded(shared / "inputs" / name).tolist() == [[150, 0], [0, -0.25]]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("decimal-comma.mtx", "line 4"),
        ("fraction-in-integer.mtx", "line 4"),
        ("both-triangles.mtx", "only one triangle"),
        ("truncated.mtx", "5 entries announced, 2 found"),
        ("huge-header.mtx", "limit"),
        ("empty-cell.csv", r"row 2 of the data\), column 2"),
    ],
)
def test_faulty_files(shared, name, message):
    with pytest.raises(InputError, match=message):
        loaded(shared / "inputs" / name)


def by_definition(path):
    """Matrix Market in a few slow lines, for sound files of general symmetry."""
    banner, *lines = path.read_text().lower().splitlines()
    _, kind, layout, *_ = banner.split()
    sizes, *entries = (
        [float(word) for word in line.split()] for line in lines if line.strip()[:1] not in "%"
    )
    axes = 2 if kind == "matrix" else 1
    matrix = np.zeros([int(size) for size in sizes[:axes]], complex)
    if layout == "array":
        matrix.T.flat = [complex(*entry) for entry in entries]
    else:
        for entry in entries:
            matrix[tuple(int(i) - 1 for i in entry[:axes])] += complex(*entry[axes:] or [1])
    return matrix.reshape(len(matrix), -1)


def test_matrix_market_collection(shared):
    paths = sorted((shared / "matrix-market").glob("*.mtx*"))
    assert paths
    for path in paths:
        twin = path.with_stem(f"{path.stem}_general")
        if twin.exists():
            expected = by_definition(twin)
        elif path.suffix == ".mtx" and "general" in path.read_text().lower().splitlines()[0]:
            expected = by_definition(path)
        else:
            expected = dense(scipy.io.mmread(path, spmatrix=False))
        np.testing.assert_array_equal(loaded(path), expected, err_msg=path.name)


def test_real_matrix_market_files(shared):
    paths = sorted((shared / "matrices").glob("*.mtx*"))
    assert paths
    for path in paths:
        ours, theirs = read_matrix(str(path)), scipy.io.mmread(path, spmatrix=False)
        assert ours.matrix.shape == theirs.shape
        assert abs(ours.matrix - theirs).sum() == 0, path.name


def test_real_tables(shared):
    wine, diamonds = (shared / "matrices" / n for n in ("winequality-white.csv", "diamonds.csv"))
    np.testing.assert_array_equal(loaded(wine), np.loadtxt(wine, delimiter=","))
    numbers = np.loadtxt(diamonds, delimiter=",", skiprows=1, usecols=[0, *range(4, 10)])
    result = read_matrix(str(diamonds))
    np.testing.assert_array_equal(result.matrix, numbers)
    assert "2 ('cut'), 3 ('color'), 4 ('clarity')" in result.notices[0]


def test_real_svmlight(shared):
    matrix = loaded(shared / "matrices" / "agaricus.train.svm")
    assert matrix.shape == (6513, 126)
    assert np.linalg.matrix_rank(matrix) == 86
    assert np.count_nonzero(~matrix.any(axis=0)) == 9
