import quimb
from quimb.tensor import decomp


def svd_rand_truncated(A, k, oversampling, power_steps, seed):
    return decomp.svd_rand_truncated(
        A, k, absorb=None, oversample=oversampling, num_iterations=power_steps, seed=seed
    )


def rsvd(A, k, oversampling, power_steps, seed):
    quimb.seed_rand(seed)
    return quimb.rsvd(A, k, p=oversampling, q=power_steps)


def adaptive_rsvd(A, tol, seed):
    """Its "relative precision" names no norm, so it gets the spectral one and a factor of ten."""
    quimb.seed_rand(seed)
    return quimb.rsvd(A, tol / 10)
