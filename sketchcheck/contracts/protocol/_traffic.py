"""What the protocols send. The counts here are those of the manual, not of the code.

Traffic depends on shapes alone, so a case holds only sizes. Its ε and δ have names of their own:
a user's tighter ones would call for matrices larger than their sketches.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from hypothesis import strategies as st

from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import (
    RAN_EXACT,
    Claim,
    Subject,
    Vacuous,
    Violation,
    claim,
    tested_even_if,
)
from sketchcheck.contracts.protocol._cases import DESCRIPTION, HEADER, miscount
from sketchcheck.evidence._statements import Always
from sketchcheck.strategies._matrices import sizes
from sketchcheck.strategies._partitions import WAYS, Split, parts_of, splits

_ROUNDS = {"fss": 3, "kvw": 4, "bwz": 4}
_SKETCH = 4


def _sketch_sizes(k: int, eps: float, delta: float) -> tuple[int, int]:
    """m and t, before they are cut to the shape of A."""
    log = -math.log(delta)
    m = k + 2 + (k + 1.5 * log) / eps
    return math.ceil(m), math.ceil(2 * m + (k / 4 + log + log * log / 8) / eps / eps)


def documented_words(
    protocol: str, heights: list[int], shape: tuple[int, int], k: int, eps: float, delta: float
) -> list[tuple[int, int]]:
    """The words down and up in each round, for parts of the given numbers of rows."""
    s, (n, d), (m, t) = len(heights), shape, _sketch_sizes(k, eps, delta)
    m, t1, t2 = min(m, n, d), min(t, n), min(t, d)
    coresets = sum(min(k + math.ceil(k / eps), height, d) for height in heights)
    middle = {
        "fss": [(2, coresets * d)],
        "kvw": [(_SKETCH, s * m * d), (2 * _SKETCH + m * d, s * t1 * (m + t2))],
        "bwz": [(2 * _SKETCH, s * t1 * t2), (_SKETCH + t1 * k, s * k * d)],
    }[protocol]
    later = [(s * (HEADER + down), up) for down, up in [*middle, (d * k, 0)]]
    return [(0, s * DESCRIPTION), *later]


def _sized(n: int, d: int, k: int, epsilon: float, risk: float, split: Split) -> Case:
    return Case(n=n, d=d, k=k, epsilon=epsilon, risk=risk, **split._asdict())


def _sizes(partition: str) -> st.SearchStrategy[Case]:
    return st.builds(
        _sized,
        sizes((3, 130)),
        sizes((3, 130)),
        sizes((1, 3)),
        st.sampled_from([1.0, 0.8, 0.5]),
        st.sampled_from([0.1, 0.5, 0.05]),
        splits(partition, most_servers=4),
    )


def _known_sizes(partition: str) -> Iterator[Case]:
    yield _sized(70, 60, 2, 0.8, 0.1, Split(WAYS[partition][1], 3))


def _about_traffic(
    partition: str, name: str
) -> Callable[[Callable[[Case, Subject], Always]], Claim]:
    make = claim(
        f"protocol/{partition}-{name}",
        contract=f"{partition}-protocol",
        cases=_sizes(partition),
        hard=partial(_known_sizes, partition),
        effort=0.15,
        most_trials=1,
    )
    return lambda state: tested_even_if(RAN_EXACT)(make(state))


def _run(case: Case, partition: str, protocol: Subject, seed: int) -> tuple[Any, list[int]]:
    """The answer on a random matrix of the case's sizes, and the heights of its parts."""
    if case.k > min(case.n, case.d):
        raise Vacuous("k is above the shorter side")
    A = np.random.default_rng(seed).random((case.n, case.d))
    parts = parts_of(A, partition, Split(case.way, case.servers, case.cut))
    answer = protocol(parts, case.k, case.epsilon, case.risk, seed)
    if answer.protocol not in _ROUNDS:
        raise Violation(f"the manual has no protocol called {answer.protocol!r}")
    return answer, [len(part) for part in parts]


def _words(partition: str) -> Claim:
    @_about_traffic(partition, "words")
    def words(case: Case, protocol: Subject) -> Always:
        """The words sent in each round and each direction equal the documented count."""

        def miscounted(seed: int) -> int:
            answer, heights = _run(case, partition, protocol, seed)
            problem = (case.n, case.d), case.k, case.epsilon, case.risk
            return miscount(answer, documented_words(answer.protocol, heights, *problem))

        return Always(miscounted, 0, of="words off the documented count")

    return words


def _independence(partition: str) -> Claim:
    @_about_traffic(partition, "independent-of-n")
    def independence(case: Case, protocol: Subject) -> Always:
        """Once every part has more rows than the sketches, tenfold n changes no word count."""
        _, t = _sketch_sizes(case.k, case.epsilon, case.risk)
        if partition == "rows":
            case = case._replace(way="even", n=max(case.n, t * case.servers))
        case = case._replace(n=max(case.n, t), d=min(case.d, 40))

        def change(seed: int) -> int:
            short, tall = (
                _run(case._replace(n=n), partition, protocol, seed)[0].words
                for n in (case.n, 10 * case.n)
            )
            return int(abs(tall - short))

        return Always(change, 0, of="change in words")

    return independence


def _rounds(partition: str) -> Claim:
    @_about_traffic(partition, "rounds")
    def rounds(case: Case, protocol: Subject) -> Always:
        """fss takes 3 rounds, and kvw and bwz 4, whatever the shape, ε and number of servers."""
        larger = case._replace(epsilon=case.epsilon / 4, servers=case.servers + 3)

        def extra(seed: int) -> int:
            answers = (_run(sized, partition, protocol, seed)[0] for sized in (case, larger))
            return int(max(abs(answer.rounds - _ROUNDS[answer.protocol]) for answer in answers))

        return Always(extra, 0, of="rounds off the documented count")

    return rounds


rows_words, sum_words = _words("rows"), _words("sum")
rows_independence, sum_independence = _independence("rows"), _independence("sum")
rows_rounds, sum_rounds = _rounds("rows"), _rounds("sum")


@_about_traffic("sum", "term-in-d")
def term_in_d(case: Case, protocol: Subject) -> Always:
    """When ε is halved, the words for one more column stay at 2sk for bwz, and grow by at least
    sk/ε for kvw."""
    eps, s, k = case.epsilon, case.servers, case.k
    m, t = _sketch_sizes(k, eps / 2, case.risk)

    def shortfall(seed: int) -> int:
        def run(epsilon: float, d: int) -> Any:
            return _run(case._replace(epsilon=epsilon, n=m, d=d), "sum", protocol, seed)[0]

        slopes = []
        for epsilon in (eps, eps / 2):
            narrow, wide = run(epsilon, t), run(epsilon, t + 1)
            slopes.append(wide.words - narrow.words)
        if narrow.protocol == "bwz":
            return int(max(abs(slope - 2 * s * k) for slope in slopes))
        return max(0, math.ceil(s * k / eps - (slopes[1] - slopes[0])))

    return Always(shortfall, 0, of="words for a column, off the statement")
