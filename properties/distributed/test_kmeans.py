import numpy as np
import pytest
from scipy import sparse

from sketchcheck.distributed import kmeans


def blobs(n, d=60, k=3):
    rng = np.random.default_rng(0)
    labels = rng.integers(k, size=n)
    return rng.standard_normal((k, d))[labels] + rng.standard_normal((n, d)) / 20, labels


def assert_same_clusters(found, planted):
    np.testing.assert_array_equal(found[:, None] == found, planted[:, None] == planted)


@pytest.mark.parametrize(
    ("protocol", "partition"), [("fss", "rows"), ("bwz", "rows"), ("kvw", "sum"), ("bwz", "sum")]
)
@pytest.mark.parametrize("phase", [1, 1j])
def test_planted_clusters_are_found_with_their_means(protocol, partition, phase):
    A, planted = blobs(150)
    A = A * phase
    if partition == "rows":
        parts = [A[:0], sparse.csr_array(A[:50]), A[50:]]
    else:
        parts = [A + 100, np.full(A.shape, -100)]
    result = kmeans(parts, 3, 0.5, protocol=protocol, partition=partition, rng=0)
    assert_same_clusters(result.labels, planted)
    means = [A[result.labels == label].mean(axis=0) for label in range(3)]
    np.testing.assert_allclose(result.centers, means, atol=1e-11)
    assert result.projection.basis.shape == (60, 9)


def test_only_the_clusterings_own_traffic_grows_with_n():
    s, k, d, rank = 2, 3, 60, 6
    results = {
        n: kmeans(np.split(blobs(n)[0], s), k, 1, partition="rows", rng=0) for n in (200, 2000)
    }
    assert results[200].projection.words == results[2000].projection.words
    for n, result in results.items():
        assert result.traffic == (
            ("send points", s * (8 + d * rank), n * rank),
            ("sum clusters", s * 9 + n, s * k * d),
        )
        assert result.words == s * (17 + d * rank + k * d) + n * (rank + 1)


@pytest.mark.parametrize(("scale", "offset"), [(1e-300, 0), (1e300, 0), (1, 1e9)])
def test_scale_and_offset_change_nothing(scale, offset):
    A, planted = blobs(100, d=5)
    assert_same_clusters(kmeans([A * scale + offset], 3, rng=0).labels, planted)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "points", [[[0, 0]] * 5, [[1, 0]] * 3 + [[0, 1]] * 2, [[1], [2], [4], [8]]]
)
def test_few_distinct_points_are_their_own_centers(points):
    result = kmeans([points], 4, rng=0)
    np.testing.assert_allclose(result.centers[result.labels], points, atol=1e-15)
