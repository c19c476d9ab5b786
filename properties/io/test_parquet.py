import io
import sys
from decimal import Decimal

import numpy as np
import pytest

from sketchcheck import InputError, load
from sketchcheck.io import _limits
from sketchcheck.io._load import read_matrix

pa = pytest.importorskip("pyarrow")
pq = pytest.importorskip("pyarrow.parquet")


def parquet(table, **options):
    pq.write_table(pa.table(table), stream := io.BytesIO(), **options)
    return stream.getvalue()


def test_columns_of_numbers_are_read_and_the_others_named(read):
    columns = {
        "who": ["x", "y"],
        "a.b": [1, 2],
        "flag": [True, False],
        "price": [Decimal("0.1"), Decimal("2.7")],
        "when": np.array(["2024-01-01", "2024-01-02"], "M8[s]"),
    }
    matrix, notices = read("a", parquet(columns, row_group_size=1))
    assert matrix == [[1, 1, 0.1], [2, 0, 2.7]]
    assert "left out the columns 'who', 'when'" in notices
    assert read("a:skip_columns=flag,4:index_columns=1", parquet(columns))[0] == [[1], [2]]


@pytest.mark.parametrize(("second", "dtype"), [("u1", "u1"), ("i1", "i2"), ("f4", "f8")])
def test_an_audit_gets_the_common_type_of_integer_columns(write, second, dtype):
    columns = {"id": [1, 2], "x": np.array([200, 3], "u1"), "y": np.array([4, 5], second)}
    matrix = read_matrix(write("a.parquet", parquet(columns))).as_stored()
    assert (matrix.dtype, matrix.tolist()) == (dtype, [[200, 4], [3, 5]])


def test_an_index_is_left_out(read):
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"x": [1.5, 2.5]}, index=[70, 30])
    assert read("a.parquet", frame.to_parquet())[0] == [[1.5], [2.5]]
    assert read("a.parquet:index_columns=0", frame.to_parquet())[0] == [[1.5, 70], [2.5, 30]]
    matrix, notices = read("a.parquet", parquet({"id": [1, 2], "x": [1.5, 2.5]}))
    assert matrix == [[1.5], [2.5]]
    assert "left out the index column 'id'" in notices


@pytest.mark.parametrize(
    "kind", [pa.list_(pa.float32()), pa.list_(pa.float32(), 2), pa.large_list(pa.float32())]
)
def test_a_column_of_vectors_is_the_matrix(write, kind):
    content = parquet({"year": [2020, 2021], "embedding": pa.array([[1, 2], [3, 4.5]], kind)})
    with pytest.warns(UserWarning, match="left out the column 'year'"):
        matrix = load(write("a.parquet", content))
    assert matrix.dtype == np.float32
    assert matrix.tolist() == [[1, 2], [3, 4.5]]


def test_the_parts_in_a_folder_are_stacked_in_order(write, tmp_path):
    for number in 10, 2, 1:
        write(f"part.{number}.parquet", parquet({"x": [number]}))
    write("_SUCCESS", "")
    with pytest.warns(UserWarning, match="stacked 3 Parquet files"):
        assert load(tmp_path).tolist() == [[1], [2], [10]]
    write("part.3.parquet", parquet({"y": [3]}))
    with pytest.raises(InputError, match="same columns"):
        load(tmp_path)


def test_an_edge_list(read):
    content = parquet({"row": [0, 1], "col": [1, 1], "value": [2.5, 3]})
    assert read("a.parquet:edge_list=true", content)[0] == [[0, 2.5], [0, 3]]
    for kind in int, float:
        pairs = {"from": np.array([0, 0, 1, 2], kind), "to": np.array([1, 2, 2, 3], kind)}
        assert ("edge list" in read("a.parquet", parquet(pairs))[1]) == (kind is int)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"x": [1, None]}, "row 2, column 'x': the value is missing"),
        ({"x": [[1, 2], None]}, "row 2, column 'x': the value is missing"),
        ({"x": [[1, 2], [3, None]]}, "row 2, column 'x': the value is missing"),
        ({"x": [[1, 2, 3], [4]]}, "row 2, column 'x': the vector has 1 numbers"),
        ({"x": [[1]], "y": [[2]]}, "a.parquet:x"),
        ({"x": [1, np.inf]}, "not a finite number"),
        ({"x": ["1"]}, "no column of numbers"),
        ({"x": pa.array([], pa.int8())}, "is empty"),
    ],
)
def test_refusals(refusal, columns, message):
    assert message in refusal("a.parquet", parquet(columns))


def test_limits_damage_and_a_missing_library(refusal, monkeypatch):
    content = parquet({"x": [[0] * 100] * 10})
    assert "corrupt or truncated" in refusal("a", content[:-9])
    monkeypatch.setattr(_limits, "MAX_ENTRIES", 999)
    assert "1,000 entries exceed" in refusal("a", content)
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    assert "python -m pip install pyarrow" in refusal("a", content)
