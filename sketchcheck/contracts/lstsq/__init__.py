"""Least squares, within 1 + ε of the best residual or to full precision."""
