"""What the dense sketches share: their columns are generated a block at a time."""

from abc import abstractmethod

import numpy as np

from sketchcheck._types import Array
from sketchcheck.kernels._sparse import Sparse
from sketchcheck.kernels._thresholds import Threshold
from sketchcheck.sketches._operator import Sketch

_BLOCK_ENTRIES = Threshold(1 << 19, miniature=256)


class GeneratedSketch(Sketch):
    @abstractmethod
    def _generate(self, columns: Array) -> Array:
        """S[:, columns].T in float64."""

    def _block_length(self, d: int) -> int:
        """Enough columns to repay adding up an m × d term, and few enough to stay in cache."""
        return max(_BLOCK_ENTRIES() // self.shape[0], d, 1)

    def _apply_to_sparse(self, A: Sparse, start: int) -> Array:
        """Generate only the columns that meet an entry of A."""
        occupied, A = A.occupied_rows()
        out = np.zeros((A.shape[1], self.shape[0]), A.dtype)
        # A sparse block's term costs as much to add up, but far less to compute.
        step = max(self._block_length(A.shape[1]), 8 * _BLOCK_ENTRIES() // self.shape[0])
        with np.errstate(over="ignore", invalid="ignore"):
            for first in range(0, len(occupied), step):
                block = self._generate(start + occupied[first : first + step])
                out += A.row_block(first, first + step).T @ block
        return out.T

    def _apply_transposed(self, Y: Array, start: int, stop: int) -> Array:
        out = np.empty((stop - start, Y.shape[1]), Y.dtype)
        step = self._block_length(Y.shape[1])
        for first in range(start, stop, step):
            block = self._generate(np.arange(first, min(first + step, stop)))
            out[first - start : first - start + step] = block.astype(Y.dtype, copy=False) @ Y
        return out
