"""What a call is taken to cost: rough microseconds, worked out from the sizes alone.

Costs set the number of trials, which therefore does not depend on the machine or its load.
"""

import math
from typing import Any

import numpy as np

from sketchcheck._types import Matrix
from sketchcheck.strategies._layouts import is_matrix


def sparse_overhead(A: Matrix) -> float:
    return 0 if isinstance(A, np.ndarray) else 130


def factorisation_cost(*arguments: Any) -> float:
    cost = 200.0
    for argument in arguments:
        for A in argument if isinstance(argument, list) else [argument]:
            if is_matrix(A):
                width = min(A.shape) if A.ndim > 1 else 1
                cost += math.prod(A.shape) * (0.04 + 0.0007 * width) + sparse_overhead(A)
    return cost
