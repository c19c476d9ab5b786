"""Hypothesis strategies that generate matrices."""
