"""Low-rank approximation and k-means of a matrix that is spread over servers."""

from sketchcheck.distributed._kmeans import Clustering, kmeans
from sketchcheck.distributed._low_rank import Approximation, low_rank
from sketchcheck.distributed._transport import PartError

__all__ = ["Approximation", "Clustering", "PartError", "kmeans", "low_rank"]
