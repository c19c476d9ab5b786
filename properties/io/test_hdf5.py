import gzip
import sys

import numpy as np
import pytest
from scipy import sparse

from sketchcheck import InputError, load
from sketchcheck.io._load import read_matrix

h5py = pytest.importorskip("h5py")

A = np.array([[1.0, 0, 2], [0, 3, 100]])
SQUARE = np.array([[1.0, 5], [0, 3]])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.h5"


def loaded(path, variable=None):
    result = read_matrix(f"{path}:{variable}" if variable else str(path))
    matrix = result.matrix.toarray() if sparse.issparse(result.matrix) else result.matrix
    return matrix.tolist(), "\n".join(result.notices)


def add_sparse(file, name, matrix, **attributes):
    group = file.create_group(name)
    group.update(data=matrix.data, indices=matrix.indices, indptr=matrix.indptr)
    group.attrs.update(attributes)
    return group


@pytest.mark.parametrize(("stored", "dtype"), [(">i2", "f8"), ("f4", "f4"), ("c16", "c16")])
def test_a_plain_dataset(path, write, stored, dtype):
    with h5py.File(path, "w") as file:
        file.create_dataset("run/A", data=A.astype(stored), compression="gzip")
    for name in path, write("packed", gzip.compress(path.read_bytes())):
        matrix = load(name)
        assert matrix.dtype == dtype
        np.testing.assert_array_equal(matrix, A)


@pytest.mark.parametrize(
    ("attributes", "dtype"),
    [({}, "u1"), ({"MATLAB_class": "logical"}, "?"), ({"scale_factor": 2}, "f8")],
)
def test_an_audit_gets_the_type_that_the_bytes_stand_for(path, attributes, dtype):
    with h5py.File(path, "w") as file:
        file.create_dataset("A", data=np.eye(2, dtype="u1")).attrs.update(attributes)
    assert read_matrix(str(path)).as_stored().dtype == dtype


def test_several_datasets_need_a_name(path):
    with h5py.File(path, "w") as file:
        file.update(
            {"train": A, "more/test": SQUARE, "title": "text", "last": h5py.SoftLink("/train")}
        )
        file["more/loop"] = file["more"]
    with pytest.raises(InputError, match=r"several arrays: 'more/test' \(2 × 2\), 'train'"):
        load(path)
    assert loaded(path, "/more/test") == (SQUARE.tolist(), "")
    assert loaded(path, "last") == (A.tolist(), "")
    with pytest.raises(InputError, match="not a numeric array"):
        load(path, variable="title")


def as_matlab(values):
    if not np.iscomplexobj(values):
        return values
    return np.rec.fromarrays([values.real, values.imag], names="real,imag")


@pytest.mark.parametrize("factor", [1, 1 - 2j])
def test_matlab_7_3(path, factor):
    with h5py.File(path, "w", userblock_size=512) as file:
        file["Problem/dense"] = as_matlab((A * factor).T)
        file["Problem/dense"].attrs["MATLAB_class"] = np.bytes_("double")
        file["name"] = np.array([[104, 105], [104, 111]], "u2")
        file["name"].attrs["MATLAB_class"] = np.bytes_("char")
        file["#refs#/a"] = SQUARE
        S = sparse.csc_array(A * factor)
        for name in "S", "zero":
            group = file.create_group(name)
            group.attrs.update(MATLAB_class=np.bytes_("double"), MATLAB_sparse=np.uint64(2))
        file["S"].update(
            data=as_matlab(S.data), ir=S.indices.astype("u8"), jc=S.indptr.astype("u8")
        )
        file["zero/jc"] = np.zeros(3, "u8")
        file["nothing"] = np.array([0, 0], "u8")
        file["nothing"].attrs.update(MATLAB_class=np.bytes_("double"), MATLAB_empty=np.uint8(1))
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    for name in "Problem.dense", "S":
        assert loaded(path, name) == ((A * factor).tolist(), "")
    assert loaded(path, "zero")[0] == [[0, 0], [0, 0]]
    for name, message in ("name", "not a numeric"), ("nothing", "is empty"), ("a", "no variable"):
        with pytest.raises(InputError, match=message):
            load(path, variable=name)


@pytest.mark.parametrize("layout", ["csr", "csc"])
@pytest.mark.parametrize(
    "keys", [("encoding-type", "shape"), ("h5sparse_format", "h5sparse_shape")]
)
def test_anndata_gives_x_and_names_its_layers(path, layout, keys):
    with h5py.File(path, "w") as file:
        kind = f"{layout}_matrix" if keys[1] == "shape" else layout
        X = sparse.coo_array(SQUARE).asformat(layout)
        add_sparse(file, "X", X, **dict(zip(keys, (kind, (2, 2)), strict=True)))
        file.update({"obs/age": [1, 2], "var/n": [3, 4], "layers/counts": 2 * SQUARE})
    matrix, notices = loaded(path)
    assert matrix == SQUARE.tolist()
    assert "a.h5:layers/counts" in notices
    assert loaded(path, "layers/counts") == ((2 * SQUARE).tolist(), "")


