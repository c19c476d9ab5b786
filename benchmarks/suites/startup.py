"""Cold start: the CPU time of a new process, whose kernels are already in numba's cache."""

import subprocess
import sys
from functools import cache

from ._jobs import feature

_FIRST = "import numpy as np, sketchcheck as sc; A = np.random.default_rng(0).random((400, 100)); "

# The public name that a task needs, and the interpreter's arguments.
_TASKS = {
    "import": ("__version__", ["-c", "import sketchcheck"]),
    "help": ("audit", ["-m", "sketchcheck", "--help"]),
    "first sketch": ("CountSketch", ["-c", _FIRST + "sc.CountSketch(10, 400, rng=0) @ A"]),
    "first low_rank": ("low_rank", ["-c", _FIRST + "sc.low_rank(A, 2, 0.5, rng=0)"]),
}


def _seconds_of_children():
    import resource

    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _run(task):
    # -P keeps a checkout in the working directory from standing in for the commit under test.
    subprocess.run([sys.executable, "-P", *_TASKS[task][1]], check=True, stdout=subprocess.DEVNULL)


_compile = cache(_run)  # asv runs setup again before every sample.


class ColdStart:
    params = (list(_TASKS),)
    param_names = ("task",)
    timer = staticmethod(_seconds_of_children)
    number, repeat, warmup_time = 1, 4, 0

    def setup(self, task):
        if sys.platform == "win32":
            raise NotImplementedError("Windows does not report the CPU time of children")
        feature(_TASKS[task][0])
        _compile(task)

    def time_process(self, task):
        _run(task)
