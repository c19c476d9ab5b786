"""The subjects to change, the functions that they run, and the test for a silent change."""

import inspect
import sys
import warnings
from contextlib import ExitStack, contextmanager
from copy import deepcopy
from functools import cache, reduce
from unittest import mock

import numpy as np
from scipy import sparse

from properties.subjects import sound, sound_features, sound_rsvd
from sketchcheck.subjects._libraries import libraries

from ._changes import changed

LIBRARY_MODULES = {
    "scipy-countsketch": "scipy.linalg._sketches",
    "sklearn-rsvd-qr": "sklearn.utils.extmath",
    "sklearn-gaussian-projection": "sklearn.random_projection",
    "sklearn-rbf-sampler": "sklearn.kernel_approximation",
    "sklearn-polynomial-count-sketch": "sklearn.kernel_approximation",
}

# By name: the function, its contract, and the module whose code is changed.
SUBJECTS = {
    name: (getattr(module, name), contract, module.__name__)
    for module in (sound, sound_features, sound_rsvd)
    for name, contract in module.CONTRACTS.items()
} | {
    entry.name: (entry.function, entry.contract, LIBRARY_MODULES[entry.name])
    for entry in libraries()
    if entry.name in LIBRARY_MODULES
}

# By contract: an ordinary shape with its knobs, then another.
_SETTINGS = {
    "sketch": [((40, 5), (8,)), ((7, 12), (7,))],
    "jl": [((8, 400), (0.5,)), ((12, 30), (0.9,))],
    "low-rank": [((60, 40), (2, 0.5)), ((12, 30), (1, 0.9))],
    "rsvd": [((40, 20), (3, 4, 1)), ((12, 30), (2, 0, 0))],
    "lstsq": [((600, 2), (0.5,)), ((30, 6), (0.1,))],
    "leverage": [((40, 5), (0.5,)), ((6, 6), (0.1,))],
    "rbf-features": [((10, 4), (16, 0.5)), ((3, 9), (7, 2.0))],
    "poly-features": [((10, 4), (16, 2)), ((3, 9), (7, 3))],
}
_SETTINGS |= {"countsketch": _SETTINGS["sketch"], "rsvd-any": _SETTINGS["rsvd"]}


def _inputs(contract):
    """Arguments but the seed. The first are the ordinary ones."""
    rng = np.random.default_rng(0)
    for shape, knobs in _SETTINGS[contract]:
        A = rng.standard_normal(shape)
        target = [rng.standard_normal(len(A))] if contract == "lstsq" else []
        for matrix in (
            A,
            A + 1j * rng.standard_normal(shape),
            A.astype(np.float32),
            (4 * A).astype(int),
            sparse.csr_array(A * (A > 0)),
            np.outer(A[:, 0], A[0]),
        ):
            yield matrix, *target, *knobs


def _answers(name, seed=5):
    """For each input the arrays returned, or None if the subject raises."""
    f, contract, _ = SUBJECTS[name]
    for arguments in _inputs(contract):
        try:
            with warnings.catch_warnings(action="ignore"):
                answer = f(*deepcopy(arguments), seed)
        except Exception:
            yield None
        else:
            parts = answer if isinstance(answer, tuple) else [answer]
            yield [part.toarray() if sparse.issparse(part) else np.asarray(part) for part in parts]


def _differ(answers, others):
    """Whether some input gets two answers, further apart than rounding explains."""
    return any(
        x.shape != y.shape or not np.allclose(x, y, rtol=0, atol=1e-4 * abs(x).max(initial=0))
        for first, second in zip(answers, others, strict=True)
        if first and second
        for x, y in zip(first, second, strict=False)
    )


@cache
def _original(name):
    return list(_answers(name))


def is_randomized(name):
    return any(_differ(_original(name), _answers(name, seed)) for seed in range(30))


@contextmanager
def _sparse_indices_checked():
    """SciPy trusts the indices that it is given, so a changed one could corrupt our memory."""
    with ExitStack() as stack:
        for kind in (sparse.csr_array, sparse.csc_array, sparse.csr_matrix, sparse.csc_matrix):

            def check_fully(matrix, full_check=True, check=kind.check_format):
                check(matrix, full_check=True)

            stack.enter_context(mock.patch.object(kind, "check_format", check_fully))
        yield


def is_silent(name, function, index):
    original = _original(name)
    with changed(function, index), _sparse_indices_checked():
        answers = list(_answers(name))
    return answers[0] is not None and _differ(original, answers)


@cache
def functions_run(name):
    """The functions and methods of the subject's module that it calls, by qualified name."""
    module, called = SUBJECTS[name][2], set()

    def note(frame, event, _):
        if event == "call" and frame.f_globals.get("__name__") == module:
            called.add(frame.f_code.co_qualname)

    _original(name)  # imports happen here, unobserved
    sys.setprofile(note)
    try:
        list(_answers(name))
    finally:
        sys.setprofile(None)
    return {
        path: inspect.unwrap(reduce(getattr, path.split("."), sys.modules[module]))
        for path in sorted(called)
        if "<" not in path  # nested code is changed with the function around it
    }


def located(change):
    """The subject's name, the function and the index that an id stands for."""
    name, path, index = change.split(":")
    return name, functions_run(name)[path], int(index)
