"""PyTorch asks the caller to overestimate the rank, and to cut the answer."""

import torch


def svd_lowrank(A, k, oversampling, power_steps, seed):
    torch.manual_seed(seed)
    U, s, V = torch.svd_lowrank(A, q=min(k + oversampling, *A.shape), niter=power_steps)
    return U[:, :k], s[:k], V[:, :k].mH


def pca_lowrank(A, k, oversampling, power_steps, seed):
    torch.manual_seed(seed)
    U, s, V = torch.pca_lowrank(A, q=min(k + oversampling, *A.shape), niter=power_steps)
    return U[:, :k], s[:k], V[:, :k].mH
