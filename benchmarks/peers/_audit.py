"""How much of an audit is spent in its subject, and not in the judge."""

import statistics
import time

import sketchcheck as sc
from benchmarks.peers._contest import Row

_RUNS = 3


class AuditShare:
    title = "`sc.audit` of our CountSketch under `sketch`"

    def rows(self, _seconds):
        self._run(0, "quick")  # Compile.
        totals, shares, held = zip(*(self._run(seed) for seed in range(1, _RUNS + 1)), strict=True)
        total, share = statistics.median(totals), statistics.median(shares)
        verdict = "holds" if all(held) else "does not hold"
        return [
            Row(self.title, total, "The time inside the subject", share, 0.5, verdict, all(held))
        ]

    def _run(self, seed, profile="ci"):
        inside = 0.0

        def countsketch(A, m, seed):
            nonlocal inside
            start = time.perf_counter()
            SA = sc.CountSketch(m, A.shape[0], rng=seed) @ A
            inside += time.perf_counter() - start
            return SA

        start = time.perf_counter()
        report = sc.audit(countsketch, "sketch", profile=profile, seed=seed)
        total = time.perf_counter() - start
        return total, inside / total, bool(report)
