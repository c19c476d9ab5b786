"""Workers that die in the middle of a protocol."""

import os
import signal

import numpy as np
import pytest

from sketchcheck.distributed import PartError, _cluster, low_rank
from sketchcheck.distributed._coordinator import Coordinator

dask = pytest.importorskip("dask")

KILL = getattr(signal, "SIGKILL", signal.SIGTERM)  # On Windows this one kills outright.


def run(parts, protocol="kvw", **options):
    return low_rank(parts, 3, 0.5, protocol=protocol, partition="rows", rng=0, **options)


def kill_holder(client, future):
    """Return once the scheduler has noticed, so that the next test cannot meet a dying worker."""
    (holder,) = client.who_has([future])[future.key]
    os.kill(client.run(os.getpid, workers=[holder])[holder], KILL)
    while holder in client.nthreads():
        pass


@pytest.fixture
def before_round(monkeypatch):
    """Have ``action(coordinator)`` happen just before the given round, counted from 1."""

    def arrange(number, action):
        calls = Coordinator._calls

        def interrupted(self, *arguments):
            if len(self.traffic) + 1 == number:
                monkeypatch.setattr(Coordinator, "_calls", calls)
                action(self)
            return calls(self, *arguments)

        monkeypatch.setattr(Coordinator, "_calls", interrupted)

    return arrange


def dying_once(marker, step):
    """``step``, except that the first worker to run it is killed."""

    def dying(*arguments):
        try:
            marker.touch(exist_ok=False)
        except FileExistsError:
            return step(*arguments)
        return os.kill(os.getpid(), KILL)

    dying.__name__ = step.__name__
    return dying


@pytest.mark.parametrize(
    ("kind", "protocol", "step"),
    [
        ("future", "kvw", "sketch_regression"),
        ("delayed", "bwz", "combine_rows"),
        ("array", "fss", "send_coreset"),
    ],
)
def test_a_worker_killed_while_it_answers_changes_nothing(
    client, spiked, tmp_path, monkeypatch, kind, protocol, step
):
    from sketchcheck.distributed import _protocols

    blocks = np.split(spiked, 4)
    expected = run(blocks, protocol)
    parts = {
        "future": lambda: client.map(np.copy, blocks, pure=False),
        "delayed": lambda: [dask.delayed(np.copy)(block) for block in blocks],
        "array": lambda: blocks,
    }[kind]()
    marker = tmp_path / "killed"

    def real(*arguments):
        from sketchcheck.distributed import _protocols

        return getattr(_protocols, step)(*arguments)

    real.__name__ = step
    monkeypatch.setattr(_protocols, step, dying_once(marker, real))
    found = run(parts, protocol, client=client)
    assert marker.exists()
    np.testing.assert_allclose(found.basis, expected.basis, atol=1e-12)
    assert found.traffic == expected.traffic
    np.testing.assert_allclose(np.vstack(client.gather(found.factors)), spiked @ found.basis)


def test_a_worker_killed_while_it_samples_changes_nothing(client, sampling, tmp_path, monkeypatch):
    blocks, run = sampling
    (expected, counted), calls, marker = run(blocks), Coordinator._calls, tmp_path / "killed"

    def deadly_calls(self, step, messages):
        draws = step.__name__ in ("bid_by_distance", "pick_rows")
        return calls(self, dying_once(marker, step) if draws else step, messages)

    monkeypatch.setattr(Coordinator, "_calls", deadly_calls)
    parts = [blocks[0], client.submit(np.copy, blocks[1], pure=False)]
    found, traffic = run([*parts, dask.delayed(np.copy)(blocks[2])], client)
    assert marker.exists()
    np.testing.assert_allclose(found, expected, atol=1e-9)
    assert traffic == counted


def test_a_worker_killed_before_its_reply_is_fetched_changes_nothing(client, spiked, monkeypatch):
    blocks, finish, killed = np.split(spiked, 2), _cluster._Round.finish, []

    def finish_and_kill(self, index):
        task = finish(self, index)
        if not killed:
            killed.append(kill_holder(client, task))
        return task

    monkeypatch.setattr(_cluster._Round, "finish", finish_and_kill)
    found = run(client.map(np.copy, blocks, pure=False))
    assert killed
    np.testing.assert_allclose(found.basis, run(blocks).basis, atol=1e-12)


def test_a_lost_part_is_named_while_factors_of_recomputable_ones_come_back(
    client, spiked, before_round
):
    safe, doomed = client.nthreads()
    recomputable = client.submit(
        np.copy, spiked, workers=[doomed], allow_other_workers=True, pure=False
    )
    earlier = run([recomputable])
    parts = [client.scatter(spiked, workers=[w], hash=False) for w in (safe, doomed, safe)]
    before_round(3, lambda _: kill_holder(client, parts[1]))
    with pytest.raises(PartError, match="part 1 is lost") as raised:
        run(parts)
    assert raised.value.part == 1
    np.testing.assert_allclose(earlier.factors[0].result(timeout=120), spiked @ earlier.basis)
    with pytest.raises(PartError, match="part 1 is lost"):
        run([spiked, dask.delayed(np.copy)(parts[1])], client=client)


def test_a_part_that_no_worker_may_compute_is_named(client, spiked):
    waiting = client.submit(np.copy, spiked, resources={"absent": 1}, pure=False)
    with dask.config.set({"distributed.scheduler.no-workers-timeout": "300ms"}):
        for part in waiting, dask.delayed(np.copy)(waiting):
            with pytest.raises(PartError, match="part 1 has had no worker that can run it"):
                run([spiked, part], client=client)


def test_a_part_that_kills_its_workers_is_given_up(client, spiked, tmp_path, monkeypatch):
    from sketchcheck.distributed import _protocols

    deadly = dying_once(tmp_path / "killed", _protocols.combine_rows)
    monkeypatch.setattr(_protocols, "sketch_rows", deadly)
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        pytest.raises(PartError, match="part 0 lost its worker"),
    ):
        run([client.submit(np.copy, spiked, pure=False)])
