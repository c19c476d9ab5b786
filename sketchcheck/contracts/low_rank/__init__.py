"""Low-rank approximation within 1 + ε of the truncated SVD."""
