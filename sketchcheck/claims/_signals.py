"""The two exceptions by which a claim ends a case early."""


class Vacuous(Exception):
    """Raise it from a claim when a case could prove nothing. Such cases are counted apart.

    Examples
    --------
    >>> from sketchcheck.claims import Vacuous
    >>> def require_nonzero(A):
    ...     if not A.any():
    ...         raise Vacuous("the matrix is zero")
    """


class Violation(Exception):
    """Raise it when one answer disproves a claim, with no statistics needed.

    Examples
    --------
    >>> from sketchcheck.claims import Violation
    >>> def read_scores(scores, A, seed):
    ...     if min(scores) < 0:
    ...         raise Violation("a score is negative")
    ...     return scores
    """
