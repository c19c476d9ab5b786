"""The Dask transport on worker processes. Workers cannot import this file, so whatever they run
is a local function, which is pickled by value."""

import numpy as np
import pytest

import sketchcheck as sc
from sketchcheck.distributed import (
    Huber,
    PartError,
    implicit_low_rank,
    kernel_pca,
    kmeans,
    low_rank,
)
from sketchcheck.strategies._partitions import Split, parts_of

dask = pytest.importorskip("dask")
da = pytest.importorskip("dask.array")


def assert_agree(client, remote, local):
    np.testing.assert_allclose(remote.basis, local.basis, atol=1e-10)
    assert remote.traffic == local.traffic
    for found, expected in zip(client.gather(remote.factors), local.factors, strict=True):
        np.testing.assert_allclose(found, expected, atol=1e-8)


def test_every_kind_of_part_gives_the_in_process_answer(client, spiked, protocol):
    blocks = np.split(spiked, [0, 50, 100, 150, 200])
    parts = [
        blocks[0],
        client.scatter(blocks[1], hash=False),
        client.submit(np.copy, blocks[2], pure=False),
        dask.delayed(np.copy)(blocks[3]),
        client.persist(dask.delayed(np.copy)(blocks[4])),
        da.from_array(blocks[5], 25),
    ]
    options = {"protocol": protocol, "partition": "rows", "rng": 0}
    remote = low_rank(parts, 3, 0.5, client=client, **options)
    assert_agree(client, remote, low_rank(blocks, 3, 0.5, **options))


@pytest.mark.parametrize("persisted", [False, True])
def test_a_dask_array_gives_the_in_process_answer(client, spiked, persisted):
    X = da.from_array(spiked, (80, 90)) * 1
    options = {} if persisted else {"client": client}  # Futures bring their own client.
    remote = low_rank(client.persist(X) if persisted else X, 3, 0.5, rng=0, **options)
    assert_agree(client, remote, low_rank(np.split(spiked, 3), 3, 0.5, partition="rows", rng=0))


def test_lazy_parts_made_from_futures_are_run_on_their_cluster(client, spiked):
    X, expected = client.persist(da.from_array(spiked, (80, 50))), low_rank([spiked], 3, rng=0)
    halves = (X[rows] for rows in (slice(100), slice(100, None)))
    found = low_rank(halves, 3, partition="rows", rng=0)
    np.testing.assert_allclose(found.basis, expected.basis, atol=1e-10)


def test_the_transports_agree_on_sampled_rows(client, sampling):
    blocks, run = sampling
    parts = [blocks[0], client.scatter(blocks[1], hash=False), dask.delayed(np.copy)(blocks[2])]
    (found, traffic), (expected, counted) = run(parts, client), run(blocks)
    np.testing.assert_allclose(found, expected, atol=1e-9)
    assert traffic == counted


def test_kernel_pca_takes_a_dask_array(client, spiked):
    remote = kernel_pca(da.from_array(spiked, (80, 50)), 3, client=client, rng=0)
    np.testing.assert_allclose(remote.eigenvalues, kernel_pca(spiked, 3, rng=0).eigenvalues)


def test_a_workers_refusal_names_the_part(client, spiked):
    with pytest.raises(sc.InputError, match="part 1 holds -"):
        implicit_low_rank([abs(spiked), spiked], 3, Huber(1), client=client)


def test_equal_parts_are_both_added(client, spiked):
    future = client.scatter(spiked, hash=False)
    lazy = dask.delayed(np.negative)(spiked)
    remote = low_rank([future, future, lazy, lazy, spiked], 3, 0.5, rng=0)
    assert_agree(client, remote, low_rank([spiked] * 2 + [-spiked] * 2 + [spiked], 3, 0.5, rng=0))


def test_kmeans_and_lazy_sketches_run_on_the_cluster(client, spiked):
    X, S = da.from_array(spiked, (80, 90)), sc.SparseSign(11, 240, rng=0)
    remote, local = kmeans(X, 3, client=client, rng=0), kmeans(X, 3, rng=0)
    np.testing.assert_array_equal(remote.labels, local.labels)
    assert remote.traffic == local.traffic
    np.testing.assert_allclose(client.compute(S @ X).result(), S @ spiked, atol=1e-11)


