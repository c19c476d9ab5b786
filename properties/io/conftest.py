import os

import pytest
from scipy import sparse

from sketchcheck import InputError
from sketchcheck.io._load import read_matrix


@pytest.fixture
def write(tmp_path):
    """Write text or bytes, untranslated, to the file that a name with options refers to."""

    def write(name, content):
        data = content.encode() if isinstance(content, str) else content
        (tmp_path / name.partition(":")[0]).write_bytes(data)
        return f"{tmp_path}{os.sep}{name}"  # To a Path on Windows, "a:b" is on drive A.

    return write


@pytest.fixture
def read(write):
    """The rows of the matrix in such a file, and its notices as one string."""

    def read(name, content):
        loaded = read_matrix(write(name, content))
        matrix = loaded.matrix.toarray() if sparse.issparse(loaded.matrix) else loaded.matrix
        return matrix.tolist(), "\n".join(loaded.notices)

    return read


@pytest.fixture
def refusal(write):
    """The message with which such a file is refused."""

    def refusal(name, content):
        with pytest.raises(InputError) as caught:
            read_matrix(write(name, content))
        assert name in str(caught.value)
        return str(caught.value)

    return refusal
