"""Contracts, the search-confirm-shrink loop, worker processes, scaling and calibration."""
