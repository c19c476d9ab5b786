import numpy as np
import pytest
from scipy import sparse

from sketchcheck import load

EDGES = [(0, 1, 2), (0, 2, 0.25), (1, 2, 1.5), (3, 0, 4), (2, 4, 0.5)]
DENSE = np.zeros((5, 5))
for i, j, weight in EDGES:
    DENSE[i, j] = weight


def listed(template, base=0):
    return "".join(template.format(i + base, j + base, weight) + "\n" for i, j, weight in EDGES)


def test_an_edge_list_is_told_from_a_matrix_with_the_option_that_reads_it(read, write):
    content = listed("{:7}{:7}{:10.4f}", base=1)
    matrix, notices = read("a.txt", content)
    assert np.shape(matrix) == (5, 3)
    assert "looks like an edge list" in notices
    assert "a.txt:edge_list=true" in notices
    assert read("a.txt:edge_list=false", content) == (matrix, "")
    with pytest.warns(UserWarning, match="numbered from 1"):
        adjacency = load(write("a.txt", content), edge_list=True)
    assert isinstance(adjacency, sparse.csr_array)
    np.testing.assert_array_equal(adjacency.toarray(), DENSE)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (listed("{} {} {}"), DENSE),
        ("row,col,value\n" + listed("{},{},{}", base=1), DENSE),
        ("# FromNodeId\tToNodeId\n" + listed("{}\t{}"), DENSE != 0),
        (listed("{},{}"), DENSE != 0),
        ("5 6 5\n" + listed("{} {} {}", base=1), np.pad(DENSE, ((0, 0), (0, 1)))),
        ("row,col,value\n0,1,5\n1,0,6\n2,2,7\n", [[0, 5, 0], [6, 0, 0], [0, 0, 7]]),
    ],
)
def test_forms_of_edge_lists(read, content, expected):
    np.testing.assert_array_equal(read("a.txt:edge_list=true", content)[0], expected)


def test_the_first_vertex_can_be_named(read):
    assert read("a:edge_list=true:index_base=0", "1 1 5\n") == ([[0, 0], [0, 5]], "")


@pytest.mark.parametrize(
    "content", ["1.5 2 3\n4 5 6\n7 8 9\n1 2 3\n", "1 0 5\n1 0 6\n0 1 7\n0 1 8\n1 1 9\n"]
)
def test_other_narrow_tables_are_not_questioned(read, content):
    assert read("a.txt", content)[1] == ""


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a:edge_list=true", "1 2 3 4\n", "not 4 of numbers"),
        ("a:edge_list=true", "1 2\n1.5 2\n", "row 2 of the data: the vertex 1.5"),
        ("a:edge_list=true", "1 -2\n", "the vertex -2"),
        ("a:edge_list=true", "1 9999999999\n", "exceeds the limit"),
        ("a:edge_list=true:index_base=1", "0 2\n", "vertex 0 cannot occur"),
        ("a:edge_list=perhaps", "1 2\n", "true or false"),
        ("a:index_base=1", "1 2\n", "only with"),
    ],
)
def test_refusals(refusal, name, content, message):
    assert message in refusal(name, content)
