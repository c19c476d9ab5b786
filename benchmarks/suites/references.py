"""Every algorithm that has a contract, measured as a user's would be."""

from functools import partial

import sketchcheck as sc
from sketchcheck.benchmarking import suite


def _sketch(operator, A, m, seed, **options):
    return operator(m, A.shape[0], rng=seed, **options) @ A


def _low_rank(method, A, k, eps, seed):
    return sc.low_rank(A, k, eps, rng=seed, method=method)


def _lstsq(method, A, b, eps, seed):
    return sc.lstsq(A, b, eps, rng=seed, method=method).x


def _leverage(A, eps, seed):
    return sc.leverage_scores(A, eps, rng=seed)


def _fourier(X, m, gamma, seed):
    return sc.FourierFeatures(m, X.shape[1], gamma=gamma, rng=seed)(X)


def _tensor(X, m, degree, seed):
    return sc.TensorSketch(m, X.shape[1], degree=degree, rng=seed)(X)


CountSketch = suite(partial(_sketch, sc.CountSketch), "sketch")
PolynomialHashing = suite(partial(_sketch, sc.CountSketch, hashing="polynomial"), "sketch")
SparseSign = suite(partial(_sketch, sc.SparseSign), "sketch")
Gaussian = suite(partial(_sketch, sc.Gaussian), "sketch")
SRHT = suite(partial(_sketch, sc.SRHT), "sketch")
FourierFeatures = suite(_fourier, "rbf-features")
TensorSketch = suite(_tensor, "poly-features")
LowRank = suite(partial(_low_rank, "auto"), "low-rank")
LowRankProject = suite(partial(_low_rank, "project"), "low-rank")
LowRankInputSparsity = suite(partial(_low_rank, "input-sparsity"), "low-rank")
LstsqSketch = suite(partial(_lstsq, "sketch"), "lstsq")
LstsqLeverage = suite(partial(_lstsq, "leverage"), "lstsq")
LeverageScores = suite(_leverage, "leverage")
