"""Coresets: a few rows and a constant that stand in for a matrix."""
