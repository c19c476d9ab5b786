import io
import re

import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from sketchcheck.io import _source, _triplets
from sketchcheck.io.market import _read as _market
from sketchcheck.io.market._plain_lines import are_plain

REAL = "%%MatrixMarket matrix coordinate real general\n"
SYMMETRIC = REAL.replace("general", "symmetric")
EXPECTED = [[1200, 0], [0, -0.5]]


def written(matrix, **options):
    stream = io.BytesIO()
    scipy.io.mmwrite(stream, matrix, **options)
    return stream.getvalue()


@pytest.mark.parametrize("parser", ["scipy", "numpy"])
@pytest.mark.parametrize("layout", [np.asarray, sparse.coo_array])
@pytest.mark.parametrize("field", ["integer", "real", "complex"])
@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric", "hermitian"])
def test_every_layout_field_and_symmetry(read, parser, layout, field, symmetry):
    a, b = np.random.default_rng(0).integers(-3, 4, (2, 5, 5))
    a = {"integer": a, "real": a / 7, "complex": a / 7 + 1j * b}[field]
    mirrored = {"symmetric": a + a.T, "skew-symmetric": a - a.T, "hermitian": a + a.T.conj()}
    matrix = mirrored.get(symmetry, a[:, :3])
    content = written(layout(matrix), symmetry=symmetry)
    comment = b"% a comment among the entries is not for SciPy\n" * (parser == "numpy")
    assert read("a.mtx", content + comment) == (matrix.tolist(), "")


@pytest.mark.parametrize(
    "body",
    [
        "2 2 2\n1 1 1.2D+03\n2 2 -5d-1\n",
        "2 2 2\n+1 1 +1200\n2 2 -.5\n",
        "2 2 2\n1 1 1200\n2 2 -0.5 ",
        "2 2 2\n1 1 1200.\n2 2 -0.5\t\n  \n \t",
        "\n% note\n  2\t2  2\n\n  1 1 1200 % first\n% more\n2 2 \N{MINUS SIGN}0.5\n",
        "2 2 2\n1.0 1.0 1.2e3\n2e0 2e0 -5E-1\n",
        "2 2 3\n1 1 1200\n2 2 -0.5\n1 2 1e-999\n",
        f"2 2 2\n1 1 1200.{'0' * 200}\n2 2 -0.5\n",
    ],
)
def test_spellings(read, body):
    assert read("a.mtx", REAL + body) == (EXPECTED, "")
    assert read("no-suffix", REAL.upper() + body) == (EXPECTED, "")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (REAL + "2 2 1\n1 1 0,5\n", "line 3: '0,5' has a comma"),
        (REAL + "2 2 1\n1 1 1.5.2\n", "line 3: '1.5.2' is not a number"),
        (REAL + "2 2 1\n1 1 1.5e\n", "line 3: '1.5e' is not a number"),
        (REAL + "2 2 1\n1 1 1_0\n", "line 3: '1_0' is not a number"),
        (REAL + "2 2 1\n1 1 nan\n", "line 3: 'nan' is not a finite number"),
        (REAL + "2 2 1\n1 1 1e999\n", "line 3: '1e999' is beyond"),
        (REAL + "2 2 2\n1 1 1e308\n1 1 1e308\n", "row 1, column 1"),
        (REAL + "2 2 1\n1 1 1 2\n", "line 3: expected 3 numbers"),
        (REAL + "2 2 2\n1 1\n2 2 1\n", "line 3: expected 3 numbers"),
        (REAL + "2 2 1\n0 1 1\n", "line 3: the row index '0'"),
        (REAL + "2 2 1\n1 3 1\n", "line 3: the column index '3'"),
        (REAL + "2 2 1\n1 4294967297 1\n", "line 3: the column index"),
        (REAL + "2 2 1\n1 1.5 1\n", "line 3: the column index '1.5'"),
        (REAL + "2 2 3\n1 1 1\n", "3 entries announced, 1 found"),
        (REAL + "2 2 1\n1 1 1\n\n2 2 1\n", "line 5: more entries than the 1 announced"),
        (REAL + "2 2 0\n1 1 1\n", "line 3: more entries"),
        ((REAL + "2 2 1\n1 1 1\n") * 2, "line 4: a second matrix"),
        (REAL + "2 2\n", "line 2: expected the counts"),
        (REAL + "0 2 0\n", "the matrix is empty"),
        (REAL + "9000000000 2 1\n1 1 1\n", "limit of 100,000,000 rows"),
        (REAL + "9 9 9000000000\n1 1 1\n", "limit of 250,000,000"),
        (REAL, "ends before"),
        ("2 2 1\n1 1 1\n", "line 1: expected a %%MatrixMarket banner"),
        (REAL.replace("real", "text") + "1 1 0\n", "the field must be one of"),
        (REAL.replace("real", "integer") + "2 2 1\n1 1 2.5\n", "line 3: '2.5' is not an integer"),
        (REAL.replace("real", "pattern") + "2 2 1\n1 1 2\n", "line 3: expected 2 numbers"),
        (REAL.replace("coordinate", "array") + "2 1\n1\n", "2 entries announced, 1 found"),
        (REAL.replace("coordinate", "array") + "2 1\n1\n2\n3\n", "line 5: more entries"),
        (REAL.replace("coordinate", "array") + "99999 99999\n1\n", "limit of 250,000,000"),
        (SYMMETRIC + "2 3 0\n", "must be square"),
        (SYMMETRIC + "2 2 2\n2 1 4\n1 2 4\n", "line 4: both (1, 2) and (2, 1)"),
    ],
)
def test_faults_are_named(refusal, content, message):
    assert message in refusal("a.mtx", content)


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_ordinary_files_never_need_the_slow_parser(read, monkeypatch, line_end):
    monkeypatch.delattr(_market, "parse_entries")
    content = REAL + "% note\n2 2 2\n1 1  1.2E+3\n\n 2\t2 -.5 "
    assert read("a.mtx", content.replace("\n", line_end)) == (EXPECTED, "")


