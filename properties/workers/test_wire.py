"""What crosses to a subject in another environment."""

from collections import namedtuple

import numpy as np
import pytest
from scipy import sparse

from sketchcheck.guest._wire import decode, encode
from sketchcheck.strategies._layouts import DENSE_LAYOUTS, SPARSE_LAYOUTS, arrange, layout_of


@pytest.mark.parametrize("layout", [*DENSE_LAYOUTS, *SPARSE_LAYOUTS])
@pytest.mark.parametrize("dtype", ["float32", "complex128", "int8"])
def test_a_matrix_crosses_in_its_own_layout(layout, dtype):
    A = arrange(np.arange(12).reshape(4, 3).astype(dtype), layout)
    B = decode(encode(A))
    assert (type(B), B.dtype, layout_of(B)) == (type(A), A.dtype, layout)
    assert np.array_equal(arrange(A, "c"), arrange(B, "c"))


@pytest.mark.parametrize("view", [np.s_[::-1], np.s_[::2, ::-3], np.s_[:, 1], np.s_[:0]])
def test_a_view_keeps_its_strides(view):
    A = np.arange(42.0).reshape(6, 7)[view]
    B = decode(encode(A))
    assert np.array_equal(A, B)
    assert A.size == 0 or B.strides == A.strides


def test_wide_indices_and_other_sparse_formats_are_kept():
    A = sparse.csr_array(np.eye(3))
    A.indices, A.indptr = A.indices.astype(np.int64), A.indptr.astype(np.int64)
    assert decode(encode(A)).indices.dtype == np.int64
    assert type(decode(encode(sparse.lil_matrix(A)))) is sparse.lil_matrix


def test_an_object_crosses_as_its_attributes_and_items():
    answer = namedtuple("Factors", "left right")(np.ones(2), {"steps": [np.float32(3)]})
    crossed = decode(encode(answer))
    left, right = crossed
    assert (left.tolist(), right, crossed.right) == ([1, 1], {"steps": [3]}, {"steps": [3]})
    assert type(right["steps"][0]) is np.float32
