import subprocess
import sys

OVERLAPPING_AUDITS = """
import random, threading, warnings
import numpy as np, scipy.linalg
from hypothesis import strategies as st
from hypothesis.internal.conjecture import providers
from threadpoolctl import threadpool_info, threadpool_limits
import sketchcheck as sc
from sketchcheck.claims import Always, Case, claim

@claim("quiet", contract="own", cases=st.builds(Case, n=st.integers(0, 9)))
def quiet(case, subject):
    return Always(subject, 0)

def state():
    return (
        [library["num_threads"] for library in threadpool_info()],
        list(warnings.filters),
        random.getstate(),
        np.random.get_state()[1].tolist(),
        dict(vars(providers.HypothesisProvider)),
        getattr(providers, "_get_local_constants", None),
    )

first_in, second_in, first_out = (threading.Event() for _ in range(3))
verdicts = []

def audit(announces, awaits):
    def subject(seed):
        np.random.seed(seed)
        announces.set()
        awaits.wait()
        return 0
    verdicts.append(sc.audit(subject, claims=quiet, profile="quick").verdict)

sc.audit(lambda seed: 0, claims=quiet, profile="quick")  # Imports add warning filters.
threadpool_limits(2)
before = state()
first = threading.Thread(target=audit, args=(first_in, second_in))
second = threading.Thread(target=audit, args=(second_in, first_out))
first.start(); first_in.wait(); second.start(); first.join(); first_out.set(); second.join()
assert verdicts == ["holds", "holds"], verdicts
assert [old == new for old, new in zip(before, state())] == [True] * 6
"""


def test_audits_that_overlap_leave_the_process_as_it_was(tmp_path):
    command = [sys.executable, "-c", OVERLAPPING_AUDITS]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert result.returncode == 0, result.stderr
    assert list(tmp_path.iterdir()) == []
