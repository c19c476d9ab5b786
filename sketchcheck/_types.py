"""Type aliases shared by every package."""

from typing import Any

from numpy.typing import NDArray

type Array = NDArray[Any]

# An ndarray or a SciPy sparse array; SciPy ships no annotations to say so more closely.
type Matrix = Any

# Whatever SciPy takes as ``rng=``: None, an int, a SeedSequence, a Generator and so on.
type Rng = Any
