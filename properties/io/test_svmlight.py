import pytest


@pytest.mark.parametrize(
    ("name", "content", "notice"),
    [
        ("a.svm", "1 1:2.5 3:-1\n-1\n+1 2:4e0\n", "one-based, assumed"),
        ("a.txt", "1 0:2.5 2:-1\n0\n1 1:4\n", "zero-based, since index 0 occurs"),
        ("a", "# note\n1,2 qid:7 3:-1\t1:2.5 # x:y\n\n0 qid:7\n 2:4", "one-based"),
    ],
)
def test_features_are_read_and_the_base_is_told(read, name, content, notice):
    matrix, notices = read(name, content)
    assert matrix == [[2.5, 0, -1], [0, 0, 0], [0, 4, 0]]
    assert notice in notices


def test_the_base_can_be_declared_or_given(read):
    assert read("a.svm", "# Column indices are zero-based\n1 1:5\n")[0] == [[0, 5]]
    assert read("a.svm:index_base=0", "1 1:5\n")[0] == [[0, 5]]


@pytest.mark.parametrize(
    ("name", "line", "message"),
    [
        ("a.svm", "1 2:0,5", "line 2: expected index:value"),
        ("a.svm", "1 2:nan", "'2:nan'"),
        ("a.svm", "1 2:", "'2:'"),
        ("a.svm", "1 -2:1", "'-2:1'"),
        ("a.svm", "cat 2:1", "line 2: expected a numeric label"),
        ("a.svm", "1 2:1e999", "line 2: a value is beyond"),
        ("a.svm", "1 2:1 2:1", "line 2: an index occurs more than once"),
        ("a.svm", "1 99999999999:1", "exceeds the limit"),
        ("a.svm:index_base=1", "1 0:1", "line 2: index 0"),
    ],
)
def test_faults_are_named(refusal, name, line, message):
    assert message in refusal(name, f"1 1:1\n{line}\n")


@pytest.mark.parametrize(
    ("content", "matrix"),
    [
        ("2 4 9\n3,8 1:2.5\n1 2:7\n", [[0, 2.5, 0, 0], [0, 0, 7, 0]]),
        ("2 2\n0:2.5\n\n1:7\n\n", [[2.5, 0], [0, 7]]),
        ("# note\n1 2 1\n0 2:7\n", [[0, 7]]),
        ("4 2 1\n 0:1\n\n0 1:7\n \n\n", [[1, 0], [0, 0], [0, 7], [0, 0]]),
    ],
)
def test_a_line_of_counts_gives_the_shape(read, content, matrix):
    assert read("train.txt", content)[0] == matrix


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("3 2 1\n0 1:7\n", "3 rows announced, 1 found"),
        ("1 2 1\n0 1:7\n0 1:7\n", "1 rows announced, 2 found"),
        ("1 2 1\n0 0:1 2:7\n", "line 2: an index lies beyond the 2 columns"),
        ("1 99999999999 1\n0 1:7\n", "exceeds the limit"),
    ],
)
def test_the_counts_are_checked(refusal, content, message):
    assert message in refusal("a.svm", content)
