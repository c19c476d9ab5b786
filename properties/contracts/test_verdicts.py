"""Faults that show only at some size, precision, pair or seed, and code that merely looks odd."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import sketchcheck as sc
from sketchcheck.claims import Case
from sketchcheck.contracts._registry import CONTRACTS, catalogue
from sketchcheck.judge._job import plan_jobs
from sketchcheck.judge._settings import Settings
from sketchcheck.report._stored_arrays import decode_value, encode_value
from sketchcheck.strategies import build_matrix
from sketchcheck.strategies._layouts import LAYOUTS, arrange, layout_of
from sketchcheck.strategies._recipe import DTYPES
from sketchcheck.subjects._registry import all_mutants
from sketchcheck.subjects._targets import target_of

MUTANTS = {mutant.name.removeprefix("mutant-"): mutant for mutant in all_mutants()}
SOUND = runpy.run_path(str(Path(__file__).parents[1] / "subjects" / "sound.py"))
MAIN_CLAIMS = [
    "sketch/isotropy",
    "jl/each-pair",
    "low-rank/approximation",
    "lstsq/residual",
    "leverage/scores",
]


def statement_on(claim, case, function):
    read = CONTRACTS[catalogue()[claim].contract].read
    return catalogue()[claim]._state(case, lambda *given: read(function(*given), *given))


@pytest.mark.parametrize(
    "name",
    [
        "sketch-zeros-for-long-singles",
        "jl-last-point-lost",
        "jl-last-point-uninitialised",
        "jl-csc-not-scaled",
        "jl-fortran-order-misread",
        "low-rank-uncut-when-large",
        "low-rank-overwrites-when-large",
        "low-rank-zeros-when-long",
        "lstsq-huge-null-vector",
        "lstsq-rank-cut-by-length",
        "lstsq-zeros-when-wide",
        "lstsq-returns-a-zero-b",
        "leverage-zeros-when-wide",
        "leverage-rank-cut-by-length",
    ],
)
def test_the_quick_profile_refutes(name):
    settings = Settings(0, profile="quick", shrink=False)
    [job] = plan_jobs([target_of(MUTANTS[name])], settings, [MUTANTS[name].aims[0]])
    assert job.run_here().verdict == "refuted"


@pytest.mark.parametrize(
    ("contract", "solver"),
    [
        ("leverage", lambda A, eps, seed: sc.leverage_scores(A, eps, rng=42)),
        ("low-rank", lambda A, k, eps, seed: sc.low_rank(A, k, eps, rng=42)),
        ("lstsq", lambda A, b, eps, seed: sc.lstsq(A, b, eps, rng=42).x),
    ],
)
def test_our_own_solvers_are_defeated_at_a_fixed_seed(contract, solver):
    claim = catalogue()[f"{contract}/fresh-randomness"]
    case = next(iter(claim._hard()))
    assert statement_on(claim.name, case, solver).sample(1) > case.eps


@pytest.mark.parametrize("name", MAIN_CLAIMS)
def test_a_main_claim_meets_every_kind_and_the_largest_sizes(name):
    kinds, shapes = set(), []
    for A, *_ in catalogue()[name]._survey():
        kinds.add((A.dtype.name, layout_of(A)))
        shapes.append(A.shape)
    # Booleans cannot be stored as two halves.
    wanted = {(dtype, layout) for dtype in DTYPES for layout in LAYOUTS}
    assert wanted - kinds == {("bool", "coo-duplicates")}
    assert (np.max(shapes, axis=0) >= (100_000, 600)).all()


@pytest.mark.parametrize(
    ("name", "exact"),
    [
        ("jl/each-pair", "coordinates_in_the_span"),
        ("low-rank/approximation", "exact_svd"),
        ("lstsq/residual", "lapack_pivoted_qr"),
        ("leverage/scores", "scores_from_an_svd"),
    ],
)
@pytest.mark.parametrize("dtype", ["float64", "float32"])
def test_an_answer_that_is_exact_to_rounding_measures_no_error(name, exact, dtype):
    A = build_matrix("clustered-rows", 60, 30, rank=3, level=0, dtype=dtype)
    case = next(iter(catalogue()[name]._from_matrix(A)))
    assert statement_on(name, case, SOUND[exact]).sample(1) <= 0


def test_a_long_single_precision_matrix_leaves_the_floors_low():
    A = build_matrix("gaussian", 200_000, 3, dtype="float32")
    assert statement_on("sketch/isotropy", Case(A=A, m=32), None).floor < 1e-3
    case = Case(A=A, eps=0.5, delta=0.1)
    for factor in (0, 0.4, 1.6):
        scores = factor * SOUND["scores_from_an_svd"](A, 0.5, 0)
        assert statement_on("leverage/scores", case, lambda *_, s=scores: s).sample(1) > 0.5


def test_a_sketch_is_never_asked_to_enlarge():
    enlarging = []

    def sketch(A, m, seed):
        enlarging.append(m > A.shape[0])
        return SOUND["zero_is_no_seed"](A, m, seed)

    claims = ["structure", "distinct-seeds", "sketch-and-solve", "*-classical"]
    assert sc.audit(sketch, "countsketch", claims=claims, profile="quick", seed=0)
    assert not any(enlarging)


@pytest.mark.parametrize("layout", ["csr", "csc"])
def test_a_counterexample_keeps_its_duplicates_and_their_order(layout):
    A = arrange(build_matrix("gaussian", 7, 4), f"untidy-{layout}")
    restored = decode_value(encode_value(A))
    for part in ("data", "indices", "indptr"):
        np.testing.assert_array_equal(getattr(restored, part), getattr(A, part), strict=True)
