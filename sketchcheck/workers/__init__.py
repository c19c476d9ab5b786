"""Calling a subject safely: processes, timeouts and Dask."""
