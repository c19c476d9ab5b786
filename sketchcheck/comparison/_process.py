"""The two versions as the pairing calls them: timed, and OLD on copies."""

from collections.abc import Callable
from typing import Any

from sketchcheck.guest._meter import timed
from sketchcheck.judge.calls._copies import fresh_copy, has_changed
from sketchcheck.strategies._layouts import is_matrix
from sketchcheck.workers._child import ProcessLost
from sketchcheck.workers._remote import remote_behind


class OldLost(BaseException):
    """OLD's ``ProcessLost``, which unlike NEW's costs only the case in hand."""


class Timed:
    """Called like the function. ``seconds`` is what its last answer took, wherever it runs."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function, self._remote = function, remote_behind(function)
        self.seconds = 0.0
        self.answers = 0

    def __call__(self, *arguments: Any) -> Any:
        answer, seconds = timed(self._function, *arguments)
        self.seconds = self._remote.seconds if self._remote else seconds
        self.answers += 1
        return answer


class Old(Timed):
    """It leaves the arguments alone."""

    has_written = False  # to its own copies of them

    def __call__(self, *arguments: Any) -> Any:
        copies, self.seconds = list(map(fresh_copy, arguments)), 0.0
        try:
            answer = super().__call__(*copies)
        except ProcessLost as lost:
            raise OldLost("hung" if lost.has_hung else str(lost)) from None
        pairs = zip(arguments, copies, strict=True)
        self.has_written |= any(is_matrix(A) and has_changed(A, copy) for A, copy in pairs)
        return answer
