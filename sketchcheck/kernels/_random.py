"""Counter-based randomness: every draw is a pure function of a seed and a position.

A seed names the same sketch in every release, so no value computed here may ever change. Only
integer and correctly rounded arithmetic is used, which gives the same bits on every machine.
"""

import math
import secrets
from numbers import Integral

import numpy as np

from sketchcheck._checks import InputError
from sketchcheck._types import Array, Rng
from sketchcheck.kernels._jit import helper, kernel

u64 = np.uint64

# Each use of a seed has a stream of its own, so that different operators are independent.
SEEDS, NORMALS, SAMPLES, HADAMARD_ROWS, HADAMARD_SIGNS, POLYNOMIALS, FIRST_LAYER = range(7)

PRIME = 2**61 - 1
_SEED_LIMIT = 2**63

# Taylor coefficients, highest first, of atanh(x)/x and sin(x)/x in x².
_ATANH = tuple(1 / (2 * i + 1) for i in reversed(range(10)))
_SINE = tuple((-1) ** i / math.factorial(2 * i + 1) for i in reversed(range(11)))
_LN2 = 0.6931471805599453
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD


def seed_from(rng: Rng) -> int:
    """Reduce SciPy's ``rng=`` argument to 63 bits. A generator is advanced."""
    if type(rng) is int and 0 <= rng < _SEED_LIMIT:
        return rng
    if rng is None:
        return secrets.randbits(63)
    if isinstance(rng, np.integer):
        return seed_from(int(rng))
    if isinstance(rng, np.random.RandomState):
        return int.from_bytes(rng.bytes(8), "little") >> 1
    try:
        if isinstance(rng, bool) or (isinstance(rng, Integral) and int(rng) < 0):
            raise ValueError
        # NumPy keeps its raw bit streams stable; some have only 32 bits to a word.
        high, low = np.random.default_rng(rng).bit_generator.random_raw(2).tolist()
    except TypeError, ValueError:
        raise InputError(
            f"rng must be None, an integer of at least 0, a SeedSequence or a Generator, "
            f"not {rng!r}"
        ) from None
    return int((high << 32) ^ low) % _SEED_LIMIT


def spawn(rng: Rng, count: int) -> list[int]:
    """Independent seeds for the ``count`` sketches of one algorithm."""
    return [word >> 1 for word in words(seed_from(rng), SEEDS, 0, 0, count).tolist()]


@helper
def word_at(key: np.uint64, position: np.uint64) -> np.uint64:
    """Output number ``position`` of SplitMix64 (Steele, Lea and Flood) started at ``key``."""
    z = key + (position + u64(1)) * u64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> u64(30))) * u64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> u64(27))) * u64(0x94D049BB133111EB)
    return z ^ (z >> u64(31))


@helper
def key_of(seed: int, stream: int, m: int) -> np.uint64:
    """Where a stream starts. It depends on m, so sketches of two sizes can share a seed."""
    key: np.uint64 = word_at(word_at(word_at(u64(seed), u64(0)), u64(stream)), u64(m))
    return key


@kernel
def words(seed: int, stream: int, m: int, start: int, stop: int) -> Array:
    """The uniform 64-bit words at positions ``start`` to ``stop`` of a stream."""
    key = key_of(seed, stream, m)
    out = np.empty(stop - start, np.uint64)
    for i in range(stop - start):
        out[i] = word_at(key, u64(start + i))
    return out


@helper
def _multiply_add(a: np.uint64, x: np.uint64, b: np.uint64) -> np.uint64:
    """(a·x + b) mod 2⁶¹ − 1, from products that fit in 64 bits."""
    prime, half = u64(PRIME), u64(0xFFFFFFFF)
    low = (a & half) * (x & half)
    middle = (a & half) * (x >> u64(32)) + (a >> u64(32)) * (x & half)
    high = (a >> u64(32)) * (x >> u64(32))
    total = (high << u64(3)) + (middle >> u64(29)) + ((middle << u64(32)) & prime)
    total += (low & prime) + (low >> u64(61)) + b
    total = (total & prime) + (total >> u64(61))
    return total - prime if total >= prime else total


