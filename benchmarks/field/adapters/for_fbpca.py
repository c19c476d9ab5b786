import fbpca
import numpy as np


def svd(A, k, oversampling, power_steps, seed):
    np.random.seed(seed)  # noqa: NPY002
    return fbpca.pca(A, k, raw=True, n_iter=power_steps, l=k + oversampling)


def pca(A, k, oversampling, power_steps, seed):
    np.random.seed(seed)  # noqa: NPY002
    return fbpca.pca(A, k, n_iter=power_steps, l=k + oversampling)


def eigens(A, k, oversampling, power_steps, seed):
    np.random.seed(seed)  # noqa: NPY002
    return fbpca.eigens(A, k, n_iter=power_steps, l=k + oversampling)


def eigenn(A, k, oversampling, power_steps, seed):
    np.random.seed(seed)  # noqa: NPY002
    return fbpca.eigenn(A, k, n_iter=power_steps, l=k + oversampling)
