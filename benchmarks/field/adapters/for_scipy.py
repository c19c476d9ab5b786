from scipy.linalg import clarkson_woodruff_transform, interpolative


def countsketch(A, m, seed):
    return clarkson_woodruff_transform(A, m, seed)


def interpolative_svd(A, tol, seed):
    """Its "relative precision" names no norm, so it gets the spectral one and a factor of ten."""
    U, s, V = interpolative.svd(A, tol / 10, rng=seed)
    return U, s, V.conj().T
