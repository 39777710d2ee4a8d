"""A real cluster of processes, on loopback."""

import logging
import socket

import psutil
import pytest
from distributed import Client, LocalCluster, get_task_stream

import looppair
from looppair.search import cluster, workers
from looppair.search.solve import compile_kernels

PLANT = looppair.generate("dense:13:1")


@pytest.fixture
def client(monkeypatch):
    compile_kernels()
    monkeypatch.setattr(cluster.DaskCluster, "spell", 0.1)
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=logging.CRITICAL, **settings) as local,
        Client(local, set_as_default=False) as connected,
    ):
        yield connected


def once_under_way(action):
    done = []

    def progress(state):
        if state.nodes > 20_000 and not done:
            done.append(action())

    return progress, done


def test_a_cluster_that_loses_a_worker_gives_the_undisturbed_front(client, cli):
    expected = looppair.solve(PLANT)
    victim = next(iter(client.run(lambda: psutil.Process().pid).values()))
    progress, killed = once_under_way(psutil.Process(victim).kill)
    with get_task_stream(client) as stream:
        result = looppair.solve(PLANT, scheduler=client, progress=progress, time_limit=None)
    assert killed
    assert len(stream.data) > 2
    assert (result.status, result.front) == ("optimal", expected.front)
    assert (result.recommended, result.proved) == (expected.recommended, expected.proved)

    by_address = cli("solve", "coupled:14:1", "--dcli", "--scheduler", client.scheduler.address, "--json").json
    assert by_address["front"] == looppair.solve(looppair.generate("coupled:14:1"), dcli=True).to_dict()["front"]


@pytest.mark.parametrize(("spec", "options"), [("strong:14:2", {"prove": "best"}), ("dense:26:1", {"tolerate": 2})])
def test_the_best_pairing_and_the_tolerance_are_searched_on_the_cluster_too(client, monkeypatch, spec, options):
    monkeypatch.setattr(workers, "_SERIAL_NODES", 1)
    monkeypatch.setattr(workers, "_THREAD_SPELL", 0.001)
    with get_task_stream(client) as stream:
        result = looppair.solve(looppair.generate(spec), scheduler=client, **options)
    expected = looppair.solve(looppair.generate(spec), **options)
    assert any("run_checked" in str(task["key"]) for task in stream.data)
    assert (result.status, result.best, result.proved.best) == (expected.status, expected.best, expected.proved.best)


def test_local_threads_finish_what_a_vanished_cluster_left(client, monkeypatch, caplog):
    monkeypatch.setattr(cluster, "_PATIENCE_SECONDS", 1.5)
    progress, closed = once_under_way(client.cluster.close)
    result = looppair.solve(PLANT, scheduler=client, progress=progress, time_limit=None)
    assert closed
    assert "The cluster is lost" in caplog.text
    assert (result.status, result.front) == ("optimal", looppair.solve(PLANT).front)


def test_an_unreachable_scheduler_is_named(cli, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        run = cli("solve", "fcc", "--scheduler", address)
    assert run.status == 2
    assert f"Cannot reach a Dask scheduler at {address}" in run.err
