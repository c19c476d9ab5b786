import io
import pickle
import struct
import sys
import warnings

import numpy as np
import pytest
import scipy.io
from scipy import sparse

from sketchcheck import InputError, load
from sketchcheck.io import _limits
from sketchcheck.io._load import read_matrix

A = np.array([[1.0, 0, 2, 0], [0, 3, 0, 100]])


def saved(save, *arguments, **options):
    stream = io.BytesIO()
    save(stream, *arguments, **options)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("stored", "loaded"),
    [
        ("?", "f8"),
        ("u1", "f8"),
        (">i4", "f8"),
        ("f4", "f4"),
        (">f8", "f8"),
        ("c8", "c8"),
        ("c16", "c16"),
    ],
)
@pytest.mark.parametrize(
    "save",
    [np.save, np.savez_compressed, lambda stream, a: scipy.io.savemat(stream, {"A": a})],
    ids=["npy", "npz", "mat"],
)
def test_dense_arrays_keep_their_precision(write, save, stored, loaded):
    array = np.asfortranarray(A * (1 - 2j if "c" in stored else 1)).astype(stored)
    matrix = load(write("a", saved(save, array)))
    assert matrix.dtype == np.dtype(loaded)
    assert matrix.flags.writeable
    np.testing.assert_array_equal(matrix, array)


@pytest.mark.parametrize("stored", ["?", "u1", ">i2", "i8"])
@pytest.mark.parametrize(
    "save",
    [np.save, np.savez, lambda stream, a: scipy.io.savemat(stream, {"A": a})],
    ids=["npy", "npz", "mat"],
)
def test_an_audit_gets_the_stored_integers(write, save, stored):
    matrix = read_matrix(write("a", saved(save, A.astype(stored)))).as_stored()
    np.testing.assert_array_equal(matrix, A.astype(np.dtype(stored).newbyteorder("=")), strict=True)


@pytest.mark.parametrize(("value", "dtype"), [(100, "u1"), (200, "f8")])
def test_repeated_integers_keep_their_type_only_if_their_sum_fits(write, value, dtype):
    twice = sparse.coo_array((np.full(2, value, "u1"), ([0, 0], [1, 1])))
    matrix = read_matrix(write("a.npz", saved(sparse.save_npz, twice))).as_stored()
    assert (matrix.dtype, matrix.toarray().tolist()) == (dtype, [[0, 2 * value]])


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "bsr", "dia"])
def test_sparse_npz(write, layout):
    matrix = load(write("a.npz", saved(sparse.save_npz, sparse.coo_array(A).asformat(layout))))
    assert isinstance(matrix, sparse.csr_array)
    np.testing.assert_array_equal(matrix.toarray(), A)


def parts(matrix, pattern, *names):
    return {pattern.format(name): getattr(matrix, name) for name in ("data", *names)}


@pytest.mark.parametrize("pattern", ["adj_{}", "adj_matrix.{}", "{}_train", "{}"])
@pytest.mark.parametrize(
    ("layout", "names"),
    [
        ("csr", ("indices", "indptr", "shape")),
        ("csc", ("indices", "indptr", "shape")),
        ("csr", ("indices", "indptr")),
        ("coo", ("row", "col", "shape")),
    ],
)
def test_the_parts_of_a_sparse_matrix_under_any_name(read, pattern, layout, names):
    arrays = parts(sparse.coo_array(A).asformat(layout), pattern, *names)
    matrix, notices = read("a.npz", saved(np.savez, labels=[0, 1], **arrays))
    assert matrix == A.tolist()
    assert ("has no shape" in notices) == ("shape" not in names)


def test_a_graph_with_attributes_offers_its_matrices_and_not_their_parts(read, refusal):
    names, adjacency = ("indices", "indptr", "shape"), [[0, 1], [0, 0]]
    content = saved(
        np.savez,
        **parts(sparse.csr_array(adjacency), "adj_{}", *names),
        **parts(sparse.csr_array(A), "attr_{}", *names),
    )
    message = refusal("a.npz", content)
    assert "'adj' (2 × 2), 'attr' (2 × 4);" in message
    assert message.endswith("a.npz:adj")
    assert read("a.npz:attr", content) == (A.tolist(), "")
    matrix, notices = read("a.npz:adj", content)
    assert matrix == adjacency
    assert "was read as CSR" in notices
    assert "only one part of the sparse matrix 'adj'" in read("a.npz:adj_data", content)[1]


@pytest.mark.parametrize("options", [{}, {"do_compression": True}, {"format": "4"}])
@pytest.mark.parametrize("layout", [np.asarray, sparse.csc_array])
@pytest.mark.parametrize("factor", [1, 1 + 2j])
def test_mat_versions(read, options, layout, factor):
    content = saved(scipy.io.savemat, {"A": layout(A * factor), "n": 2, "who": "me"}, **options)
    matrix, notices = read("a.mat", content)
    assert matrix == (A * factor).tolist()
    assert "read 'A', the only matrix" in notices


def test_only_a_warning_of_damage_refuses_a_version_4_file(read, refusal, monkeypatch):
    content = saved(scipy.io.savemat, {"A": sparse.csc_array(A)}, format="4")
    assert "VAX" in refusal("a.mat", (2002).to_bytes(4, sys.byteorder) + content[4:])
    loadmat = scipy.io.loadmat

    def deprecated(*arguments, **options):
        warnings.warn("a default will change", DeprecationWarning, stacklevel=2)
        return loadmat(*arguments, **options)

    monkeypatch.setattr(scipy.io, "loadmat", deprecated)
    with pytest.deprecated_call():
        assert read("a.mat", content)[0] == A.tolist()


