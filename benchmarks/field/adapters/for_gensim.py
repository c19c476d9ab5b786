from gensim.models import lsimodel


def stochastic_svd(A, k, oversampling, power_steps, seed):
    """It returns only the left vectors, and with eps=0 drops none of them for being small."""
    U, _ = lsimodel.stochastic_svd(
        A, k, A.shape[0], extra_dims=oversampling, power_iters=power_steps, eps=0, random_seed=seed
    )
    return U[:, :k], (A.T @ U[:, :k]).T
