import bz2
import gzip
import lzma
import os

import pytest

from sketchcheck import InputError, load
from sketchcheck.io import _limits, _source
from sketchcheck.io._load import read_matrix

EXPECTED = [[1.5, 0], [0, -2]]
TEXTS = {
    "a.csv": "Größe,b\n1.5,0\n0,-2\n",
    "a.mtx": "%%MatrixMarket matrix coordinate real general\n% Größe\n2 2 2\n1 1 1.5\n2 2 -2\n",
    "a.svm": "# Größe\n1 1:1.5\n0 2:-2\n",
}


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(read, name, line_end, encoding):
    assert read(name, TEXTS[name].replace("\n", line_end).encode(encoding))[0] == EXPECTED


@pytest.mark.parametrize("size", range(8, 14))
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_line_numbers_do_not_depend_on_where_blocks_end(refusal, monkeypatch, size, line_end):
    monkeypatch.setattr(_source, "BLOCK_BYTES", size)
    assert "line 21 " in refusal("a.csv", (f"1,2{line_end}" * 20 + "3,").encode("utf-16"))


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_compression_is_recognised_by_content(read, refusal, name, module):
    content = module.compress(TEXTS[name].encode())
    assert read(name, content)[0] == EXPECTED
    assert "corrupt or truncated" in refusal(name, content[:-5])


def test_damage_found_late_in_a_compressed_file(refusal, monkeypatch):
    monkeypatch.setattr(_source, "BLOCK_BYTES", 128)
    text = "%%MatrixMarket matrix array real general\n999 1\n" + "1\n" * 999
    assert "corrupt or truncated" in refusal("a.mtx.gz", gzip.compress(text.encode())[:-2])


@pytest.mark.parametrize(
    ("limit", "content", "message"),
    [
        ("MAX_BYTES", b"1,2\n" * 100, "its size exceeds"),
        ("FREE_EXPANSION_BYTES", gzip.compress(b"1,2\n" * 100_000), "decompressed size exceeds"),
        ("MAX_LINE_BYTES", b"1," * 100, "a line exceeds"),
        ("MAX_ENTRIES", b"1,2\n" * 100, "200 entries exceed"),
    ],
    ids=["size", "expansion", "line", "entries"],
)
def test_limits(refusal, monkeypatch, limit, content, message):
    monkeypatch.setattr(_limits, limit, 100)
    assert message in refusal("a.csv", content)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", "", "the file is empty"),
        ("a.csv", bytes(100), "zero bytes"),
        ("a.csv", "<!DOCTYPE html>\n404\n", "HTML"),
        ("a.npy", "1,2\n", "corrupt or misnamed"),
        ("a.mat", "MATLAB 7.3 MAT-file", "corrupt or truncated"),
        ("a.mat", "# Created by Octave\n# type: sparse matrix\n1 1 5\n", "Octave"),
        ("a.csv:A", "1,2\n", "variable='A' does not apply to a table"),
        ("a.csv:colour=red", "1,2\n", "an option must be one of"),
        ("a.csv:skip_lines=x", "1,2\n", "skip_lines must be an integer"),
        ("a.csv:delimiter=e", "1,2\n", "delimiter must be one character"),
    ],
)
def test_other_refusals(refusal, name, content, message):
    assert message in refusal(name, content)


@pytest.mark.parametrize(
    ("whole", "lost"),
    [
        (f"1,{1 / 3:.8e}\n2.5,{2 / 7:.8e}\n7,{5e-10:.8e}\n", 4),
        (f"{1 / 3!r}\n{2 / 7!r}\n{1 / 7!r}\n", 4),
        ("0.5\n2e-05\n5e-10\n", 1),
        ("".join(f"1 {n / 7:.2f}\n" for n in range(6)), 1),
    ],
    ids=["scientific", "shortest", "exponent", "two decimals"],
)
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_table_whose_last_number_looks_cut_is_questioned(read, whole, lost, pack):
    assert "cut short" not in read("a.txt", pack(whole.encode()))[1]
    assert "cut short" not in read("a.txt", pack(whole[:-1].encode()))[1]
    assert "cut short" in read("a.txt", pack(whole[: -1 - lost].encode()))[1]


@pytest.mark.parametrize(
    ("name", "start", "last"),
    [
        ("a.mtx", "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 1\n2 2 ", "-2.5e-10"),
        ("a.mtx", "%%MatrixMarket matrix coordinate pattern general\n1 200 1\n1 ", "123"),
        ("a.mtx", "%%MatrixMarket matrix array integer general\n2 1\n7\n", "150"),
        ("a.svm", "1 1:0.5\n0 2:", "0.25"),
        ("a.vec", "2 1\nx 0.5\ny ", "0.25"),
    ],
    ids=["real", "pattern", "integer", "svmlight", "word vectors"],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_no_cut_inside_the_last_number_of_other_text_is_silent(read, name, start, last, encoding):
    for ending in "\n", "\r\n", " ":
        assert "cut short" not in read(name, (start + last + ending).encode(encoding))[1]
    for length in range(1, len(last)):
        content = (start + last[:length]).encode(encoding)
        if last[length - 1].isdigit() or last[length - 1] == ".":
            assert "cut short" in read(name, content)[1]
        else:
            with pytest.raises(InputError, match=r"line 4: .* is not a"):
                read(name, content)


def test_missing_files_and_directories(tmp_path):
    with pytest.raises(InputError, match=r"cannot read .*absent\.mtx: \w"):
        load(tmp_path / "absent.mtx")
    with pytest.raises(InputError, match="is a directory"):
        load(tmp_path)


@pytest.mark.skipif(not os.path.isdir("/dev/fd") or os.name == "nt", reason="needs /dev/fd")
def test_a_pipe_is_read_once():
    reader, writer = os.pipe()
    os.write(writer, TEXTS["a.mtx"].encode())
    os.close(writer)
    try:
        assert load(f"/dev/fd/{reader}").toarray().tolist() == EXPECTED
    finally:
        os.close(reader)


@pytest.mark.skipif(os.name == "nt", reason="no name on Windows holds a colon")
def test_an_existing_name_wins_over_a_suffix(tmp_path):
    (tmp_path / "a").write_text("1\n")
    (tmp_path / "a:b").write_text("2\n")
    assert read_matrix(f"{tmp_path}/a:b").matrix.tolist() == [[2]]


def test_load_warns_at_the_caller_and_names_options_as_keywords(write):
    with pytest.warns(UserWarning, match=r"text column 1 \('who\\x1b'\)") as caught:
        load(write("a.csv", "who\x1b,x\nme,1\n"))
    assert caught[0].filename == __file__
    path = write("b.csv", "1,250;2\n")
    with pytest.raises(InputError, match="use decimal=','"):
        load(path)
    assert load(path, decimal=",").tolist() == [[1.25, 2]]
