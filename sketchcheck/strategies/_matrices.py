"""The strategies themselves."""

from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import Any

from hypothesis import strategies as st

from sketchcheck._checks import InputError, choice, integer
from sketchcheck._types import Matrix
from sketchcheck.strategies._families import CLASSIC_FAMILIES, FAMILIES
from sketchcheck.strategies._layouts import LAYOUTS
from sketchcheck.strategies._recipe import DTYPES, Recipe

Size = int | tuple[int, int]


def matrices(
    *,
    rows: Size = (1, 5000),
    columns: Size = (1, 16),
    families: Sequence[str] | None = None,
    dtypes: Sequence[str] = ("float64",),
    layouts: Sequence[str] = ("c",),
) -> st.SearchStrategy[Matrix]:
    """Matrices from families that are hard for sketches and solvers.

    Examples shrink towards few rows and columns, and towards the first family, dtype and layout.

    Parameters
    ----------
    rows, columns : int or (least, most)
    families : sequence of str, optional
        Any of flat, identity, same-signed, gaussian, heavy-rows, spiked, spiked-diagonal, steep,
        slow, ill-conditioned, rank-deficient, repeated-columns, repeated-rows, clustered-rows,
        offset, skewed-sparse, graded-rows and graded-columns, which are the default; and zero,
        constant, corners, one-hot, counts, planted, ties, decay, close-pairs and uneven-rows.
    dtypes : sequence of str
        Any of float64, float32, complex128, complex64, int64, int32, int16, int8, uint8 and bool.
    layouts : sequence of str
        Any of c, fortran, strided and read-only, which give an ndarray, and csr, csc, coo and
        coo-duplicates, which give a SciPy sparse array.

    Examples
    --------
    >>> from hypothesis import given
    >>> from sketchcheck.strategies import matrices
    >>> @given(matrices(rows=(2, 50), columns=3))
    ... def test_shape(A):
    ...     assert A.shape[1] == 3
    >>> test_shape()
    """
    return recipes(
        rows=rows, columns=columns, families=families, dtypes=dtypes, layouts=layouts, scales=(0,)
    ).map(Recipe.build)


def build_matrix(family: str, n: int, d: int, **traits: Any) -> Matrix:
    """One fixed member of a family of :func:`matrices`.

    Parameters
    ----------
    family : str
    n, d : int
    **traits
        ``rank``, the number of special directions; ``level``, from 0 to 3, how extreme they are;
        ``seed``, ``dtype`` and ``layout``.

    Examples
    --------
    >>> from sketchcheck.strategies import build_matrix
    >>> build_matrix("spiked-diagonal", 3, 3, rank=1, level=1).diagonal()
    array([10.,  1.,  1.])
    """
    return Recipe(choice("family", family, FAMILIES), n, d, **traits).build()


def sketch_sizes(*, least: int = 2, most: int = 4000) -> st.SearchStrategy[int]:
    """Sketch sizes, spread evenly in logarithm: powers of two, their neighbours, and others.

    Examples
    --------
    >>> from hypothesis import find
    >>> from sketchcheck.strategies import sketch_sizes
    >>> find(sketch_sizes(most=100), lambda m: m > 20)
    25
    """
    return sizes((least, most), "sketch sizes")


def recipes(
    *,
    rows: Size,
    columns: Size,
    families: Sequence[str] | None = None,
    dtypes: Sequence[str] = DTYPES,
    layouts: Sequence[str] = LAYOUTS,
    scales: Sequence[int] = (0, 0, 0, 0, 60, -60),
) -> st.SearchStrategy[Recipe]:
    families = tuple(CLASSIC_FAMILIES) if families is None else families
    return st.builds(
        Recipe,
        family=st.sampled_from(known_names("families", families, FAMILIES)),
        n=sizes(rows, "rows"),
        d=sizes(columns, "columns"),
        rank=st.integers(1, 12),
        level=st.integers(0, 3),
        seed=st.integers(0, 2**16),
        dtype=st.sampled_from(mostly_first(known_names("dtypes", dtypes, DTYPES))),
        layout=st.sampled_from(mostly_first(known_names("layouts", layouts, LAYOUTS))),
        scale=st.sampled_from(scales),
    )


def sizes(size: Size, name: str = "size") -> st.SearchStrategy[int]:
    least, most = size if isinstance(size, tuple) else (size, size)
    least = integer(f"the least of {name}", least)
    return _rungs(least, integer(f"the most of {name}", most, least=least))


@lru_cache(maxsize=1024)
def _rungs(least: int, most: int) -> st.SearchStrategy[int]:
    powers = [2**exponent for exponent in range(most.bit_length() + 1)]
    rungs = {rung for p in powers for rung in (p - 1, p, p + 1, p * 5 // 4, p * 3 // 2 + 1)}
    return st.sampled_from(sorted({least, most} | {r for r in rungs if least < r < most}))


def mostly_first[T](options: Sequence[T]) -> tuple[T, ...]:
    """Subjects may decline all but the plain kind, so it gets two draws in three."""
    return (options[0],) * (2 * len(options) - 3) + tuple(options)


def known_names(name: str, given: Sequence[str], options: Collection[str]) -> tuple[str, ...]:
    if isinstance(given, str) or not given:
        raise InputError(f"{name} must be a sequence of one name or more, not {given!r}")
    return tuple(choice(f"each of {name}", option, options) for option in given)