@helper
def _layer(m: int, layers: int, layer: int) -> tuple[np.uint64, np.uint64, float]:
    """Its first row, its height and its scale. A height of 32 bits multiplies faster."""
    top = layer * m // layers
    height = (layer + 1) * m // layers - top
    return u64(top), u64(np.uint32(height)), math.sqrt(height / m)


@helper
def _below(word: np.uint64, height: np.uint64) -> np.uint64:
    """⌊word · height / 2⁶⁴⌋, in halves."""
    carry = ((word & u64(0xFFFFFFFF)) * height) >> u64(32)
    return ((word >> u64(32)) * height + carry) >> u64(32)


@kernel
def hash_columns(
    law: tuple[int, int, int, int], layer: int, count: int, places: Array, weights: Array
) -> None:
    """Find one layer's entry in ``count`` columns of a stack of CountSketches.

    ``law`` is (seed, m, layers, whether hashing is polynomial). ``places`` holds the columns on
    entry and their entries' rows on exit; ``weights`` receives the entries.
    """
    seed, m, layers, polynomial = law
    top, height, scale = _layer(m, layers, layer)
    if polynomial:
        key, prime = key_of(seed, POLYNOMIALS, m), u64(PRIME)
        a, b = word_at(key, u64(0)) % prime, word_at(key, u64(1)) % prime
        for i in range(count):
            cubic = u64(0)
            for power in range(4):
                cubic = _multiply_add(cubic, places[i], word_at(key, u64(2 + power)) % prime)
            weights[i] = -scale if cubic & u64(1) else scale
            places[i] = top + _multiply_add(a, places[i], b) % height
    else:
        key = key_of(seed, FIRST_LAYER + layer, m)
        for i in range(count):
            word = word_at(key, places[i])
            places[i], weights[i] = top + _below(word, height), -scale if word & u64(1) else scale


@helper
def hash_range(
    law: tuple[int, int, int, int],
    layer: int,
    first: int,
    count: int,
    places: Array,
    weights: Array,
) -> None:
    """``hash_columns`` from column ``first`` on, which saves one of three multiplications."""
    seed, m, layers, polynomial = law
    if polynomial:
        for i in range(count):
            places[i] = first + i
        hash_columns(law, layer, count, places, weights)
    else:
        top, height, scale = _layer(m, layers, layer)
        key = key_of(seed, FIRST_LAYER + layer, m)
        for i in range(count):
            word = word_at(key, u64(first + i))
            places[i], weights[i] = top + _below(word, height), -scale if word & u64(1) else scale


@helper
def _normal(radial: np.uint64, angular: np.uint64) -> float:
    """Box–Muller. The series replace libm, which differs between machines and is scalar."""
    uniform = (np.int64(radial >> u64(12)) + 0.5) * 2.0**-52
    bits = np.float64(uniform).view(np.int64)
    exponent = (bits - _ROOT_HALF_BITS) >> 52
    mantissa = np.int64(bits - (exponent << 52)).view(np.float64)
    x = (mantissa - 1.0) / (mantissa + 1.0)
    angle = ((np.int64(angular >> u64(12)) + 0.5) * 2.0**-52 - 0.5) * math.pi
    atanh = sine = 0.0
    for coefficient in _ATANH:
        atanh = atanh * (x * x) + coefficient
    for coefficient in _SINE:
        sine = sine * (angle * angle) + coefficient
    return float(math.sqrt(-2.0 * (exponent * _LN2 + 2.0 * x * atanh)) * (angle * sine))


@kernel
def gaussian_columns(seed: int, m: int, columns: Array, out: Array) -> None:
    """Fill the flat float64 array ``out`` with the given columns of a Gaussian sketch."""
    key, scale = key_of(seed, NORMALS, m), 1.0 / math.sqrt(m)
    bits = out.view(np.uint64)
    # Two loops, so that the costly one is long enough to vectorise however small m is.
    for i in range(columns.size):
        column_key = word_at(key, u64(columns[i]))
        for row in range(m):
            bits[u64(i * m + row)] = word_at(column_key, u64(row))
    for i in range(out.size):
        word = np.float64(out[i]).view(np.uint64)
        out[i] = scale * _normal(word, word_at(word, u64(0)))
