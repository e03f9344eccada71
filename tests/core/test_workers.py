import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from threadpoolctl import threadpool_info

from rotdash.core import workers
from rotdash.core.progress import checkpoint, interruptible, listening, report
from rotdash.core.workers import Cancelled, Threads, in_parallel

PATIENCE = 60

SCRIPT = """
import os, signal, sys, threading, time
signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background inherits "ignore"
from rotdash.core import workers
from rotdash.core.progress import checkpoint
workers.SECONDS_FOR_A_WORKER, workers._spare_cores = 0.01, threading.Semaphore(1)
print("once", flush=True)
def work(caller):
    if os.getpid() != caller:
        print(os.getpid(), flush=True)
    while True:
        checkpoint()
        time.sleep(0.01)
try:
    workers.in_parallel(work, [os.getpid()] * 3)
except KeyboardInterrupt:
    pass
"""


@pytest.fixture
def eager(monkeypatch):
    monkeypatch.setattr(workers, "SECONDS_FOR_A_WORKER", 0.01)
    monkeypatch.setattr(workers, "_spare_cores", threading.Semaphore(1))


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        checkpoint()
        time.sleep(0.01)


def signer(caller, mark, fate):
    """Return work over which the caller dawdles until a worker has taken a job."""

    def work(job):
        if os.getpid() != caller:
            mark.write_text(str(os.getpid()))
            if fate == "dies":
                os._exit(1)
            if fate == "raises":
                raise MemoryError
            if fate == "stalls":
                time.sleep(10 * PATIENCE)
        while not (mark.exists() and mark.read_text()):
            checkpoint()
            time.sleep(0.01)
        time.sleep(0.01)
        return (
            job**2,
            os.getpid(),
            {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"},
        )

    return work


def impatient():
    deadline = time.monotonic() + PATIENCE
    return interruptible(lambda: time.monotonic() < deadline or pytest.fail("no worker came"))


@pytest.mark.parametrize("fate", ["lives", "dies", "raises", "stalls"])
def test_a_worker_shares_long_work_and_its_fate_loses_nothing(fate, tmp_path, eager):
    mark = tmp_path / "pid"
    with impatient():
        squares, pids, threads = zip(*in_parallel(signer(os.getpid(), mark, fate), range(40)), strict=True)
    assert list(squares) == [job**2 for job in range(40)]
    assert len(set(pids)) == (2 if fate == "lives" else 1)
    assert set().union(*threads) <= {1}
    assert not psutil.pid_exists(int(mark.read_text())) and workers._spare_cores.acquire(blocking=False)


def test_stopping_one_call_ends_its_worker_and_leaves_another_call_alone(tmp_path, eager):
    workers._spare_cores.release()
    caller, marks, go = os.getpid(), [tmp_path / "a", tmp_path / "b"], tmp_path / "go"
    stop = threading.Event()

    def visit(mark, stopped):
        def work(job):
            if os.getpid() != caller:
                mark.write_text(str(os.getpid()))
            while not go.exists():
                checkpoint()
                time.sleep(0.01)
            return -job

        def interrupt():
            if stopped():
                raise Cancelled

        with interruptible(interrupt):
            return in_parallel(work, range(2))

    with ThreadPoolExecutor(2) as pool:
        try:
            first, second = pool.submit(visit, marks[0], stop.is_set), pool.submit(visit, marks[1], bool)
            until(lambda: all(mark.exists() and mark.read_text() for mark in marks))
            stop.set()
            assert isinstance(first.exception(5), Cancelled)
            assert [psutil.pid_exists(int(mark.read_text())) for mark in marks] == [False, True]
        finally:
            go.touch()
        assert second.result(PATIENCE) == [0, -1]


@pytest.mark.skipif(sys.platform == "win32", reason="it signals a process group")
@pytest.mark.parametrize("end", ["Ctrl-C", "killed"])
def test_a_script_needs_no_guard_and_leaves_no_worker(end, tmp_path):
    (script := tmp_path / "script.py").write_text(SCRIPT)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, script], text=True, start_new_session=True, **pipes) as caller:
        try:
            assert caller.stdout.readline() == "once\n"
            assert psutil.Process(int(caller.stdout.readline())).ppid() == caller.pid
            os.killpg(caller.pid, signal.SIGINT) if end == "Ctrl-C" else caller.kill()
            # The worker holds the pipe open for as long as it lives.
            output, errors = caller.communicate(timeout=20)
        finally:
            caller.kill()
    assert not output and (end == "killed" or not errors)


def test_a_daemonic_caller_works_alone(eager, monkeypatch):
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)
    assert in_parallel(lambda job: time.sleep(0.05) or os.getpid(), range(4)) == [os.getpid()] * 4


def test_short_work_starts_no_process_and_reports_each_job(monkeypatch):
    monkeypatch.setattr(threading.Thread, "start", pytest.fail)
    events = []

    class Lazy:
        def __len__(self):
            return 2

        def __getitem__(self, index):
            events.append(index)
            return index

    with listening(lambda *progress: events.append(progress)):
        assert in_parallel(lambda job: report(0.1, "own") or -job, Lazy()) == [0, -1]
        assert in_parallel(abs, []) == []
    assert events == [0, (0.5, "1 of 2"), 1, (1.0, "2 of 2")]


def test_a_task_inherits_its_submitters_interruption():
    with interruptible(lambda: 1 / 0), Threads(1) as threads:
        assert isinstance(threads.submit(checkpoint).exception(), ZeroDivisionError)


def test_ctrl_c_stops_the_running_tasks():
    running = threading.Event()
    with pytest.raises(KeyboardInterrupt), Threads(1) as threads:
        task = threads.submit(until, running.set)
        assert running.wait(PATIENCE)
        raise KeyboardInterrupt
    assert isinstance(task.exception(), Cancelled)


def test_the_threads_of_a_task_may_be_at_a_checkpoint_together():
    together = threading.Barrier(2, timeout=5)

    def task():
        with Threads(2) as inner:
            return [future.result() for future in [inner.submit(checkpoint), inner.submit(checkpoint)]]

    with interruptible(together.wait), Threads(1) as outer:
        assert outer.submit(task).result() == [None, None]


def test_work_goes_alongside_only_while_a_core_is_spare(monkeypatch):
    monkeypatch.setattr(workers, "_spare_cores", threading.Semaphore(1))
    for _ in range(2):
        with (
            workers.alongside(threading.get_ident, worth_it=False) as small,
            workers.alongside(threading.get_ident, worth_it=True) as first,
            workers.alongside(threading.get_ident, worth_it=True) as second,
        ):
            assert small() == second() == threading.get_ident() != first()
