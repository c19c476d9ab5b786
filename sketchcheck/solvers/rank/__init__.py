"""Factors that reveal a matrix's rank, whatever the units of its columns."""
