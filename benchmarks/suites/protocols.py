"""What the distributed protocols send."""

from ._inputs import scattered
from ._jobs import PROTOCOLS, feature, over_servers
from ._measure import unit


class Traffic:
    # A narrow matrix shows the poly(k/ε) term, and a wide one the term in d.
    params = ([*PROTOCOLS, "sparse"], [500, 20_000])
    param_names = ("protocol", "d")

    def setup(self, protocol, d):
        if protocol == "sparse":
            feature("kernel_pca", "sketchcheck.distributed")  # The two came together.
        self.solve = over_servers(scattered(10_000, d), protocol)

    @unit("words")
    def track_words(self, protocol, d):
        return self.solve(rng=0).words
