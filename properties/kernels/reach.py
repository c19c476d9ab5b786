"""Print, as JSON, what the gate's fixed cases reach of the algorithms.

A program of its own, because a kernel tells only whether its process has ever called it. It tries
one small hard or surveyed case of each kind; `verify` runs these cases too, on fresh seeds.
"""

import ast
import json
import pkgutil
import sys
import threading
from contextlib import suppress
from importlib import import_module
from itertools import chain
from pathlib import Path

import numpy as np
from numba.extending import is_jitted
from scipy.sparse import issparse

import sketchcheck
from sketchcheck.claims import Vacuous
from sketchcheck.contracts._registry import contract_named
from sketchcheck.judge._caller import Caller
from sketchcheck.judge.calls._refusals import Declined
from sketchcheck.kernels._threads import split
from sketchcheck.strategies._layouts import entries, is_matrix, layout_of
from sketchcheck.subjects._registry import all_references
from sketchcheck.subjects._targets import target_of

ROOT = Path(sketchcheck.__file__).parent
SEEDS = (0, 1, 5)  # In miniature; as an operator; with the rarer options.
MOST_ENTRIES = 1 << 15

entered, shared_at, threads = {}, set(), set()


def on_call(frame, *_):
    entered[id(frame.f_code)] = frame.f_code  # Hashing the code itself is slow.
    return in_split if frame.f_code is split.__code__ else None


def on_call_in_pool(frame, *_):
    if frame.f_code.co_filename.startswith(str(ROOT / "sketches")):
        threads.add(threading.current_thread().name)
    return on_call(frame)


def in_split(frame, event, shares):
    if event == "return" and len(shares or ()) > 1:
        shared_at.add((frame.f_back.f_code.co_filename, frame.f_back.f_lineno))
    return in_split


def kinds_of_case(claims):
    """One small case for each layout, dtype and family, and for each rough shape."""
    seen = set()
    for claim in claims:
        for case in chain(claim._hard(), claim._survey()):
            A = next(iter(case), None)
            if is_matrix(A) and A.size <= MOST_ENTRIES:
                shape = tuple(side.bit_length() // 2 for side in A.shape)
                peak = int(
                    np.frexp(float(abs(A.data if issparse(A) else entries(A)).max(initial=0)))[1]
                )
                kind = (claim.name, layout_of(A), A.dtype.char in "FD", shape, peak // 100)
                if kind not in seen:
                    seen.add(kind)
                    yield claim, case


def run_fixed_cases():
    for entry in all_references():
        contract = contract_named(entry.contract)
        subject = Caller(target_of(entry).load(), contract)
        for claim, case in kinds_of_case(contract.claims):
            subject.begin(case)
            with suppress(Vacuous, Declined):
                list(map(claim._state(case, subject).sample, SEEDS))


def functions_in(tree):
    """Those of the module and of its classes, with their qualified names."""
    for node in tree.body:
        if isinstance(node, ast.ClassDef):
            yield from ((f"{node.name}.{name}", method) for name, method in functions_in(node))
        elif isinstance(node, ast.FunctionDef):
            yield node.name, node


def has_code(function):
    return not all(
        isinstance(line, ast.Expr) and isinstance(line.value, ast.Constant)
        for line in function.body
    )


def reached(modules):
    found = {"kernels": {}, "functions": {}, "splits": {}}
    ran = {(code.co_filename, code.co_qualname) for code in entered.values()}
    for module in modules:
        file, prefix = module.__file__, module.__name__.removeprefix("sketchcheck.")
        compiled = {f.py_func.__name__: f for f in vars(module).values() if is_jitted(f)}
        for name, function in functions_in(ast.parse(Path(file).read_text(encoding="utf-8"))):
            if name not in compiled:
                if has_code(function):
                    found["functions"][f"{prefix}:{name}"] = (file, name) in ran
            elif not compiled[name].targetoptions.get("no_cpython_wrapper"):  # Not a helper.
                found["kernels"][f"{prefix}:{name}"] = bool(compiled[name].signatures)
            for call in ast.walk(function):
                if isinstance(call, ast.Call) and getattr(call.func, "id", "") == "split":
                    lines = {(file, line) for line in range(call.lineno, call.end_lineno + 1)}
                    found["splits"][f"{prefix}:{name}:{call.lineno}"] = bool(lines & shared_at)
    return found


if __name__ == "__main__":
    modules = [
        import_module(module.name)
        for package in ("kernels", "sketches", "solvers")
        for module in pkgutil.walk_packages([str(ROOT / package)], f"sketchcheck.{package}.")
        if not module.name.endswith(("._jit", "._cache"))  # These run on import.
    ]
    threading.settrace(on_call_in_pool)
    sys.settrace(on_call)
    run_fixed_cases()
    sys.settrace(None)
    print(json.dumps(reached(modules) | {"threads": sorted(threads)}))
