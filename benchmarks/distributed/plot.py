"""Plot the words that each protocol sends against s, d and ε. Every point is a real run.

Run it as ``python -m benchmarks.distributed.plot docs/images/words.png``.
"""

import argparse

import numpy as np
from scipy import sparse

from benchmarks.distributed._cluster import PROTOCOLS

K, BASE = 5, {"s": 10, "d": 2000, "eps": 0.5}
SWEEPS = {
    "s": ("servers s", [1, 3, 10, 30, 100, 300, 1000]),
    "d": ("columns d", [100, 300, 1000, 3000, 10_000, 30_000, 100_000]),
    "eps": ("ε", [1, 0.7, 0.5, 0.3, 0.2, 0.1, 0.07, 0.05]),
}


def words(protocol, s, d, eps):
    """Each part has more rows than its coreset, and A more than the sketches."""
    from sketchcheck.distributed import low_rank

    rows = int(max(2 * K / eps + 1, 20 / eps**2 / s))
    rng = np.random.default_rng(0)
    parts = [sparse.random_array((rows, d), density=2 / d, rng=rng) for _ in range(s)]
    return low_rank(parts, K, eps, protocol=protocol, partition="rows", rng=0).words


def main():
    from matplotlib.figure import Figure

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("image")
    image = parser.parse_args().image

    figure = Figure(figsize=(11, 3.8), layout="constrained")
    panels = figure.subplots(1, 3, sharey=True)
    for panel, (name, (label, values)) in zip(panels, SWEEPS.items(), strict=True):
        settings = [BASE | {name: value} for value in values]
        for protocol, marker in zip(PROTOCOLS, "os^", strict=True):
            counts = [words(protocol, **setting) for setting in settings]
            print(name, protocol, *counts, flush=True)
            panel.loglog(values, counts, marker=marker, markersize=4, label=protocol)
        least = [setting["s"] * K * setting["d"] for setting in settings]
        panel.loglog(values, least, "k--", label="skd (lower bound)")
        fixed = (f"{key.replace('eps', 'ε')} = {BASE[key]:,}" for key in BASE if key != name)
        panel.set(xlabel=label, title=", ".join([f"k = {K}", *fixed]))
        panel.grid(alpha=0.3)
    panels[0].set_ylabel("words, both directions")
    panels[0].legend()
    panels[2].set_xticks([1, 0.5, 0.2, 0.1, 0.05], ["1", "0.5", "0.2", "0.1", "0.05"])
    panels[2].tick_params(axis="x", which="minor", labelbottom=False)
    panels[2].invert_xaxis()
    figure.savefig(image, dpi=110)


if __name__ == "__main__":
    main()
