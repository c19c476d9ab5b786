"""Low-rank approximation, kernel PCA and k-means of a matrix that is spread over servers."""

from sketchcheck.distributed._kmeans import Clustering, kmeans
from sketchcheck.distributed._low_rank import Approximation, low_rank
from sketchcheck.distributed._transport import PartError
from sketchcheck.distributed.implicit._functions import Fourier, Huber, PowerMean
from sketchcheck.distributed.implicit._low_rank import ImplicitApproximation, implicit_low_rank
from sketchcheck.distributed.sampling._kernel_pca import KernelComponents, kernel_pca

__all__ = [
    "Approximation",
    "Clustering",
    "Fourier",
    "Huber",
    "ImplicitApproximation",
    "KernelComponents",
    "PartError",
    "PowerMean",
    "implicit_low_rank",
    "kernel_pca",
    "kmeans",
    "low_rank",
]
