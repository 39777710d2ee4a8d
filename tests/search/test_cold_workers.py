"""Workers that have yet to compile, on a made-up client whose tasks end when a test says so."""

import threading
from concurrent.futures import Future
from types import SimpleNamespace

import pytest

from looppair.base.budget import Budget
from looppair.search import cluster
from looppair.search.engines.tree import BY_VARIANCE


class Client:
    """A worker that is `quick` ends its warm-up once it has been looked at a few times."""

    status = "running"
    scheduler = SimpleNamespace(ncores=None)

    def __init__(self, threads, quick):
        self.threads, self.quick, self.warm_ups, self.placed = threads, quick, {}, None

    def sync(self, call, **settings):
        return self.threads

    def submit(self, *task, workers, pure):
        future = self.warm_ups[workers[0]] = Future()
        if workers[0] in self.quick:
            threading.Timer(0.3, future.set_result, [None]).start()
        return future

    def get_executor(self, pure, workers=None, allow_other_workers=True):
        self.placed = workers
        return SimpleNamespace(submit=lambda *task: Future())


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(cluster, "_RECOUNT_SECONDS", 0)
    monkeypatch.setattr(cluster, "_QUICK_START", 0)


def prepared(client, budget):
    workers = cluster.DaskCluster(client)
    workers.prepare(BY_VARIANCE, budget)
    return workers


def test_the_wait_is_announced_and_off_the_clock_and_a_straggler_joins_later(caplog):
    client, budget = Client({"a": 2, "b": 4}, quick={"a"}), Budget(0.25)
    with caplog.at_level("INFO", "looppair"):
        workers = prepared(client, budget)
    assert not budget.exhausted
    assert "Waiting for the workers" in caplog.text
    workers.submit(print)
    assert (workers.slots(), client.placed) == (2, ["a"])
    client.warm_ups["b"].set_result(None)
    workers.submit(print)
    assert (workers.slots(), client.placed) == (6, None)


def test_a_restarted_worker_is_waited_for_too():
    client = Client({"a": 2}, quick={"a", "again"})
    workers = prepared(client, Budget(None))
    client.threads = {"again": 3}
    assert workers.slots() == 3


def test_workers_that_never_get_ready_are_given_up(monkeypatch, caplog):
    monkeypatch.setattr(cluster, "_LONGEST_START", 0.1)
    assert prepared(Client({"a": 2}, quick=()), Budget(None)).slots() == 0
    assert "No worker was ready" in caplog.text


def test_ctrl_c_ends_the_wait():
    interrupt, client = threading.Event(), Client({"a": 2}, quick=())
    threading.Timer(0.05, interrupt.set).start()
    assert prepared(client, Budget(None, interrupt)).slots() == 1
