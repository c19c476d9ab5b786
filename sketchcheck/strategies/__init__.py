"""Hypothesis strategies for the matrices on which randomized algorithms go wrong."""

from sketchcheck.strategies._matrices import build_matrix, matrices, sketch_sizes

__all__ = ["build_matrix", "matrices", "sketch_sizes"]