def test_anndata_without_annotations_is_known_by_its_own_mark(path):
    with h5py.File(path, "w") as file:
        file.attrs["encoding-type"] = "anndata"
        file.update({"X": SQUARE, "obsm/X_pca": 2 * SQUARE})
    assert loaded(path) == (SQUARE.tolist(), "")


def test_10x_is_by_columns_even_when_square(path):
    with h5py.File(path, "w") as file:
        group = add_sparse(file, "matrix", sparse.csc_array(SQUARE.astype("i4")))
        group.update({"shape": [2, 2], "barcodes": [b"AC", b"GT"], "features/id": [b"a", b"b"]})
    matrix, notices = loaded(path)
    assert matrix == SQUARE.tolist()
    assert "a row for each feature" in notices


def external_link(file, other):
    file["X"] = h5py.ExternalLink(other, "A")


def soft_link_through_an_external_one(file, other):
    file.update(out=h5py.ExternalLink(other, "/"), X=h5py.SoftLink("/out/A"))


def external_part(file, other):
    group = add_sparse(file, "X", sparse.csr_array(A), shape=A.shape)
    del group["data"]
    group["data"] = h5py.ExternalLink(other, "A")


def external_storage(file, other):
    file.create_dataset("X", (2, 3), "u1", external=[(other, 0, 6)])


def virtual_dataset(file, other):
    layout = h5py.VirtualLayout(A.shape, float)
    layout[:] = h5py.VirtualSource(other, "A", A.shape)
    file.create_virtual_dataset("X", layout)


@pytest.mark.parametrize(
    "link",
    [
        external_link,
        soft_link_through_an_external_one,
        external_part,
        external_storage,
        virtual_dataset,
    ],
)
def test_no_link_is_followed_out_of_the_file_and_nothing_is_read_in_its_place(path, link):
    other = str(path.with_name("other.h5"))
    with h5py.File(other, "w") as file:
        file["A"] = A
    with h5py.File(path, "w") as file:
        link(file, other)
        file["b"] = [1.0, 2.0]
    for variable in None, "X":
        with pytest.raises(InputError, match="is a link"):
            load(path, variable=variable)
    assert loaded(path, "b")[0] == [[1], [2]]


def test_netcdf_values_are_unpacked_and_its_gaps_refused(path):
    with h5py.File(path, "w") as file:
        file["t"] = np.array([[2, 4], [6, 8]], "i2")
        file["t"].attrs.update(scale_factor=[0.5], add_offset=[10.0], _FillValue=[-1])
    assert loaded(path)[0] == [[11, 12], [13, 14]]
    with h5py.File(path, "r+") as file:
        file["t"][1, 0] = -1
    with pytest.raises(InputError, match=r"\(2, 1\).* is missing"):
        load(path)


def bad_index(file):
    add_sparse(file, "X", sparse.csr_array(A), shape=A.shape)["indices"][0] = 9


def mixed_pandas_table(file):
    file.update({"df/block0_values": A, "df/block1_values": [[1], [2]]})
    file["df"].attrs.update(pandas_type="frame", nblocks=2)


@pytest.mark.parametrize(
    ("fill", "message"),
    [
        (lambda file: file.create_dataset("A", (10**6, 10**6), "f8", chunks=(9, 9)), "exceed the"),
        (lambda file: file.create_dataset("A", (10**4, 10**4), "f8"), "decompressed size exceeds"),
        (lambda file: file.update(A=np.ones((2, 2, 2))), "3 dimensions"),
        (lambda file: file.update(A=[[1, np.nan]]), "row 1, column 2"),
        (lambda file: None, "no numeric array"),
        (bad_index, "column index 9"),
        (mixed_pandas_table, "to_parquet"),
    ],
)
def test_refusals(path, fill, message):
    with h5py.File(path, "w") as file:
        fill(file)
    with pytest.raises(InputError, match=message):
        load(path)


def test_a_truncated_file_and_a_missing_library(path, refusal, monkeypatch):
    with h5py.File(path, "w") as file:
        file["A"] = A
    assert "corrupt or truncated" in refusal("b.h5", path.read_bytes()[:-8])
    monkeypatch.setitem(sys.modules, "h5py", None)
    assert "python -m pip install h5py" in refusal("b.h5", path.read_bytes())
