"""Makes a test that pytest takes for one of the user's own, wherever they assign it."""

import inspect
from collections.abc import Callable, Sequence
from types import FrameType, FunctionType
from typing import Any

import pytest

Function = Callable[..., Any]


def as_test(
    params: Sequence[Any],
    run: Callable[[Any, pytest.FixtureRequest], None],
    subject: Function | None = None,
    fixtures: Sequence[str] = (),
) -> Function:
    """A test that calls ``run(value, request)`` for each ``pytest.param``.

    It takes over the name and the marks of ``subject``, the function that it decorates.
    """
    frame = defining_frame()
    # On one line, which becomes the user's: pytest reports it, and evaluates a mark's condition
    # in the function's globals.
    body = lambda *_, request, claim, **__: run(claim, request)  # noqa: E731
    name = getattr(subject, "__name__", "test")
    code = body.__code__.replace(
        co_filename=frame.f_code.co_filename, co_firstlineno=frame.f_lineno, co_name=name
    )
    test = FunctionType(code, frame.f_globals, closure=body.__closure__)
    test.__qualname__, test.__doc__ = getattr(subject, "__qualname__", name), None
    # In a class pytest takes the first parameter for self, so that one is a spare.
    names = dict.fromkeys(["pytestconfig", "request", "claim", *fixtures])
    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    vars(test)["__signature__"] = inspect.Signature([inspect.Parameter(n, kind) for n in names])
    if subject is not None:
        test.__doc__ = subject.__doc__
        vars(test)["pytestmark"] = list(getattr(subject, "pytestmark", []))
    return pytest.mark.parametrize("claim", params)(test)


def defining_frame() -> FrameType:
    """The module or class body that is running, however many helpers lie between."""
    frame = inspect.currentframe()
    assert frame is not None
    while frame.f_code.co_flags & inspect.CO_OPTIMIZED and frame.f_back:
        frame = frame.f_back
    return frame
