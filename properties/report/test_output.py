import pytest

from sketchcheck import InputError
from sketchcheck._output import check_writable, printable, write_atomically


def test_a_failed_write_keeps_the_old_file_and_leaves_no_draft(tmp_path, monkeypatch):
    report = tmp_path / "report.json"
    write_atomically(report, "old")

    def full_disk(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("pathlib.Path.replace", full_disk)
    with pytest.raises(InputError, match="No space left"):
        write_atomically(report, "new")
    assert report.read_text() == "old"
    assert list(tmp_path.iterdir()) == [report]


def test_unusable_output_paths_are_refused_up_front(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="it is a directory"):
        check_writable(tmp_path)
    with pytest.raises(InputError, match="file is not a directory"):
        check_writable(tmp_path / "file" / "report.json")


def test_control_characters_are_spelled_out():
    assert printable("ε\x1b[2J\x00\n") == "ε\\x1b[2J\\x00\n"