def test_struct_fields_are_variables(read):
    content = saved(
        scipy.io.savemat, {"Problem": {"name": "x", "A": sparse.csc_array(A), "b": A[0]}}
    )
    assert read("a.mat", content)[0] == A.tolist()
    assert read("a.mat:Problem.b", content)[0] == A[:1].tolist()


def test_a_vector_is_a_column(read):
    assert read("a.npy", saved(np.save, [1, 2]))[0] == [[1], [2]]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.npz", saved(np.savez, A=A, B=A.T)),
        ("a.mat", saved(scipy.io.savemat, {"A": A, "B": A.T})),
    ],
    ids=["npz", "mat"],
)
def test_one_of_several_arrays_must_be_chosen(read, refusal, name, content):
    assert f"{name}:A" in refusal(name, content)
    assert "no variable 'C', only 'A' (2 × 4), 'B' (4 × 2)" in refusal(f"{name}:C", content)
    assert read(f"{name}:B", content)[0] == A.T.tolist()


@pytest.mark.parametrize(
    ("array", "message"),
    [
        ([[1, 2], [np.nan, 4]], "row 2, column 1"),
        (np.zeros((0, 3)), "the matrix is empty"),
        (np.zeros((2, 2, 2)), "3 dimensions"),
        ([["1", "2"]], "not numeric"),
        (np.zeros(2, "f8,f8"), "not numeric"),
    ],
)
def test_arrays_that_are_no_matrix(refusal, array, message):
    assert message in refusal("a.npy", saved(np.save, array))


def test_an_infinite_sparse_entry_is_located(refusal):
    content = saved(sparse.save_npz, sparse.csc_array(np.where(A == 3, np.inf, A)))
    assert "row 2, column 2" in refusal("a.npz", content)


def test_nothing_is_unpickled(refusal, tmp_path):
    witness = tmp_path / "witness"

    class Toucher:
        def __reduce__(self):
            return witness.touch, ()

    objects = np.array([Toucher()])
    for content in pickle.dumps(objects), saved(np.save, objects), saved(np.savez, objects):
        assert "never loaded" in refusal("a.npy", content)
    assert not witness.exists()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"indices": [0, 2]}, "column index 2, outside 0 to 1"),
        ({"indices": [0, -1]}, "column index -1"),
        ({"indices": [0, 0.5]}, "not a list of integers"),
        ({"indptr": [0, 900, 2]}, "index pointers"),
        ({"indptr": [0, 1]}, "index pointers"),
        ({"data": [1.0]}, "corrupt"),
        ({"shape": [2, 10**12]}, "exceeds the limit"),
        ({"format": "coo", "row": [0, 2**32], "col": [0, 1]}, "row index 4294967296"),
        ({"format": "coo"}, "lacks its 'row'"),
    ],
)
def test_bad_sparse_npz(refusal, change, message):
    sound = {
        "format": "csr",
        "shape": [2, 2],
        "data": [1, 2],
        "indices": [0, 1],
        "indptr": [0, 1, 2],
    }
    assert message in refusal("a.npz", saved(np.savez, **sound | change))


def test_sparse_index_out_of_range_in_mat(refusal):
    content = saved(scipy.io.savemat, {"A": sparse.csc_array(A)})
    damaged = content.replace(struct.pack("4i", 0, 1, 0, 1), struct.pack("4i", 0, 1, 0, 77))
    assert "row index 77" in refusal("a.mat", damaged)


def test_a_huge_announced_array_is_refused_unread(refusal):
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
    assert "limit" in refusal("a.npy", saved(np.lib.format.write_array_header_1_0, header))


def test_archives_may_not_expand_without_bound(refusal, monkeypatch):
    monkeypatch.setattr(_limits, "FREE_EXPANSION_BYTES", 1000)
    zeros = np.zeros((500, 500))
    assert "decompressed size" in refusal("a.npz", saved(np.savez_compressed, zeros))
    content = saved(scipy.io.savemat, {"A": zeros}, do_compression=True)
    assert "decompressed size" in refusal("a.mat", content)


SAMPLES = {
    "a.npy": saved(np.save, A),
    "a.npz": saved(sparse.save_npz, sparse.csr_array(A)),
    "plain.mat": saved(scipy.io.savemat, {"P": {"A": sparse.csc_array(A * 1j)}}),
    "compressed.mat": saved(scipy.io.savemat, {"A": A}, do_compression=True),
    "version4.mat": saved(scipy.io.savemat, {"A": sparse.csc_array(A)}, format="4"),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_every_truncation_is_refused(refusal, name):
    content = SAMPLES[name]
    for length in range(0, len(content), 7):
        assert refusal(name, content[:length])


@pytest.mark.parametrize("name", SAMPLES)
def test_damage_gives_a_refusal_or_a_well_formed_matrix(write, name):
    refused = 0
    for position in range(0, len(SAMPLES[name]), 2):
        content = bytearray(SAMPLES[name])
        content[position] ^= 0x55
        try:
            matrix = read_matrix(write(name, content)).matrix
        except InputError:
            refused += 1
        else:
            sparse.csr_array(matrix).check_format(full_check=True)
    assert refused
