import numpy as np
import pylops
from pylops.utils import estimators


def _estimate(estimator, A, m, seed, **options):
    """A may be an operator. PyLops draws its probes in the dtype that it is told."""
    np.random.seed(seed)  # noqa: NPY002
    dtype = np.promote_types(A.dtype, np.float32)
    operator = pylops.FunctionOperator(lambda x: A @ x, *A.shape, dtype=dtype)
    return estimator(operator, neval=m, **options)


def hutchinson(A, m, seed):
    return _estimate(estimators.trace_hutchinson, A, m, seed)


def hutchinson_rayleigh(A, m, seed):
    return _estimate(estimators.trace_hutchinson, A, m, seed, sampler="rayleigh")


def hutchpp(A, m, seed):
    return _estimate(estimators.trace_hutchpp, A, m, seed)


def nahutchpp(A, m, seed):
    return _estimate(estimators.trace_nahutchpp, A, m, seed)
