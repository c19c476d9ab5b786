import gzip
import io
import tarfile

import pytest
import scipy.io

from sketchcheck.io import _limits


def column(value):
    return f"%%MatrixMarket matrix array real general\n1 1\n{value}\n".encode()


def archive(files, compression="gz"):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode=f"w:{compression}") as tar:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            if isinstance(content, str):
                member.type, member.linkname = tarfile.SYMTYPE, content
            else:
                member.size = len(content)
            tar.addfile(member, io.BytesIO(content) if member.size else None)
    return buffer.getvalue()


DOWNLOAD = {
    "lp.2/lp.2_b.mtx": column(2),
    "lp.2/._lp.2.mtx": b"\0\5",
    "lp.2/lp.2.txt": b"About it",
    "lp.2/lp.2.mtx": column(1),
}


@pytest.mark.parametrize("compression", ["", "gz", "bz2", "xz"])
def test_the_member_named_like_its_folder_is_read_in_memory(read, tmp_path, compression):
    matrix, notices = read("download", archive(DOWNLOAD, compression))
    assert matrix == [[1]]
    assert "read 'lp.2/lp.2.mtx'" in notices
    assert [file.name for file in tmp_path.iterdir()] == ["download"]


@pytest.mark.parametrize("name", ["lp.2_b", "lp.2_b.mtx", "lp.2/lp.2_b.mtx", r"lp.2\lp.2_b.mtx"])
def test_another_member_can_be_named(read, name):
    assert read(f"a.tar.gz:{name}", archive(DOWNLOAD)) == ([[2]], "")


def test_other_ways_to_tell_the_matrix(read):
    assert read("a.tgz", archive({"README": b"1", "x.mtx.gz": gzip.compress(column(3))}))[0] == [
        [3]
    ]
    assert read("a.tar.gz", archive({"./b.mtx": column(2), "./a.mtx": column(1)}))[0] == [[1]]
    assert read("a.tgz:decimal=comma", archive({"x.csv": b"1,250;2\n"}))[0] == [[1.25, 2]]
    scipy.io.savemat(variables := io.BytesIO(), {"A": [[1.0]], "B": [[2.0]]})
    assert read("a.tgz:B", archive({"x.mat": variables.getvalue()}))[0] == [[2]]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.tgz", archive({"x.mtx": column(1), "y.mtx": column(2)}), "a.tgz:x.mtx"),
        ("a.tgz:c", archive(DOWNLOAD), "no member 'c'"),
        ("a.tgz", archive({}), "zero bytes"),
        ("a.tgz", archive({"a/a.mtx": "other.mtx"}), "is a link to 'other.mtx'"),
        ("a.tgz", archive({"m/m.mtx": "m_b.mtx", "m/m_b.mtx": column(2)}), "'m/m.mtx' is a link"),
        ("a.tgz", archive({"x.mtx": "elsewhere", "y.mtx": column(2)}), "several files"),
        ("a.tgz", archive({"a/a.mtx": column("x")}), "a/a.mtx: line 3"),
        ("a.tgz", archive({"a/a.tar": archive(DOWNLOAD, "")}), "inside another"),
        ("a.tgz", archive(DOWNLOAD)[:-9], "corrupt or truncated"),
        ("a.tar", archive(DOWNLOAD, "")[:1024], "corrupt or truncated"),
        ("a.tar", archive(DOWNLOAD, "")[:520], "corrupt or truncated"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(refusal, name, content, message):
    assert message in refusal(name, content)


def test_the_limits_hold_inside(refusal, monkeypatch):
    monkeypatch.setattr(_limits, "FREE_EXPANSION_BYTES", 100)
    table = b"1,2\n" * 500_000
    for files in {"a.csv": table}, {"a.csv.gz": gzip.compress(table)}:
        assert "decompressed size exceeds" in refusal("a.tgz", archive(files))
    monkeypatch.setattr(_limits, "MAX_MEMBERS", 3)
    assert "limit of 3 members" in refusal("a.tgz", archive(DOWNLOAD))
