import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from types import SimpleNamespace

import pytest
from threadpoolctl import ThreadpoolController

import rotdash as rd
from rotdash.core import threads

BLAS = ThreadpoolController().select(user_api="blas")


def limits():
    return {library.num_threads for library in BLAS.lib_controllers}


@pytest.fixture
def two_threads():
    before = [(library, library.num_threads) for library in BLAS.lib_controllers]
    threads._set([(library, 2) for library, _ in before])
    yield
    threads._set(before)


def overlap(look):
    """The first thread in is the first out, and stays alive. Return what each sees on the way."""
    seen = []
    with ThreadPoolExecutor(1) as first, ThreadPoolExecutor(1) as second:
        holds = {first: ExitStack(), second: ExitStack()}
        for thread, hold in holds.items():
            thread.submit(hold.enter_context, threads.single_threaded()).result()
        for thread, hold in holds.items():
            seen.append(thread.submit(look).result())
            thread.submit(hold.close).result()
        return seen + [thread.submit(look).result() for thread in holds]


def test_the_limit_returns_whichever_thread_leaves_last(two_threads):
    assert overlap(limits) == [{1}, {1}, {2}, {2}]
    rd.study(M=30, order=2, rotations=2, trials=8, workers=2)
    assert limits() == {2}


def test_a_limit_for_each_thread_is_set_and_restored_by_each(monkeypatch):
    class Mkl(threading.local):
        internal_api, num_threads = "mkl", 8

        def set_num_threads(self, count):
            self.num_threads = count

    mkl = Mkl()
    monkeypatch.setattr(threads, "_blas", lambda: SimpleNamespace(lib_controllers=[mkl], select=BLAS.select))
    assert overlap(lambda: mkl.num_threads) == [1, 1, 8, 8]
