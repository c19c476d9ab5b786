import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sketchcheck.contracts._oracles import dense
from sketchcheck.strategies._layouts import LAYOUTS
from sketchcheck.strategies._matrices import matrices
from sketchcheck.strategies._partitions import Split, parts_of, splits
from sketchcheck.strategies._recipe import DTYPES

any_matrix = matrices(rows=(1, 20), dtypes=DTYPES, layouts=LAYOUTS)


@given(any_matrix, st.data())
def test_parts_stack_or_add_up_to_the_matrix(A, data):
    rows, terms = data.draw(splits("rows")), data.draw(splits("sum"))
    blocks = [dense(part) for part in parts_of(A, "rows", rows)]
    summands = [dense(part) for part in parts_of(A, "sum", terms)]
    assert (len(blocks), len(summands)) == (rows.servers, terms.servers)
    np.testing.assert_array_equal(np.vstack(blocks), dense(A))
    unit = np.finfo(A.dtype if A.dtype.kind in "fc" else float).eps
    rounding = len(summands) * unit * sum(map(abs, summands))
    assert (abs(sum(summands) - dense(A)) <= rounding).all()


def test_the_hard_ways_are_hard():
    A = np.ones((50, 4))
    assert [len(part) for part in parts_of(A, "rows", Split("lopsided", 4))] == [0, 1, 2, 47]
    assert sum(part.any() for part in parts_of(A, "sum", Split("one-server", 4))) == 1
    assert min(map(np.linalg.norm, parts_of(A, "sum", Split("cancelling", 3)))) > 1e3 * 50


def test_an_unknown_partition_is_named():
    with pytest.raises(ValueError, match="partition must be one of rows, sum, not 'columns'"):
        splits("columns")
