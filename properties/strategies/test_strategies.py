import numpy as np
import pytest
from hypothesis import find, given
from scipy import sparse

from sketchcheck import InputError
from sketchcheck.strategies import matrices, sketch_sizes
from sketchcheck.strategies._families import FAMILIES
from sketchcheck.strategies._layouts import LAYOUTS, arrange, copy_of, layout_of
from sketchcheck.strategies._recipe import DTYPES, Recipe


@given(matrices(rows=(3, 40), columns=(2, 9), dtypes=DTYPES, layouts=LAYOUTS))
def test_matrices_are_finite_and_of_the_shape_asked_for(A):
    assert 3 <= A.shape[0] <= 40
    assert 2 <= A.shape[1] <= 9
    assert np.isfinite(A.toarray() if sparse.issparse(A) else A).all()


def test_a_failure_shrinks_to_a_small_plain_matrix():
    smallest = find(matrices(), lambda A: len(A) >= 3)
    assert smallest.tolist() == [[1], [1], [1]]


def test_the_kind_shrinks_as_far_as_the_failure_allows():
    every = matrices(dtypes=DTYPES, layouts=LAYOUTS)
    A = find(every, sparse.issparse)
    assert (A.shape, A.dtype, layout_of(A)) == ((1, 1), float, "csr")
    A = find(every, np.iscomplexobj)
    assert (A.shape, A.dtype, layout_of(A)) == ((1, 1), complex, "c")


def test_sizes_reach_thousands_and_are_not_all_powers_of_two():
    assert find(sketch_sizes(), lambda m: True) == 2
    assert find(sketch_sizes(), lambda m: m > 1000 and m % 2) == 1023


@pytest.mark.parametrize("family", FAMILIES)
def test_a_recipe_always_builds_the_same_matrix(family):
    recipe = Recipe(family, 12, 5, rank=2)
    assert np.array_equal(recipe.build(), recipe.build())
    assert recipe.build().any() == (family != "zero")


def test_families_have_the_spectra_that_they_are_named_for():
    def spectrum(family, **options):
        return np.linalg.svd(Recipe(family, 50, 6, **options).build(), compute_uv=False)

    assert spectrum("steep") == pytest.approx(10 ** (-np.arange(6) / 2))
    assert spectrum("spiked", rank=2) == pytest.approx([1000, 1000, 1, 1, 1, 1])
    assert spectrum("ill-conditioned")[-1] == pytest.approx(1e-7)
    assert (spectrum("rank-deficient", rank=2) > 1e-10).sum() == 2


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_keep_the_values(layout):
    values = np.arange(12.0).reshape(4, 3)
    assert layout_of(arrange(values, layout)) == layout
    assert np.array_equal(arrange(arrange(values, layout), "c"), values)


@pytest.mark.parametrize("layout", ["csr", "csc", "coo"])
@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("shape", [(9, 4), (1, 5), (5, 1), (0, 3), (3, 0)])
def test_sparse_layouts_are_stored_as_scipy_would(layout, dtype, shape):
    values = np.asfortranarray(np.random.default_rng(0).integers(0, 2, shape).astype(dtype))
    ours, theirs = arrange(values, layout), sparse.coo_array(values).asformat(layout)
    assert (type(ours), ours.shape) == (type(theirs), theirs.shape)
    for mine, its in zip(parts(ours), parts(theirs), strict=True):
        np.testing.assert_array_equal(mine, its, strict=True)


def parts(A):
    if not sparse.issparse(A):
        return [A]
    return [A.data, *A.coords] if A.format == "coo" else [A.data, A.indices, A.indptr]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_copy_keeps_the_layout_and_shares_no_memory(layout):
    A = arrange(np.arange(12.0).reshape(4, 3), layout)
    twin = copy_of(A)
    assert (type(twin), layout_of(twin)) == (type(A), layout)
    for mine, its in zip(parts(twin), parts(A), strict=True):
        assert np.array_equal(mine, its)
        assert not np.shares_memory(mine, its)


@pytest.mark.parametrize(
    ("rows", "layout"),
    [
        ([1], "coo"),
        ([2, 0, 1], "coo"),
        ([2, 0, 2], "coo-duplicates"),
        ([2, 2, 0], "coo-duplicates"),
    ],
)
def test_duplicates_are_found_wherever_they_lie(rows, layout):
    A = sparse.coo_array((np.ones(len(rows)), (rows, [0] * len(rows))), shape=(3, 1))
    assert layout_of(A) == layout


@pytest.mark.parametrize("structure", ["symmetric", "semidefinite", "diagonal", "triangular"])
@pytest.mark.parametrize("dtype", ["float64", "complex128"])
def test_a_structure_keeps_the_singular_values(structure, dtype):
    plain, A = (
        Recipe("steep", 6, 6, dtype=dtype, structure=s).build() for s in ("general", structure)
    )
    np.testing.assert_allclose(*(np.linalg.svd(M, compute_uv=False) for M in (plain, A)))
    assert np.array_equal(A, A.conj().T) == (structure != "triangular")


@pytest.mark.parametrize(
    ("options", "named"),
    [({"rows": (5, 2)}, "rows"), ({"families": ["round"]}, "round"), ({"dtypes": "int8"}, "int8")],
)
def test_bad_options_are_named(options, named):
    with pytest.raises(InputError, match=named):
        matrices(**options)
