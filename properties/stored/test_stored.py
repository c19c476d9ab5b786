"""What users stored must go on opening. The samples here are never edited or made again."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given

import sketchcheck as sc
from sketchcheck.claims import Case
from sketchcheck.report._stored import load_counterexample
from sketchcheck.report._stored_arrays import decode_value, encode_value
from sketchcheck.strategies import matrices
from sketchcheck.strategies._layouts import LAYOUTS
from sketchcheck.strategies._recipe import DTYPES

HERE = Path(__file__).parent


def test_a_version_1_report_opens_whole(tmp_path):
    sc.Report.load(HERE / "report-1.json").save(tmp_path / "again.json")
    stored, again = (
        json.loads(path.read_text()) for path in (HERE / "report-1.json", tmp_path / "again.json")
    )
    assert again == stored


def test_a_version_1_counterexample_replays_on_the_same_seeds():
    stored = load_counterexample(HERE / "counterexample-1.json")
    [outcome] = sc.replay(HERE / "counterexample-1.json").outcomes
    assert (outcome.verdict, outcome.trials) == ("refuted", stored.trials)
    assert outcome.counterexample.last_seed == stored.last_seed
    assert sc.replay(HERE / "counterexample-1.json", "CountSketch")


@given(matrices(rows=(1, 300), dtypes=DTYPES, layouts=LAYOUTS))
def test_arrays_are_stored_bit_for_bit_in_their_layout(A):
    restored = decode_value(json.loads(json.dumps(encode_value(A))))
    assert Case(A=restored)._digest == Case(A=A)._digest


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"format_version": 2}, "format version 2"),
        ({"format": "sketchcheck report"}, "not a sketchcheck counterexample"),
        ({"trials": "many"}, "'many' is not"),
        ({"case": {"about": ""}}, "'fields' is missing"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(change, named):
    document = json.loads((HERE / "counterexample-1.json").read_text()) | change
    with pytest.raises(sc.InputError, match=named):
        sc.replay(json.dumps(document))


def test_objects_are_never_loaded():
    with pytest.raises(ValueError, match="dtype object"):
        decode_value(encode_value(np.ones(2)) | {"dtype": "object"})
