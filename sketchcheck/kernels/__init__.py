"""Compiled loops, the thread pool, BLAS control and the checks on operands."""
