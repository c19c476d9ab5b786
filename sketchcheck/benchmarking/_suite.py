"""The class that asv finds in a user's benchmarks."""

import dis
import inspect
import os
import re
import sys
import time
from collections.abc import Callable, Sequence
from itertools import pairwise
from pathlib import Path
from types import FrameType
from typing import Any, TypeVar

from sketchcheck._checks import InputError, fraction, integer
from sketchcheck._version import __version__
from sketchcheck.benchmarking._measures import Measures
from sketchcheck.claims._contract import Contract
from sketchcheck.evidence._seeds import stream_key
from sketchcheck.judge.calls._arrays import require_arrays
from sketchcheck.subjects._targets import target_for

Function = Callable[..., Any]

Given = TypeVar("Given")

_LEAST_NNZ = 1000


def suite(
    target: Function | str,
    contract: str | Contract | None = None,
    *,
    nnz: Sequence[int] = (10**4, 10**5, 10**6),
    columns: int | None = None,
    eps: float = 0.5,
    arrays: str = "numpy",
) -> type:
    """Make an asv suite: ``Sketch = suite("my_package:sketch", contract="sketch")``.

    It has ``time_call`` and ``track_peak_memory`` at each ``nnz``, ``track_exponent`` for the
    growth of time with nnz, and ``track_loss``. The first three need the contract's
    ``arguments``, and the last its ``loss``.

    Parameters
    ----------
    target : str or callable
        A name is better, since it is imported only when it is measured. A file's path starts at
        the folder of asv.conf.json, in the commit that asv is measuring.
    contract, arrays
        As for :func:`sketchcheck.audit`.
    nnz : increasing sequence of int
        The numbers of stored entries. The matrices are CSR, or dense if the subject declines that.
    columns : int, optional
        1,000 by default; 50 for a contract about tall matrices, and at most 100 if dense.
    eps : float
        The ε of each call that has one.
    """
    sizes = [integer("each nnz", size, least=_LEAST_NNZ) for size in nnz]
    if not sizes or any(small >= large for small, large in pairwise(sizes)):
        raise InputError(f"nnz must be one size or more, in increasing order, not {nnz!r}")
    require_arrays(arrays)
    width = None if columns is None else integer("columns", columns)
    frame = inspect.currentframe()
    assert frame is not None
    assert frame.f_back is not None
    root = _project_of(frame.f_back.f_globals.get("__file__") or "")
    chosen = target_for(_located(target, root), _located(contract, root))
    measures = Measures(chosen, width, fraction("eps", eps), arrays)
    members = _about_cost(measures, sizes) if chosen.contract.arguments else {}
    if chosen.contract.loss:
        members["track_loss"] = _benchmark(lambda _: measures.loss(), unit=chosen.contract.loss.of)
    if not members:
        raise InputError(f"the contract {chosen.contract.name} has neither arguments nor a loss")

    name = _assigned_name(frame.f_back) or re.sub(r"\W+", "_", chosen.name).strip("_")
    # asv drops old results when the version changes, and would take it from this file's text.
    version = stream_key(__version__, chosen.contract.name, columns, eps, arrays)
    for attribute, member in members.items():
        member.__name__, member.__qualname__ = attribute, f"{name}.{attribute}"
    shared = {"__module__": frame.f_back.f_globals.get("__name__"), "version": version}
    return type(name, (), members | shared | {"timeout": 600})


def _project_of(file: str) -> Path:
    """The folder of asv.conf.json, in the commit that asv is measuring if it checked one out."""
    here = Path(file).absolute()
    nearest = next((f for f in (here, *here.parents) if (f / "asv.conf.json").exists()), ".")
    root = Path(os.environ.get("ASV_CONF_DIR", nearest)).absolute()
    # Not by ASV_BUILD_DIR, which is unset if an earlier run installed the commit.
    if (environment := os.environ.get("ASV_ENV_DIR")) and Path(environment, "project").is_dir():
        top = next((f for f in (root, *root.parents) if (f / ".git").exists()), root)
        return Path(environment, "project", root.relative_to(top))
    return root


def _located(name: Given, root: Path) -> Given | str:
    if not isinstance(name, str) or ":" not in name:
        return name
    if name.rpartition(":")[0].endswith(".py"):
        return str(root / name)
    if str(root) not in sys.path:
        sys.path.append(str(root))  # Last, after what asv installed.
    return name


def _about_cost(measures: Measures, sizes: list[int]) -> dict[str, Function]:
    by_size = {"params": sizes, "param_names": ["nnz"]}
    return {
        "time_call": _benchmark(
            lambda _, nnz: measures.call_at(nnz)(),
            setup=measures.call_at,
            timer=time.process_time,
            warmup_time=0,
            repeat=(4, 10, 1.0),
            **by_size,
        ),
        "track_peak_memory": _benchmark(
            lambda _, nnz: measures.peak_bytes(nnz), unit="bytes", **by_size
        ),
        "track_exponent": _benchmark(lambda _: measures.exponent(sizes[-1]), unit="exponent"),
    }


def _benchmark(method: Function, **attributes: Any) -> Function:
    vars(method).update(attributes)
    return method


def _assigned_name(frame: FrameType) -> str:
    """asv names a series after its class, and two suites in one file must differ."""
    later = (step for step in dis.get_instructions(frame.f_code) if step.offset > frame.f_lasti)
    step = next((step for step in later if step.opname != "EXTENDED_ARG"), None)
    return str(step.argval) if step and step.opname in ("STORE_NAME", "STORE_GLOBAL") else ""
