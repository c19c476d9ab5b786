"""Compiled loops, the thread pool, BLAS control and the checks on operands."""

from importlib.util import find_spec

from sketchcheck._checks import InputError

if find_spec("numba") is None:
    raise InputError(
        "the references need numba, which has no wheel for Intel Macs; "
        "install it with `conda install -c conda-forge numba`"
    )
