"""Any subject as an asv suite."""

from sketchcheck.benchmarking._suite import suite

__all__ = ["suite"]
