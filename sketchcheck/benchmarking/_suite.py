"""The class that asv finds in a user's benchmarks."""

import dis
import inspect
import os
import re
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import pairwise
from pathlib import Path
from types import FrameType
from typing import Any

from sketchcheck._address import Address
from sketchcheck._checks import InputError, fraction, integer
from sketchcheck._version import __version__
from sketchcheck.benchmarking._commit import NotYetWritten, load_from, measured_checkout
from sketchcheck.benchmarking._measures import Measures
from sketchcheck.claims._contract import Contract
from sketchcheck.evidence._seeds import stream_key
from sketchcheck.guest._meter import cpu_tick
from sketchcheck.judge._job import Target
from sketchcheck.judge.calls._arrays import require_arrays
from sketchcheck.judge.calls._domain import Domain, described, membership
from sketchcheck.scaling._inputs import DEFAULT_EPS, NNZ_LADDER
from sketchcheck.subjects._contracts import contract_of
from sketchcheck.subjects._targets import is_importable, target_for

Function = Callable[..., Any]

_LEAST_NNZ = 1000
_COARSE_TICK = 1e-3  # seconds; with such a CPU clock asv's samples would mostly read zero


def suite(
    target: Function | str,
    contract: str | Contract | None = None,
    *,
    nnz: Sequence[int] = NNZ_LADDER,
    columns: int | None = None,
    eps: float = DEFAULT_EPS,
    knobs: Mapping[str, float] | None = None,
    domain: Domain | None = None,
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
        the folder of asv.conf.json, in the commit that asv is measuring. A target that the commit
        lacks comes from the working tree, and if the commit also lacks what that wraps, it is
        skipped.
    contract, knobs, domain, arrays
        As for :func:`sketchcheck.audit`.
    nnz : increasing sequence of int
        The numbers of stored entries. The matrices are CSR, or dense if the subject declines that.
    columns : int, optional
        1,000 by default; 50 for a contract about tall matrices, and at most 100 if dense.
    eps : float
        The ε of each call that has one.

    Returns
    -------
    type
        To be assigned to a name in a file of asv's benchmark folder.

    Examples
    --------
    >>> from sketchcheck.benchmarking import suite
    >>> Sketch = suite("CountSketch", nnz=[10**4, 10**5])
    >>> [name for name in vars(Sketch) if name.startswith(("time_", "track_"))]
    ['time_call', 'track_peak_memory', 'track_exponent', 'track_loss']
    """
    sizes = [integer("each nnz", size, least=_LEAST_NNZ) for size in nnz]
    if not sizes or any(small >= large for small, large in pairwise(sizes)):
        raise InputError(f"nnz must be one size or more, in increasing order, not {nnz!r}")
    require_arrays(arrays)
    width = None if columns is None else integer("columns", columns)
    frame = inspect.currentframe()
    assert frame is not None
    assert frame.f_back is not None
    chosen = _target(target, contract, _folder_of(frame.f_back.f_globals.get("__file__") or ""))
    membership(domain, chosen.contract)
    fixed = {"eps": fraction("eps", eps), **(knobs or {})}
    measures = Measures(chosen, width, fixed, domain, arrays)
    members = _about_cost(measures, sizes) if chosen.contract.arguments else {}
    if chosen.contract.loss:
        members["track_loss"] = _benchmark(
            lambda _: measures.loss, lambda: measures.loss, unit=chosen.contract.loss.of
        )
    if not members:
        raise InputError(f"the contract {chosen.contract.name} has neither arguments nor a loss")

    name = _assigned_name(frame.f_back) or re.sub(r"\W+", "_", chosen.name).strip("_")
    # asv drops old results when the version changes, and would take it from this file's text.
    limits = [*sorted((knobs or {}).items()), *([described(domain)] if domain else [])]
    version = stream_key(__version__, chosen.contract.name, columns, eps, arrays, *limits)
    for attribute, member in members.items():
        member.__name__, member.__qualname__ = attribute, f"{name}.{attribute}"
    shared = {"__module__": frame.f_back.f_globals.get("__name__"), "version": version}
    return type(name, (), members | shared | {"timeout": 600})


def _folder_of(file: str) -> Path:
    """That of asv's configuration, in the working tree."""
    here = Path(file).absolute()
    configured = (f for f in (here, *here.parents) if any(f.glob("asv.conf.json*")))
    return Path(os.environ.get("ASV_CONF_DIR") or next(configured, ".")).absolute()


def _target(subject: Function | str, contract: str | Contract | None, folder: Path) -> Target:
    checkout = measured_checkout()
    if isinstance(contract, str) and ":" in contract:
        contract = _located(contract, folder)
    if not (isinstance(subject, str) and is_importable(subject)):
        return target_for(subject, contract)
    if checkout is None:
        return target_for(_located(subject, folder), contract)
    return Target(subject, contract_of(contract), partial(load_from, checkout, subject, folder))


def _located(name: str, folder: Path) -> str:
    if Address.parse(name).is_file:
        return str(folder / name)
    if str(folder) not in sys.path:
        sys.path.append(str(folder))  # Last, after what asv installed.
    return name


def _about_cost(measures: Measures, sizes: list[int]) -> dict[str, Function]:
    by_size: dict[str, Any] = {"params": sizes, "param_names": ["nnz"], "prepare": measures.call_at}
    return {
        "time_call": _benchmark(
            lambda _, nnz: measures.call_at(nnz)(),
            timer=time.process_time if cpu_tick() < _COARSE_TICK else time.perf_counter,
            warmup_time=0,
            repeat=(4, 10, 1.0),
            **by_size,
        ),
        "track_peak_memory": _benchmark(
            lambda _, nnz: measures.peak_bytes(nnz), unit="bytes", **by_size
        ),
        "track_exponent": _benchmark(
            lambda _: measures.exponent(sizes[-1]),
            prepare=lambda: measures.ladder(sizes[-1]),
            unit="exponent",
        ),
    }


def _benchmark(method: Function, prepare: Function, **attributes: Any) -> Function:
    def setup(*parameters: Any) -> None:
        try:
            prepare(*parameters)
        except NotYetWritten as reason:
            raise NotImplementedError(str(reason)) from None  # asv then skips this commit.

    vars(method).update(attributes, setup=setup)
    return method


def _assigned_name(frame: FrameType) -> str:
    """asv names a series after its class, and two suites in one file must differ."""
    later = (step for step in dis.get_instructions(frame.f_code) if step.offset > frame.f_lasti)
    step = next((step for step in later if step.opname != "EXTENDED_ARG"), None)
    return str(step.argval) if step and step.opname in ("STORE_NAME", "STORE_GLOBAL") else ""
