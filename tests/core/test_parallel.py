import os
import threading
import time

import psutil
import pytest

from rotdash.core import parallel

PATIENCE = 60


def signed(job, checkpoint):
    """The caller dawdles over one job until a helper has taken another."""
    key, caller, mark = job
    if os.getpid() != caller:
        mark.write_text(str(os.getpid()))
        if mark.name == "dies":
            os._exit(1)
    deadline = time.monotonic() + PATIENCE
    while key == 1 and not (mark.exists() and mark.read_text()) and time.monotonic() < deadline:
        time.sleep(0.05)
    time.sleep(0.01)
    return key**2, os.getpid()


@pytest.mark.parametrize("fate", ["lives", "dies"])
def test_a_helper_shares_long_work_and_its_death_loses_nothing(fate, tmp_path, monkeypatch):
    monkeypatch.setattr(parallel, "SECONDS_FOR_A_HELPER", 0.01)
    monkeypatch.setattr(parallel, "_spare_cores", threading.Semaphore(1))
    mark = tmp_path / fate
    results = parallel.in_parallel(signed, lambda key: (key, os.getpid(), mark), range(40), lambda: None)
    assert [square for square, _ in results] == [key**2 for key in range(40)]
    assert len({pid for _, pid in results}) == (2 if fate == "lives" else 1)
    assert not psutil.pid_exists(int(mark.read_text())) and parallel._spare_cores.acquire(blocking=False)


def test_short_work_starts_no_process(monkeypatch):
    monkeypatch.setattr(parallel, "_Helper", pytest.fail)
    assert parallel.in_parallel(lambda x, checkpoint: -x, int, range(5), lambda: None) == [0, -1, -2, -3, -4]
