"""Sketches: S @ A keeps lengths, products and subspaces."""
