import numpy as np
import pytest
import scipy.io
from scipy import sparse

from sketchcheck import load


def file(kind, body, formats="(3I2) (3I2) (3F4.1)", sizes=(2, 2, 3), sides=0):
    cards = "".join(f"{count:14}" for count in (3, 1, 1, 1, sides))
    sizes = "".join(f"{size:14}" for size in (*sizes, 0))
    return f"{'A title: 1, 2':72}KEY\n{cards}\n{kind:14}{sizes}\n{formats}\n{body}\n"


LOWER = " 1 3 4\n 1 2 2\n"


@pytest.mark.parametrize(
    ("kind", "values", "matrix"),
    [
        ("RUA", " 1.0 2.0 3.0", [[1, 0], [2, 3]]),
        ("rsa", " 1.0 2.0 3.0", [[1, 2], [2, 3]]),
        ("RZA", " 0.0 2.0 0.0", [[0, -2], [2, 0]]),
        ("CHA", " 1.0 0.0 2.0\n-5.0 3.0 0.0", [[1, 2 + 5j], [2 - 5j, 3]]),
        ("csa", " 1.0 0.0 2.0\n-5.0 3.0 0.0", [[1, 2 - 5j], [2 - 5j, 3]]),
        ("PSA", "", [[1, 1], [1, 1]]),
    ],
)
def test_types(read, kind, values, matrix):
    assert read("a.txt", file(kind, LOWER + values)) == (matrix, "")


@pytest.mark.parametrize(
    ("format", "values", "expected"),
    [
        ("(3D9.2)", "-0.15D+03-0.25d+00 0.30D 01", [-150, -0.25, 3]),
        ("(1P,2E10.2)", "  1.50E+02  2.50-101\n      30.0", [150, 2.5e-101, 3]),
        ("(1P3F6.1)", "  15.0  25.0  30.0", [1.5, 2.5, 3]),
        ("(3(1X,F4.2))", "  150 -025    0", [1.5, -0.25, 0]),
        ("(1X,3F4.1)", " 11.5-2.533.5", [11.5, -2.5, 33.5]),
        ("(2X,1P,2E9.2)", "   1.50E+02-2.50E-01\n  -3.00E+00", [150, -0.25, -3]),
        ("(1P,X,3E9.2)", " -1.50E+02-2.50E-01-3.00E+00", [-150, -0.25, -3]),
        ("(3(F4.1,2X))", "11.5  -2.5  33.5", [11.5, -2.5, 33.5]),
        ("(2F4.1,3X,F4.1)", "11.5-2.5   33.5", [11.5, -2.5, 33.5]),
        ("(TR2,2(1X,2F4.1))", "   11.5-2.5 33.5", [11.5, -2.5, 33.5]),
        ("(3I2)", "10-2 3", [10, -2, 3]),
        ("(3E25.16)", "1.5 -2.5e0 3.", [1.5, -2.5, 3]),
        ("(3F4.1)", f"{'11.522.533.5':72}CARD0007", [11.5, 22.5, 33.5]),
    ],
)
def test_fields_are_read_as_fortran_does(read, format, values, expected):
    content = file("RRA", "14\n123\n" + values, f"(2I1)(3I1){format}", (3, 1, 3))
    assert read("a.rra", content)[0] == [[value] for value in expected]


def test_further_lines_repeat_only_the_last_group(read):
    content = file("RRA", "15\n1234\n  11.522.5\n33.544.5", "(2I1)(4I1)(2X,2(F4.1))", (4, 1, 4))
    assert read("a.rra", content)[0] == [[11.5], [22.5], [33.5], [44.5]]


@pytest.mark.parametrize(
    ("format", "values"),
    [
        ("(3E16.8)", "  1.50000000E+02 -2.50000000E-01  5.00000000E-10"),
        ("(2E15.8)", " 1.50000000E+02-2.50000000E-01\n 5.00000000E-10"),
        ("(1X,3E10.3)", "  0.150E+03-0.250E+00 0.500E-09"),
        ("(3E10.2)", " 1.50E+02-2.50E-01 5.00E-10"),
        ("(3E25.16)", "1.50E+02 -2.50E-01 5.00E-10"),
        ("(3F8.4)", "  1.5000 -2.5000 15.1234"),
    ],
)
def test_a_file_cut_inside_its_last_value_is_refused(read, refusal, format, values):
    whole = file("RRA", "14\n123\n" + values, f"(2I1)(3I1){format}", (3, 1, 3)).rstrip()
    assert read("a.rra", whole) == read("a.rra", whole + "\n")
    for lost in range(1, 7):
        refusal("a.rra", whole[:-lost])


def test_a_cut_shows_under_a_new_line_end_and_in_a_pattern(refusal):
    values = " 1.50E+02 2.50E-01 5.00E-1"
    assert "cut short" in refusal("a.rua", file("RUA", LOWER + values, "(3I2)(3I2)(3E9.2)"))
    assert "cut short" in refusal("a.pra", file("PRA", "13\n  5 12", "(2I1)(2I3)", (20, 1, 2))[:-2])


def test_right_hand_sides_are_left_out(read):
    body = f"F{1:27}{0:14}\n{LOWER} 1.0 2.0 3.0\n 8.0 9.0"
    matrix, notices = read("a.rua", file("RUA", body, "(3I2) (3I2) (3F4.1) (3F4.1)", sides=1))
    assert matrix == [[1, 0], [2, 3]]
    assert "right-hand sides were left out" in notices


def test_what_scipy_writes(tmp_path):
    rng = np.random.default_rng(0)
    A = sparse.random_array((40, 40), density=0.2, format="csc", rng=rng)
    A.data = rng.standard_normal(A.nnz) * 10.0 ** rng.integers(-200, 200, A.nnz)
    scipy.io.hb_write(tmp_path / "a.hb", A)
    assert np.array_equal(load(tmp_path / "a.hb").toarray(), A.toarray())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (file("RSE", LOWER), "elemental"),
        ("A title\nrhsrd CASE  r  2  1  2\n(2F4.1)\n 1.0 2.0\n", "supplementary"),
        (file("RUA", LOWER), "ends before its 3 values"),
        (file("RUA", LOWER + " 1.0 2.0"), "line 7: expected values"),
        (file("RUA", LOWER + " 1.0 2,0 3.0"), "'2,0'"),
        (file("RUA", LOWER + " 1.0 nan 3.0"), "'nan'"),
        (file("RUA", LOWER + " 11.522.533.5"), "line 7: expected values"),
        (file("RUA", LOWER + " 1.0 2.0 3.0\n 4.0"), "line 8: more follows"),
        (file("PUA", " 1 5 4\n 1 2 2"), "pointers do not rise from 1 to 4"),
        (file("PUA", " 1 3 4\n 1 3 2"), "line 6: the row index 3"),
        (file("PSA", " 1 3 4\n 1 2 1"), "both (1, 2) and (2, 1)"),
        (file("PSA", LOWER, sizes=(3, 2, 3)), "must be square"),
        (file("PUA", LOWER, sizes=(2, 10**12, 3)), "exceeds the limit"),
        (file("RUA", LOWER, "(3I2) (3I2) (3A4)"), "'(3A4)' is not supported"),
    ],
    ids=lambda value: value[-20:],
)
def test_refusals_name_the_format(refusal, content, message):
    text = refusal("a.rb", content)
    assert "Harwell–Boeing" in text
    assert message in text
