import os
import subprocess
import sys

import pytest
from distributed import Client, LocalCluster

from routeplan.core.errors import InputError
from routeplan.tracks.cleaning import partition
from routeplan.tracks.reading import read_tracks
from routeplan.traffic.kde.building import build_kde
from tests.tracks.making import as_csv, assert_same, fleet, write


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The address of a real scheduler on loopback, and its two worker processes."""
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=0, **options) as scheduler:
        address = scheduler.scheduler_address
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--no-nanny"]
        command += ["--host", "127.0.0.1", "--nthreads", "1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0"]
        command += ["--local-directory", str(tmp_path_factory.mktemp("dask"))]
        workers = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            with Client(address) as client:
                client.wait_for_workers(2, timeout=60)
            yield address, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.setattr(partition, "GROUP_ROWS", 30)  # So that there are several tasks.
    table = fleet(12, fixes=40)
    return [write(tmp_path / f"{part}.csv", as_csv(table[part::6])) for part in range(6)]


def test_a_cluster_gives_the_local_kde(cluster, files):
    remote, local = build_kde(files, scheduler=cluster[0]), build_kde(files)
    assert_same(remote, local)
    assert remote.stretches == local.stretches
    assert remote.summary == local.summary


def test_a_workers_error_names_the_file(cluster, files):
    tracks = read_tracks(files)
    assert tracks.georeferenced
    files[-1].unlink()
    with pytest.raises(InputError, match=r"Cannot read .*5\.csv"):
        build_kde(tracks, scheduler=cluster[0])


def test_losing_a_worker_changes_nothing(cluster, files):
    address, workers = cluster

    def kill_one_that_holds_results(stage, share):
        if stage == "Reading" and share == 1:
            with Client(address, set_as_default=False) as client:
                held = client.has_what()
                pid = client.run(os.getpid)[max(held, key=lambda worker: len(held[worker]))]
            (victim,) = (worker for worker in workers if worker.pid == pid)
            victim.kill()
            victim.wait()

    remote = build_kde(files, scheduler=address, progress=kill_one_that_holds_results)
    assert sorted(worker.poll() is None for worker in workers) == [False, True]
    assert_same(remote, local := build_kde(files))
    assert remote.summary == local.summary
