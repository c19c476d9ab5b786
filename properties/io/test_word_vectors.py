import numpy as np
import pytest

WORDS = ["the", '"', "of", "#", "%", "1990", '"well', "//", "nan", "\xa0", 'end"', ". . .", "mean"]


def lines(width, words=WORDS, ending=""):
    vectors = np.random.default_rng(0).standard_normal((len(words), width)).round(4).tolist()
    rows = zip(words, vectors, strict=True)
    return vectors, "".join(f"{word} {' '.join(map(str, row))}{ending}\n" for word, row in rows)


@pytest.mark.parametrize(
    ("name", "width", "counted", "ending"),
    [
        ("glove.txt", 25, False, ""),
        ("words.vec", 2, False, ""),
        ("fasttext.vec", 3, True, " "),
        ("word2vec.txt", 1, True, ""),
    ],
)
def test_any_word_has_its_row(read, name, width, counted, ending):
    vectors, content = lines(width, ending=ending)
    matrix, notices = read(name, f"{len(WORDS)} {width}\n" * counted + content)
    assert matrix == vectors
    assert "left out the words" in notices


def test_the_counts_show_that_numbered_nodes_are_words(read):
    vectors, content = lines(2, ["7", "3", "12"])
    assert read("nodes.emb", "3 2\n" + content)[0] == vectors


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("3 2\na 1 2\nb 3 4\n", "3 word vectors announced, 2 found"),
        ("2 2\na 1 2\nb 3\n", "line 3 has 1 numbers after its word, not 2"),
        ("2 2\na 1 2\nb 3 4 5\n", "line 3 has 3 numbers after its word, not 2"),
        ("2 2\na 1 2\nb 3 nan\n", "line 3: 'nan' is not a finite number"),
        ("999999999 2\na 1 2\n", "exceeds the limit"),
    ],
)
def test_refusals(refusal, content, message):
    assert message in refusal("a.vec", content)


def test_a_wide_table_with_labels_is_still_a_table(read, refusal):
    vectors, content = lines(30, ["x", "y", "z"])
    assert read("a.txt", content + "# measured twice\n")[0] == vectors
    years = " ".join(map(str, range(1990, 2020)))
    assert read("a.txt", f"# {years}\n{content}")[0] == vectors
    assert "may name the columns" in refusal("a.txt", f"place {years}\n{content}")
