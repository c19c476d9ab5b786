import io

import numpy as np
import pytest

A = [[1200.5, -0.25, 3], [4, 5.5, -6], [7, 8, 0.125]]
BODY = "1200.5,-0.25,3\n4,5.5,-6\n7,8,0.125\n"
FLOATS = "1200.5,-0.25,3.0\n4.0,5.5,-6.0\n7.0,8.0,0.125\n"
GERMAN = BODY.replace(",", ";").replace(".", ",")
BLANKS = BODY.replace(",", " ")


def labelled(body, *labels):
    return "".join(
        f"{label}{line}\n" for label, line in zip(labels, body.splitlines(), strict=True)
    )


COUNTED = labelled(BODY, "0,", "1,", "2,")
NAMED = labelled(BODY, "x,", "y,", "z,")


@pytest.mark.parametrize(
    "content",
    [
        BODY,
        GERMAN,
        BLANKS,
        BODY.replace(",", "\t"),
        BODY.replace(",", "|"),
        BODY.replace(",", " , "),
        BODY.replace(",", "\t\t", 1).replace(",", " \t"),
        BODY.replace("\n", ",\n"),
        BODY.replace("\n", "\n\n \n"),
        BODY.replace("\n", "  # checked\n"),
        BODY.replace("1200.5", "+1.2005D3").replace("-", "\N{MINUS SIGN}"),
        BODY.replace("-0.25", "－０．２５"),
        BODY + ",,\n,,\n",
        "a,b,c\n" + BODY,
        "a,b,c\n" + BODY.replace("\n", ",\n"),
        '"a, in m","b ""x""","c\nd"\n' + BODY,
        "# a b c\n% more\n" + BLANKS + "# end\n",
        "sep=;\na;b;c\n" + GERMAN,
        '"1200,5","-0,25",3\n4,"5,5",-6\n7,8,"0,125"\n',
        '"1200.5","-0.25","3"\n"4","5.5","-6"\n"7","8","0.125"\n',
    ],
)
def test_forms_that_need_no_comment(read, content):
    assert read("a.csv", content) == (A, "")


@pytest.mark.parametrize(
    ("content", "notice"),
    [
        # pandas
        (",a,b,c\n" + COUNTED, "index column 1"),
        (",0,1,2\n" + COUNTED, "index column 1"),
        (",0,1,2\n" + labelled(BODY, "9,", "4,", "6,"), "index column 1"),
        (",2019,2020,2021\n" + NAMED, "index column 1"),
        ("0,1,2\n" + FLOATS, "header '0,1,2'"),
        ("id,0,1,2\n" + COUNTED, "index column 1 ('id')"),
        (",Unnamed: 0,a,b,c\n" + labelled(COUNTED, "0,", "1,", "2,"), "index columns 1, 2"),
        (",,a,b,c\n" + labelled(BODY, "1,1,", "1,2,", "2,1,"), "index columns 1, 2"),
        (",A,A,B\n,0,1,0\n" + COUNTED, "index column 1"),
        ("top,A,A,B\nsub,x,y,x\n" + COUNTED, "index column 1"),
        (",A,A,B\n,x,y,x\nkey,,,\n" + labelled(BODY, "9,", "4,", "6,"), "index column 1"),
        ("   a  b  c\n" + labelled(BLANKS, "0 ", "1 ", "2 "), "index column 1"),
        # R
        ('"","V1","V2","V3"\n' + labelled(BODY, '"1",', '"2",', '"3",'), "index column 1"),
        ('"";"V1";"V2";"V3"\n' + labelled(GERMAN, '"1";', '"2";', '"3";'), "index column 1"),
        ('"V1" "V2" "V3"\n' + labelled(BLANKS, '"8" ', '"2" ', '"5" '), "index column 1"),
        ('"a" "b" "c"\n' + labelled(BLANKS, '"x 1" ', r'"y \"2\" 3" ', '"z" '), "index column 1"),
        ("V1 V2 V3\n" + labelled(BLANKS, "1 ", "2 ", "3 "), "index column 1"),
        ('"10","20","40"\n' + BODY, "begin on line 2"),
        # spreadsheets and people
        ("Results;;\n;;\na;b;c\n" + GERMAN + ";;\n", "begin on line 4"),
        ("Run 7, 2024\nRows,3\n\na,b,c\nm,kg,s\n" + BODY, "begin on line 6"),
        ("a,b,c\n-,-,-\n" + BODY, "begin on line 3"),
        ("Measured in 2024\n\n" + BLANKS, "begin on line 3"),
        (BODY + ",,\nSource: survey,,\n", "note from line 5"),
        ("who,a,b,c\n" + NAMED, "text column 1 ('who')"),
        (labelled(BODY, "Route 66,", '"a,\n1,2,3",', "2024-01-02 10:00,"), "text column 1"),
        (labelled(BODY.replace(",", "\t"), "No 1\t", "No 2\t", "No 3\t"), "text column 1"),
        ("#,a,b,c\n" + labelled(BODY, "1,", "2,", "3,"), "index column 1 ('#')"),
        (labelled(BODY, "x,", '"a\nb",', "z,"), "a quoted cell joins lines 2 to 3 into one row"),
        (BLANKS.replace(" ", " % "), "text columns 2, 4"),
        ("a,b,c,notes\n" + BODY.replace("\n", ",\n"), "empty column 4 ('notes')"),
        (BODY.replace("1200.5", '"1,200.5"'), "'1,200.5' on line 1 as 1200.5"),
        (GERMAN.replace("1200", "1.200"), "thousands"),
        (GERMAN.replace("1200", "1\N{NO-BREAK SPACE}200"), "thousands"),
        (GERMAN.replace(";", " "), "commas as decimal marks"),
        (BODY.replace("\n", "\n,,\n", 1), "empty rows: 1, the first on line 2"),
        (BODY + '#x,"1","2"\n', "comments that resemble data: 1"),
        (BODY + "\n#x,1,2\n", "note from line 5"),
        (BODY.replace("\n", "\n#1,2,3\n", 1), "comments that resemble data: 1"),
    ],
)
def test_what_is_left_out_is_told(read, content, notice):
    matrix, notices = read("a.csv", content)
    assert matrix == A
    assert notice in notices


