"""Type aliases shared by every package."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

# An ndarray or a SciPy sparse array; SciPy ships no annotations to say so more closely.
Matrix: TypeAlias = Any

# Whatever SciPy takes as ``rng=``: None, an int, a SeedSequence, a Generator and so on.
Rng: TypeAlias = Any
