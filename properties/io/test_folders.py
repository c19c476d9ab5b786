import gzip
import io
import tarfile

import pytest

from sketchcheck import InputError
from sketchcheck.io._load import read_matrix

MATRIX = b"%%MatrixMarket matrix coordinate integer general\n%metadata_json: {}\n3 2 1\n3 1 7\n"
EXPECTED = [[0, 0], [0, 0], [7, 0]]


def tenx(folder, prefix="", suffix=".gz"):
    folder.mkdir(parents=True, exist_ok=True)
    files = {"matrix.mtx": MATRIX, "barcodes.tsv": b"AC-1\nGT-1\n", "features.tsv": b"a\nb\nc\n"}
    for name, content in files.items():
        (folder / f"{prefix}{name}{suffix}").write_bytes(
            gzip.compress(content) if suffix else content
        )


@pytest.mark.parametrize(
    ("below", "prefix", "suffix"), [("", "", ".gz"), ("hg19", "", ""), ("", "GSM1_", ".gz")]
)
def test_a_10x_folder_and_its_archive(tmp_path, read, below, prefix, suffix):
    tenx(tmp_path / "counts" / below, prefix, suffix)
    loaded = read_matrix(str(tmp_path / "counts"))
    assert loaded.matrix.toarray().tolist() == EXPECTED
    assert "a row for each feature" in loaded.notices[0]
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w:gz") as archive:
        archive.add(tmp_path / "counts", "counts")
    assert read("download.tar.gz", packed.getvalue())[0] == EXPECTED


def test_one_of_several_genomes_must_be_named(tmp_path):
    tenx(tmp_path / "hg19")
    tenx(tmp_path / "mm10")
    with pytest.raises(InputError, match="several matrices") as caught:
        read_matrix(str(tmp_path))
    for spec in str(caught.value).rpartition("as in ")[2], f"{tmp_path}:mm10":
        assert read_matrix(spec).matrix.toarray().tolist() == EXPECTED
