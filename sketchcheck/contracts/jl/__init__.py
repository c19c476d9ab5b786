"""Random projections: pairwise distances within 1 ± ε."""