def test_the_transports_agree_on_classic3(client, shared, protocol):
    A = sc.load(shared / "matrices" / "classic3.mtx.gz")
    if protocol == "fss":  # It takes an SVD of every part; the benchmark runs all the rows.
        A = A[::8]
    split = Split("even" if protocol == "fss" else "entries", 4)
    parts = parts_of(A, "rows" if protocol == "fss" else "sum", split)
    remote, local = (
        low_rank(parts, 5, 0.5, protocol=protocol, client=where, rng=0) for where in (client, None)
    )
    assert_agree(client, remote, local)


def bytes_moved(client):
    """By Dask's own logs: to the workers, from them to the coordinator, and between them."""
    down = client.run_on_scheduler(
        lambda dask_scheduler: sum(c.byte_count for c in dask_scheduler.stream_comms.values())
    )
    logs = client.run(lambda dask_worker: list(dask_worker.transfer_outgoing_log))
    sent = [(entry["who"], entry["compressed"]) for log in logs.values() for entry in log]
    between = sum(size for who, size in sent if who in logs)
    return np.array([down, sum(size for _, size in sent) - between, between])


@pytest.mark.parametrize(
    ("protocol", "kind"), [("fss", "future"), ("kvw", "persisted"), ("bwz", "lazy")]
)
def test_the_counted_words_are_the_bytes_that_move(client, protocol, kind):
    def load(seed):
        return np.random.default_rng(seed).random((500, 300))

    s, crowded = 4, min(client.nthreads())
    if kind == "lazy":
        parts = [dask.delayed(load)(seed) for seed in range(s)]
    else:  # All on one worker, with the other idle and eager to steal.
        parts = client.scatter([load(seed) for seed in range(s)], workers=[crowded], hash=False)
    if kind == "persisted":
        blocks = [da.from_delayed(future, (500, 300), float) for future in parts]
        parts = client.persist(da.concatenate(blocks) + 1, workers=[crowded])
        client.compute(parts.sum(), workers=[crowded]).result()
    client.run(lambda dask_worker: dask_worker.transfer_outgoing_log.clear())  # It is bounded.
    before = bytes_moved(client)
    result = low_rank(parts, 4, 0.5, protocol=protocol, partition="rows", client=client, rng=0)
    down, up, between = bytes_moved(client) - before
    counted = 8 * np.array([(each.down, each.up) for each in result.traffic]).sum(axis=0)
    messages = s * result.rounds
    assert between == 0
    assert 0 <= up - counted[1] <= 1024 * messages
    assert down >= counted[0]
    if kind != "lazy":  # Dask may take back a lazy task that is waiting, and send it again.
        assert down - counted[0] <= 3072 * messages


@pytest.mark.parametrize("wrap", ["array", "future", "delayed"])
def test_a_bad_part_is_named(client, spiked, wrap):
    def run(bad):
        part = {
            "array": lambda: bad,
            "future": lambda: client.submit(np.copy, bad, pure=False),
            "delayed": lambda: dask.delayed(np.copy)(bad),
        }[wrap]()
        low_rank([spiked, spiked, part], 3, client=client)

    with pytest.raises(sc.InputError, match="part 2 must be finite"):
        run(spiked * np.nan)
    with pytest.raises(sc.InputError, match="part 2 has 89 columns"):
        run(spiked[:, 1:])


def test_a_failing_loader_is_named_without_waiting_for_other_parts(client, spiked, tmp_path):
    from distributed import Event

    absent, event = tmp_path / "absent.npy", Event(client=client)
    busy, free = client.nthreads()
    slow = client.submit(lambda event: event.wait() and spiked, event, workers=[busy], pure=False)
    try:
        with pytest.raises(PartError, match="part 1 failed: FileNotFoundError"):
            low_rank([slow, client.submit(np.load, absent, workers=[free])], 3)
    finally:
        event.set()
    with pytest.raises(PartError, match="part 1 failed: FileNotFoundError"):
        low_rank([spiked, dask.delayed(np.load)(absent)], 3, client=client)


def test_an_unusable_client_is_refused(client, spiked):
    from distributed import Client

    with (
        Client(client.scheduler.address, set_as_default=False) as other,
        pytest.raises(sc.InputError, match="part 0 is a future of another client"),
    ):
        low_rank([client.scatter(spiked, hash=False)], 3, client=other)
    with pytest.raises(sc.InputError, match="client must be running and synchronous"):
        low_rank([spiked], 3, client=other)