def test_either_triangle_will_do(read):
    matrix, _ = read("a.mtx", SYMMETRIC + "3 3 2\n1 2 4\n3 2 5\n")
    assert matrix == [[0, 4, 0], [4, 0, 5], [0, 5, 0]]


def test_an_impossible_diagonal_is_pointed_out(read):
    matrix, notices = read("a.mtx", REAL.replace("general", "skew-symmetric") + "1 1 1\n1 1 4\n")
    assert matrix == [[4]]
    assert "impossible in a skew-symmetric matrix" in notices


@pytest.mark.parametrize("threshold", [0, 100])
def test_repeated_entries_add_up_on_one_thread_or_two(read, monkeypatch, threshold):
    monkeypatch.setattr(_triplets, "_WORTH_TWO_THREADS", threshold)
    matrix, notices = read("a.mtx", REAL + "2 2 4\n2 2 1\n1 2 3\n2 1 5\n2 2 1\n")
    assert matrix == [[0, 3], [5, 2]]
    assert "added up" in notices


@pytest.mark.parametrize("line_end", [b"\n", b"\r\n", b"\r", b" \r\n\t\r\n"])
def test_a_file_of_many_blocks(read, refusal, monkeypatch, line_end):
    monkeypatch.setattr(_source, "BLOCK_BYTES", 5000)
    matrix = sparse.random_array((100, 50), density=0.5, rng=0)
    content = written(matrix, comment="long\n" * 1500).replace(b"\n", line_end)
    assert read("a.mtx", content)[0] == matrix.toarray().tolist()
    last = len(content.rstrip().splitlines())
    assert f"line {last}:" in refusal("a.mtx", content.rstrip() + b"x\n")


TOKENS = st.one_of(
    st.sampled_from(["1", "20", "3" * 40, "-4", ".5", "6.", "-7.5e-3", "8E+9"]),
    st.text("01.-+eEd,\r", min_size=1, max_size=5),
)
LINES = st.tuples(st.sampled_from([" ", "\t", "  "]), st.lists(TOKENS | st.just(""), max_size=4))


@settings(max_examples=300)
@given(LINES, st.integers(0, 130), st.sampled_from([(0, 1), (0, 2), (2, 0), (2, 1)]), st.booleans())
def test_plain_lines_agree_with_a_regular_expression(parts, offset, counts, integral):
    (blank, tokens), (indices, values) = parts, counts
    line = blank.join(tokens)
    value = r"-?\d+" if integral else r"-?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?"
    pattern = "[ \t]+".join([r"\d+"] * indices + [value] * values)
    block = ("\n" * offset + line + "\n" + "1 " * (indices + values) + "\n").encode()
    assert are_plain(block, indices=indices, values=values, integral=integral) == bool(
        re.fullmatch(f"[ \t]*({pattern})?[ \t]*\r?", line)
    )


def test_a_skew_symmetric_array_may_list_its_zero_diagonal(read, refusal):
    header = "%%MatrixMarket matrix array real skew-symmetric\n3 3\n"
    for body in "1 2 3", "0 1 2 0 3 0":
        matrix, _ = read("a.mtx", header + body.replace(" ", "\n"))
        assert matrix == [[0, -1, -2], [1, 0, -3], [2, 3, 0]]
    assert "only as zeros" in refusal("a.mtx", header + "0\n0\n0\n1\n2\n3\n")
    assert "3 entries announced, 5 found" in refusal("a.mtx", header + "0\n1\n2\n0\n3\n")
