"""How time grows with nnz, as two numbers that can be followed across commits."""

import numpy as np

from ._jobs import HEADLINE, OTHERS, call_of
from ._measure import least_seconds, unit

# Large enough that no solver falls back to an exact method, and that fixed costs are small.
_NONZEROS = [125_000, 250_000, 500_000, 1_000_000, 2_000_000]


class _Growth:
    param_names = ("job",)

    @unit("exponent")
    def track_exponent(self, name):
        seconds = least_seconds(self.calls)
        return float(np.polyfit(np.log(_NONZEROS), np.log(seconds), 1)[0])

    @unit("ns per nonzero")
    def track_nanoseconds_per_nonzero(self, name):
        return 1e9 * least_seconds(self.calls[-1:])[0] / _NONZEROS[-1]

    def setup(self, name):
        self.calls = [call_of(name, nnz) for nnz in _NONZEROS]


class Headline(_Growth):
    params = (HEADLINE,)


class Others(_Growth):
    params = (OTHERS,)
