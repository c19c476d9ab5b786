"""The kinds and sizes of input that a claim goes through, since real code has a path for each."""

from collections.abc import Callable, Iterator, Mapping
from itertools import product
from typing import Any

from sketchcheck.claims._case import Case
from sketchcheck.claims.spaces._inputs import Inputs
from sketchcheck.claims.spaces._knobs import Real
from sketchcheck.claims.spaces._space import Choices

Cost = Callable[[Choices], float]  # of one call, in rough microseconds

LONG, WIDE = 100_003, 601
COSTLIEST_CALL = 1e6

_THIN = 16
_CHEAP_CALL = 4000
# Just past what a byte can count, and then as far as a call's cost allows.
_LARGE_COUNTS = (257, 129, 65)
# Those that most often have a path of their own for large inputs.
_LARGE_KINDS = [
    {"dtype": "float32"},
    {"layout": "csr"},
    {"dtype": "complex128"},
    {"layout": "fortran"},
    {"layout": "csc"},
]
_POWERS = (8, 10, 16, 32, 64, 100, 128, 256, 512, 1000, 1024, 2048, 4096)
_LENGTHS = (*(power + step for power in _POWERS for step in (-1, 0, 1)), 8192, 10_000, 16_385)
_WIDEST_RUNG = 2048
_RATIOS = (2, 4, 5, 10)
_BROAD = [(700, WIDE), (1100, 1030), (5000, 130), (20_000, 33)]
_BROAD_AND_TALL = [(2500, WIDE), (3000, 140), (9000, 70), (20_000, 33), (LONG, 8), (20, 2100)]


def survey(inputs: Inputs, cost: Cost, *, is_thorough: bool) -> Iterator[Case]:
    """The typical input in each dtype and layout, and at a ladder of sizes. A thorough survey
    pairs each dtype with each layout, and has many more sizes."""
    name = inputs.first
    if not name:
        return
    dtypes, layouts = (_values(inputs, f"{name}.{trait}") for trait in ("dtype", "layout"))
    for dtype, layout in product(dtypes, layouts):
        if is_thorough or dtype == dtypes[0] or layout == layouts[0]:
            stored = {f"{name}.dtype": dtype, f"{name}.layout": layout}
            yield inputs.build(inputs.fitted(inputs.typical | stored))
    for shape, traits in _ladder(inputs, is_thorough):
        changes = {f"{name}.{trait}": value for trait, value in traits.items()}
        is_in_the_space = all(value in inputs.dimensions[d] for d, value in changes.items())
        if is_in_the_space and (choices := at_shape(inputs, shape, cost, changes)):
            yield inputs.build(choices)
    if is_thorough:
        yield from map(inputs.build, _with_large_counts(inputs, cost))


def _with_large_counts(inputs: Inputs, cost: Cost) -> Iterator[Choices]:
    """Each count that the sides limit, such as a rank, far beyond its declared values."""
    for name, count in inputs.counts.items():
        for value in _LARGE_COUNTS if isinstance(count._at_most, str) else ():
            choices = inputs.fitted(inputs.typical | {name: value}, [name])
            if choices[name] > max(count._values) and cost(choices) <= COSTLIEST_CALL / 16:
                yield choices
                break


def at_shape(
    inputs: Inputs, shape: tuple[int, int], cost: Cost, changes: Mapping[str, Any]
) -> Choices | None:
    """The typical input at this shape, with smaller counts if need be. None if it is too costly."""
    sides = dict(zip(inputs.spaces[inputs.first]._sides, shape, strict=True))
    choices = inputs.fitted(inputs.typical | dict(changes) | sides, sides)
    is_longest = max(shape) > 2 * LONG
    if is_longest:  # A subject may hold a dense sketch, which grows as a tolerance falls.
        choices |= {
            n: max(k._values)
            for n, k in inputs.knobs.items()
            if n in choices and isinstance(k, Real) and k._is_passed
        }
    for name, count in inputs.counts.items():
        least = max(2 if is_longest else _THIN, count._least)
        while choices[name] > least and (is_longest or cost(choices) > _CHEAP_CALL):
            choices[name] = max(choices[name] // 2, least)
    return choices if cost(choices) <= COSTLIEST_CALL else None


def thin_shapes(inputs: Inputs, length: int) -> list[tuple[int, int]]:
    """Shapes with a side of this length, and another that is short if it is long."""
    space = inputs.spaces[inputs.first]
    if len(set(space._sides)) == 1:
        return [(length, length)] if length <= 2 * WIDE else []
    n, d = (inputs.typical[side] for side in space._sides)
    most = 2 if length > 2 * LONG else max(_THIN, 20_000 // length)
    # Few rows are no test of a solver for tall matrices.
    rows = 4 * length if space._is_tall and length <= WIDE else 0
    return [(length, min(d, most)), (max(rows, min(n, most + 4)), length)]


def shapes_in_ratio(inputs: Inputs, ratio: int) -> list[tuple[int, int]]:
    """One side is that many times the other, or leaves a last batch of a single line."""
    rows, columns = inputs.spaces[inputs.first]._sides
    short = max(min(inputs.typical[rows], inputs.typical[columns]), 20)
    long = ratio * short
    return [] if rows == columns else [(long, short), (long + 1, short), (short, long + 1)]


def _ladder(inputs: Inputs, is_thorough: bool) -> Iterator[tuple[tuple[int, int], dict[str, Any]]]:
    space = inputs.spaces[inputs.first]
    # A path for large input often takes a shortcut that only hard values expose.
    families = [{"family": family} for family in space._traits["family"][1:]]
    if len(set(space._sides)) == 1:
        yield (257, 257), {}
        if is_thorough:
            yield from product([(257, 257)], [*_LARGE_KINDS, *families])
            yield from product([(256, 256), (512, 512), (WIDE, WIDE)], [{}])
        return
    (long, wide), (fairly_long, _) = thin_shapes(inputs, LONG), thin_shapes(inputs, 20_000)
    yield from product([long if is_thorough else fairly_long, (40, WIDE), (1100, 130)], [{}])
    if not is_thorough:
        return
    yield from product([long], _LARGE_KINDS[:2])
    yield from product([fairly_long], _LARGE_KINDS[2:])
    yield from product([(1300, 260)], _LARGE_KINDS)
    yield from product(thin_shapes(inputs, 5003)[:1], families)
    # A rank cut at n·u, or a Gram matrix in single precision, loses a direction of this one.
    yield (LONG, 2), {"dtype": "float32", "family": "ill-conditioned", "level": 0}
    # Just past a power of two, counters wrap and a last block is nearly empty.
    yield (2**17 + 3, 3), {"family": "corners"}
    yield (10**6 + 1, 1 if space._is_tall else 2), {}
    for length in _LENGTHS:
        # A subject that forms AᴴA runs out of memory on the widest, but on some would take hours.
        has_wide = length <= _WIDEST_RUNG and not space._is_tall
        yield from product(thin_shapes(inputs, length)[: 1 + has_wide], [{}])
    for ratio in _RATIOS:
        yield from product(shapes_in_ratio(inputs, ratio), [{}])
    yield from product(_BROAD_AND_TALL if space._is_tall else [wide, *_BROAD], [{}])


def _values(inputs: Inputs, dimension: str) -> list[Any]:
    return list(dict.fromkeys(inputs.dimensions[dimension]))
