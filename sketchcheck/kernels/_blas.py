"""Keeping BLAS's threads from competing with ours.

They spin for a long while after every call. So during a large job BLAS runs on one thread, and
we spread its products over our own pool.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from sketchcheck._process_state import ONE_BLAS_THREAD
from sketchcheck.kernels._operands import Operand
from sketchcheck.kernels._threads import BLAS_TAKEN_OVER, thread_count
from sketchcheck.kernels._thresholds import Threshold

_LARGE = Threshold(1 << 20, miniature=64)


@contextmanager
def own_threads(A: Operand) -> Iterator[None]:
    """Take over BLAS's threading for a job on A, if A is large enough for that to matter."""
    if A.size < _LARGE() or thread_count() == 1 or not ONE_BLAS_THREAD.works():
        yield
        return
    with ONE_BLAS_THREAD.held():
        BLAS_TAKEN_OVER.set(BLAS_TAKEN_OVER.get() + 1)
        try:
            yield
        finally:
            BLAS_TAKEN_OVER.set(BLAS_TAKEN_OVER.get() - 1)


def blas_is_serial() -> bool:
    return BLAS_TAKEN_OVER.get() > 0