@pytest.mark.parametrize("shape", [(1, 1), (1, 4), (4, 1), (300, 2), (2, 300)])
@pytest.mark.parametrize("delimiter", [" ", ",", "\t", ";"])
@pytest.mark.parametrize("unit", [0, 1j])
def test_savetxt_comes_back_exactly(read, shape, delimiter, unit):
    real, imaginary = np.random.default_rng(0).standard_normal((2, *shape))
    matrix, stream = real + unit * imaginary, io.StringIO()
    np.savetxt(stream, matrix, delimiter=delimiter, header="made by hand", footer="done")
    assert read("a.txt", stream.getvalue()) == (matrix.tolist(), "")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,b\n1,2\n,4\n", "line 3 (row 2 of the data), column 1 ('a'): the cell is empty"),
        (",2,3\n4,5,6\n9,8,7\n", "line 1 (row 1 of the data), column 1: the cell is empty"),
        ("a,b\nx,\n1,2\n3,4\n", "line 2 (row 1 of the data), column 1"),
        ('a\n1\n""\n3\n', "line 3 (row 2 of the data), column 1 ('a'): the cell is empty"),
        ("a,b\nNA,NA\n1,2\n", "'NA' is not a finite number"),
        ("a,b\n1,nan\n2,nan\n", "'nan' is not a finite number"),
        ("1,2\n#N/A,4\n5,6\n", "'#N/A' is not a finite number"),
        ("1,2\n3,1e999\n", "'1e999' is not a finite number"),
        ("1,x2\n3,4\n5,6\n", "line 1 (row 1 of the data), column 2: 'x2' is not a number"),
        ("k,v\na,1.2.3\nb,4\nc,5\n", "'1.2.3' is not a number"),
        ("a,b\n1,2\na,b\n3,4\n", "line 3"),
        ("1,2\n" * 500 + "3,x\n", "line 501"),
        ("1,2,\n" * 500 + "3,4,5\n", "line 501 (row 501 of the data) has 3 cells"),
        ("1,,2\n" * 500 + "3,4,5\n", "line 501 (row 501 of the data), column 2"),
        ("1,2\n3,4,5\n6,7,8\n", "line 1 (row 1 of the data) has 2 cells, not 3"),
        ("x,1,2\ny,3,4\nz,5,6,7\n", "line 3 (row 3 of the data) has 4 cells, not 3"),
        ("a,b\n1,5,2,5\n3,5,4,5\n", "line 1 names 2 columns, but line 2 has 4 cells"),
        ("1,5;2\n3;4.5\n", "'4.5' does not fit the table's decimal mark"),
        ('1,2,"x\nmore\n5,6,z\n', "line 1: a quotation mark"),
        ('1,2,"x\nmore "y\n5,6,z\n', "line 1: a quotation mark"),
        ("k,a\nx,1\ny,2\nTotal,3\n", "line 4: the last row is labelled 'Total'"),
        ("a,b\n", "no numbers found: the file has only text"),
        ("# nothing\n\n", "the matrix is empty"),
    ],
)
def test_faults_are_named(refusal, content, message):
    assert message in refusal("a.csv", content)


