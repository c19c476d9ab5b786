"""Leverage scores within 1 ± ε, and the steps that lead to them."""
