from pydmd.utils import compute_rqb


def rqb(A, m, power_steps, seed):
    return compute_rqb(A, 1, oversampling=m - 1, power_iters=power_steps, seed=seed).Q
