"""A solve leaves its caller's process as it found it."""

import asyncio
import logging
import multiprocessing
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import highspy
import numpy as np
import pytest
from numba.core.compiler_lock import global_compiler_lock
from threadpoolctl import threadpool_info, threadpool_limits

import looppair
from looppair.base import clock
from looppair.base.budget import Budget
from looppair.base.host import one_blas_thread
from looppair.search.engines import workspace
from looppair.search.remedy import remedy
from looppair_formulations import ranking
from looppair_formulations.costs import Objective

forks = pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")


def in_a_fork(function):
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe()
    child = context.Process(target=lambda: theirs.send(function()))
    child.start()
    try:
        assert ours.poll(120), "the child hangs"
        return ours.recv()
    finally:
        child.kill()
        child.join()


@contextmanager
def held_by_another_thread(*contexts):
    inside, leave = threading.Event(), threading.Event()

    def hold():
        with ExitStack() as stack:
            for context in contexts:
                stack.enter_context(context)
            inside.set()
            leave.wait()

    thread = threading.Thread(target=hold)
    thread.start()
    inside.wait()
    try:
        yield
    finally:
        leave.set()
        thread.join()


def blas_threads():
    return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}


def solved():
    return looppair.solve(looppair.read("petlyuk"), threads=1).status


def own_highs_run(threads):
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("threads", threads)
    solver.addVar(0, 1)
    return solver.run() == highspy.HighsStatus.kOk


@pytest.fixture
def three_blas_threads():
    solved()
    with ThreadPoolExecutor(1) as passing:  # The thread that sets a limit keeps others from doing so while it lives.
        limit = passing.submit(threadpool_limits, 3, "blas").result()
    if blas_threads() != {3}:
        pytest.skip("this BLAS has no count of threads for the process")
    yield
    with limit:
        pass


@forks
def test_highs_is_the_callers_to_use_with_any_threads_and_a_fork_solves_after_either():
    def caller():
        return solved(), in_a_fork(solved), own_highs_run(3), solved(), own_highs_run(3), in_a_fork(solved)

    with ThreadPoolExecutor(1) as fresh:
        assert fresh.submit(caller).result() == ("optimal", "optimal", True, "optimal", True, "optimal")


@forks
def test_a_fork_is_free_of_what_another_threads_solve_holds(three_blas_threads):
    def child():
        untouched = signal.getsignal(signal.SIGINT) is signal.default_int_handler and blas_threads() == {3}
        return untouched, clock.paused(), solved(), workspace.shared(list, "anything")

    @contextmanager
    def pausing():
        clock.pause()
        yield
        clock.resume()

    locks = workspace._lock, workspace._making, ranking._PYOMO
    with Budget(None), held_by_another_thread(one_blas_thread(), workspace.kept(), pausing(), *locks):
        assert in_a_fork(child) == (True, False, "optimal", [])


@forks
def test_a_fork_waits_for_another_threads_compilation():
    compiling = ExitStack()
    compiling.enter_context(held_by_another_thread(global_compiler_lock))
    threading.Timer(0.2, compiling.close).start()
    assert in_a_fork(lambda: global_compiler_lock._lock.acquire(blocking=False))


def test_blas_gets_its_threads_back_when_the_last_overlapping_solve_ends(three_blas_threads):
    with ExitStack() as first, ExitStack() as second:
        first.enter_context(held_by_another_thread(one_blas_thread()))
        second.enter_context(held_by_another_thread(one_blas_thread()))
        first.close()
        looppair.select(looppair.read("shell-fractionator"))
        solved()
        assert blas_threads() == {1}
    assert blas_threads() == {3}


def test_a_remedy_that_outlasts_another_leaves_blas_as_it_was(three_blas_threads, monkeypatch):
    split, arrived, leave = remedy.islands, threading.Semaphore(0), {2: threading.Event(), 3: threading.Event()}

    def held(gain):
        arrived.release()
        leave[gain.shape[-1]].wait()
        return split(gain)

    monkeypatch.setattr(remedy, "islands", held)
    with ThreadPoolExecutor(2) as pool:
        calls = {}
        for loops in leave:
            calls[loops] = pool.submit(looppair.remedy, looppair.generate(f"weak:{loops}"))
            arrived.acquire()
        for loops in leave:
            leave[loops].set()
            calls[loops].result()
    assert blas_threads() == {3}


def test_overlapping_solves_keep_each_others_work_arrays():
    made = []

    def arrays(key):
        return workspace.shared(lambda: made.append(key) or [key], key)

    with workspace.kept():
        with workspace.kept():
            assert [arrays(key) for key in "abab"] == [["a"], ["b"], ["a"], ["b"]]
        solved()
        arrays("b")
        assert made == ["a", "b"]
    assert not workspace._made


def test_ctrl_c_stops_a_search_under_asyncio_whose_handler_hears_of_it_too():
    seen = []

    async def cell():
        handler = signal.getsignal(signal.SIGINT)
        with Budget(None) as budget:
            signal.raise_signal(signal.SIGINT)
        seen.extend([budget.stop_reason, signal.getsignal(signal.SIGINT) is handler])
        await asyncio.sleep(5)

    with pytest.raises(KeyboardInterrupt):
        asyncio.run(cell())
    assert seen == ["interrupted", True]


def test_an_ignored_ctrl_c_stays_ignored():
    usual = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        with Budget(None) as budget:
            signal.raise_signal(signal.SIGINT)
        assert not budget.interrupted
    finally:
        assert signal.signal(signal.SIGINT, usual) == signal.SIG_IGN


def test_ctrl_c_in_a_compilation_explains_the_wait_and_a_second_leaves_the_clock_running(caplog):
    def impatient():
        with Budget(None):
            clock.pause()
            signal.raise_signal(signal.SIGINT)
            signal.raise_signal(signal.SIGINT)

    with caplog.at_level(logging.INFO, "looppair"), pytest.raises(KeyboardInterrupt):
        impatient()
    assert "Ctrl-C again" in caplog.text
    assert not clock.paused()


def test_highs_is_stopped_in_the_middle_of_a_solve(monkeypatch, caplog):
    monkeypatch.setattr(ranking, "_POLL_SECONDS", 1e-4)
    costs, seconds = np.random.default_rng(0).random((60, 60)), iter([1000])
    ranked = ranking.RankedPairings(Objective(costs), costs > 0, seconds_left=lambda: next(seconds, 0))
    assert (list(ranked), ranked.state, caplog.text) == ([], "stopped", "")
