"""The strategies themselves."""

from collections.abc import Sequence
from functools import lru_cache
from typing import TypeVar

from hypothesis import strategies as st

from sketchcheck._checks import InputError, choice, integer
from sketchcheck._types import Matrix
from sketchcheck.strategies._families import FAMILIES
from sketchcheck.strategies._layouts import LAYOUTS
from sketchcheck.strategies._recipe import DTYPES, Recipe

T = TypeVar("T")
Size = int | tuple[int, int]

_FAMILIES = tuple(FAMILIES)
_RANKS = range(1, 13)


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
        offset, skewed-sparse, graded-rows and graded-columns. All by default.
    dtypes : sequence of str
        Any of float64, float32, complex128, complex64, int64, int32, int16, int8, uint8 and bool.
    layouts : sequence of str
        Any of c, fortran, strided and read-only, which give an ndarray, and csr, csc, coo and
        coo-duplicates, which give a SciPy sparse array.
    """
    return recipes(
        rows=rows, columns=columns, families=families, dtypes=dtypes, layouts=layouts, scales=(0,)
    ).map(Recipe.build)


def sketch_sizes(*, least: int = 2, most: int = 4000) -> st.SearchStrategy[int]:
    """Sketch sizes, spread evenly in logarithm: powers of two, their neighbours, and others."""
    return sizes((least, most), "sketch sizes")


def recipes(
    *,
    rows: Size,
    columns: Size,
    families: Sequence[str] | None = None,
    dtypes: Sequence[str] = DTYPES,
    layouts: Sequence[str] = LAYOUTS,
    scales: Sequence[int] = (0, 0, 0, 0, 1, -1),
) -> st.SearchStrategy[Recipe]:
    return _recipes(
        _known("families", _FAMILIES if families is None else families, _FAMILIES),
        sizes(rows, "rows"),
        sizes(columns, "columns"),
        _known("dtypes", dtypes, DTYPES),
        _known("layouts", layouts, LAYOUTS),
        tuple(scales),
    )


# Cached, since Hypothesis takes longer to check a new strategy than to draw from it.
@lru_cache(maxsize=1024)
def _recipes(
    families: tuple[str, ...],
    rows: st.SearchStrategy[int],
    columns: st.SearchStrategy[int],
    dtypes: tuple[str, ...],
    layouts: tuple[str, ...],
    scales: tuple[int, ...],
) -> st.SearchStrategy[Recipe]:
    # A draw takes Hypothesis as long as a trial takes a quick subject. So the details, which often
    # change nothing, share one draw: two bytes for the seed, and one for each of the others.
    details = st.binary(min_size=7, max_size=7)
    by_name = st.sampled_from(families)
    dtypes, layouts = _mostly_first(dtypes), _mostly_first(layouts)

    @st.composite
    def recipe(draw: st.DrawFn) -> Recipe:
        # Hypothesis climbs towards a target from the last choice back, in steps of the last byte.
        high, low, scale, dtype, layout, rank, level = draw(details)
        return Recipe(
            seed=high << 8 | low,
            scale=_chosen(scales, scale),
            dtype=_chosen(dtypes, dtype),
            layout=_chosen(layouts, layout),
            rank=_chosen(_RANKS, rank),
            level=level % 4,
            d=draw(columns),
            n=draw(rows),
            family=draw(by_name),
        )

    return recipe()


def _chosen(options: Sequence[T], byte: int) -> T:
    """A smaller byte gives an earlier option, as shrinking expects."""
    return options[byte * len(options) // 256]


def sizes(size: Size, name: str = "size") -> st.SearchStrategy[int]:
    least, most = size if isinstance(size, tuple) else (size, size)
    least = integer(f"the least of {name}", least)
    return _rungs(least, integer(f"the most of {name}", most, least=least))


@lru_cache(maxsize=1024)
def _rungs(least: int, most: int) -> st.SearchStrategy[int]:
    powers = [2**exponent for exponent in range(most.bit_length() + 1)]
    rungs = {rung for p in powers for rung in (p - 1, p, p + 1, p * 5 // 4, p * 3 // 2 + 1)}
    return st.sampled_from(sorted({least, most} | {r for r in rungs if least < r < most}))


def _mostly_first(options: tuple[str, ...]) -> tuple[str, ...]:
    """Subjects may decline all but the plain kind, so it gets two draws in three."""
    return options[:1] * (2 * len(options) - 3) + options


def _known(name: str, given: Sequence[str], options: tuple[str, ...]) -> tuple[str, ...]:
    if given is options:
        return options
    if isinstance(given, str) or not given:
        raise InputError(f"{name} must be a sequence of one name or more, not {given!r}")
    return tuple(choice(f"each of {name}", option, options) for option in given)