@pytest.mark.parametrize(
    ("content", "readings"),
    [
        (
            "1,250;2\n3;4\n",
            {"decimal=comma": [[1.25, 2], [3, 4]], "decimal=point": [[1250, 2], [3, 4]]},
        ),
        (
            "1.250\t2\n3\t4\n",
            {"decimal=point": [[1.25, 2], [3, 4]], "decimal=comma": [[1250, 2], [3, 4]]},
        ),
        ("0,1\n5,7\n", {"skip_lines=1": [[5, 7]], "skip_lines=0": [[0, 1], [5, 7]]}),
        (
            "k,2019,2020\nx,5,7\n",
            {"skip_lines=1": [[5, 7]], "skip_lines=0": [[2019, 2020], [5, 7]]},
        ),
        ("x\n1,5\n2,5\n", {"decimal=comma": [[1.5], [2.5]], "skip_lines=1": [[1, 5], [2, 5]]}),
        (
            "-0,5\n2,5e-01\n",
            {"decimal=comma": [[-0.5], [0.25]], "delimiter=comma": [[0, 5], [2, 0.5]]},
        ),
        ("1,05\n2,5\n", {"decimal=comma": [[1.05], [2.5]], "delimiter=comma": [[1, 5], [2, 5]]}),
        (
            "a b\n7 1 2\n4 3 4\n",
            {"index_columns=1": [[1, 2], [3, 4]], "index_columns=0": [[7, 1, 2], [4, 3, 4]]},
        ),
        ("a,b\n1,2\n3,?\n", {"skip_columns=2": [[1], [3]]}),
        ("1:2\n3:4\n", {"delimiter=colon": [[1, 2], [3, 4]]}),
    ],
)
def test_ambiguity_is_refused_with_options_that_work(read, refusal, content, readings):
    message = refusal("a.csv", content)
    for option, expected in readings.items():
        assert f"a.csv:{option}" in message
        assert read(f"a.csv:{option}", content)[0] == expected


@pytest.mark.parametrize(
    ("content", "expected", "notice"),
    [
        ("t,x\n0,5\n1,6\n2,8\n", [[0, 5], [1, 6], [2, 8]], "resembles an index but was kept"),
        ("-4,5\n3,25\n", [[-4, 5], [3, 25]], "line 1, '-4,5', was read as two numbers"),
        ("1.200,5\n3,25\n", [[1.2, 5], [3, 25]], "a.csv:decimal=comma for one"),
        ("1,2\n0.5,1.5\n", [[1, 2], [0.5, 1.5]], "was read as data"),
        ("id,0.5,1.0,1.5\nx,3,1,2\n", [[0.5, 1, 1.5], [3, 1, 2]], "was read as data"),
        ("1.250;2\n3.000;4\n", [[1.25, 2], [3, 4]], "was read as a decimal mark"),
        ("2 2\n1.5 2\n3 4\n", [[2, 2], [1.5, 2], [3, 4]], "may count the rows below it"),
        ("1.125;2\n3;4\n", [[1.125, 2], [3, 4]], "was read as a decimal mark"),
    ],
)
def test_the_plain_reading_of_a_doubtful_file_is_told(read, content, expected, notice):
    matrix, notices = read("a.csv", content)
    assert matrix == expected
    assert notice in notices


@pytest.mark.parametrize("delimiter", [" ", "\t", ",", ";"])
@pytest.mark.parametrize("words", [('"a', "b", 'c"'), ('"', '"', "c"), ("a", '"b', "c"), 'ab"'])
@pytest.mark.parametrize("place", ["{word},{numbers}\n", "{numbers},{word}\n"])
def test_a_quotation_mark_in_a_word_joins_no_rows(read, delimiter, words, place):
    lines = zip(words, BODY.splitlines(), strict=True)
    content = "".join(place.format(word=word, numbers=numbers) for word, numbers in lines)
    assert read("a.txt", content.replace(",", delimiter))[0] == A


def test_skipped_columns_add_to_the_index(read, refusal):
    content = ",a,b,c\n" + COUNTED
    assert read("a.csv:skip_columns=a,4", content)[0] == [[-0.25], [5.5], [8]]
    assert "skip_columns names 'z'" in refusal("a.csv:skip_columns=z", content)


def test_a_named_index_is_noticed_as_floats_and_in_any_place(read):
    matrix, notices = read("a.csv", "id,x\n1.0,5\n2.0,7\n3.0,4\n")
    assert matrix == [[5], [7], [4]]
    assert "left out the index column 1" in notices
    matrix, notices = read("a.csv", "x,id\n5,1\n7,2\n4,3\n")
    assert matrix == [[5, 1], [7, 2], [4, 3]]
    assert "column 2 ('id') resembles an index" in notices
