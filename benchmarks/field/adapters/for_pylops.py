import numpy as np
import pylops
from pylops.utils import estimators
from scipy.sparse.linalg import aslinearoperator


def _estimate(estimator, A, m, seed):
    np.random.seed(seed)  # noqa: NPY002
    return estimator(pylops.aslinearoperator(aslinearoperator(A)), neval=m)


def hutchinson(A, m, seed):
    return _estimate(estimators.trace_hutchinson, A, m, seed)


def hutchpp(A, m, seed):
    return _estimate(estimators.trace_hutchpp, A, m, seed)


def nahutchpp(A, m, seed):
    return _estimate(estimators.trace_nahutchpp, A, m, seed)
