"""Hypothesis strategies for the matrices on which randomized algorithms go wrong."""

from sketchcheck.strategies._matrices import matrices, sketch_sizes

__all__ = ["matrices", "sketch_sizes"]
