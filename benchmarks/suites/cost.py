"""Time and peak memory of every sketch and solver."""

import time
import tracemalloc
from functools import cache

from ._inputs import LAYOUTS, NONZEROS
from ._jobs import HEADLINE, JOBS, OTHERS, call_of
from ._measure import unit

# A peak below this is the interpreter's small change, and would make ratios meaningless.
_LEAST_BYTES = 1 << 16


@cache  # asv runs setup again before every sample.
def _compiled(*arguments):
    call = call_of(*arguments)
    call()
    return call


class _Cost:
    param_names = ("job", "nnz")
    timer = time.process_time
    warmup_time = 0
    repeat = (4, 10, 1.0)

    def setup(self, name, nnz):
        self.call = _compiled(name, nnz)

    def time_call(self, *_):
        self.call()

    # asv's own peakmem_ is that of the whole process: mostly the compiler and the input.
    @unit("bytes")
    def track_peak_memory(self, *_):
        tracemalloc.start()
        try:
            self.call()
            return max(tracemalloc.get_traced_memory()[1], _LEAST_BYTES)
        finally:
            tracemalloc.stop()


class Headline(_Cost):
    params = (HEADLINE, NONZEROS)


class Others(_Cost):
    params = (OTHERS, NONZEROS)


class Layouts(_Cost):
    params = (list(JOBS), LAYOUTS)
    param_names = ("job", "layout")

    def setup(self, name, layout):
        self.call = _compiled(name, 10**6, layout)
