import os
import sys
import threading
import time

import pytest

from rotdash.dashboard.serving.cache import Cache
from rotdash.dashboard.serving.pool import Job, Pool

PATIENCE = 60


def submit(pool, work, heavy=False):
    job = Job(work, lambda: None, heavy=heavy, gap=0.1, pool=pool)
    pool.submit(job)
    return job


def forever(job):
    while True:
        job.checkpoint()
        time.sleep(0.002)


def finish(*jobs):
    for job in jobs:
        job.cancel()
    assert all(job.done.wait(PATIENCE) for job in jobs)


def test_no_more_jobs_compute_at_once_than_there_are_workers():
    pool, inside, counts = Pool(2), set(), []

    def work(job):
        for _ in range(10):
            inside.add(threading.get_ident())
            time.sleep(0.003)
            counts.append(len(inside))
            inside.remove(threading.get_ident())
            job.checkpoint()

    def study(job):
        with job.executor() as executor:
            list(executor.map(work, [job] * 4))

    jobs = [submit(pool, study if k % 4 == 0 else work, heavy=k % 4 == 0) for k in range(20)]
    assert all(job.done.wait(PATIENCE) and job.error is None for job in jobs)
    assert (max(counts), len(counts)) == (2, 350)


def test_endless_jobs_do_not_starve_a_short_one():
    pool = Pool(1)
    endless = [submit(pool, forever, heavy=True) for _ in range(5)]
    short = submit(pool, lambda job: job.publish("done"))
    assert short.done.wait(PATIENCE)
    assert short.snapshot == "done"
    assert [job.started for job in endless] == [True, True, False, False, False]
    assert endless[-1].waiting
    finish(*endless)


def test_cancelling_a_study_ends_its_tasks_and_frees_its_slots():
    pool, running = Pool(2), threading.Event()

    def study(job):
        with job.executor() as executor:
            list(executor.map(lambda _: (running.set(), forever(job)), range(50)))

    job = submit(pool, study, heavy=True)
    assert running.wait(PATIENCE)
    finish(job)
    assert (job.error, job.slots) == (None, 0)
    assert submit(pool, lambda job: None).done.wait(PATIENCE)


@pytest.mark.skipif(sys.platform != "linux", reason="only there has a thread a priority of its own")
def test_a_queued_job_inherits_no_lowered_priority():
    pool, go = Pool(1), threading.Event()

    def work(job):
        while not go.wait(0.002):
            job.checkpoint()
        job.publish(os.nice(0))

    jobs = [submit(pool, work, heavy) for heavy in [True] * 4 + [False] * 6]
    go.set()
    assert all(job.done.wait(PATIENCE) for job in jobs)
    assert [job.snapshot for job in jobs] == [min(os.nice(0) + 10, 19)] * 4 + [os.nice(0)] * 6


def test_the_cache_drops_the_least_recently_used():
    cache = Cache(25)
    cache.put("a", 1, 10)
    cache.put("b", 2, 10)
    cache.get("a")
    cache.put("c", 3, 10)
    assert [cache.get(key) for key in "abc"] == [1, None, 3]
    cache.put("huge", 4, 100)
    assert [cache.get(key) for key in ("a", "c", "huge")] == [1, 3, None]


def test_a_light_job_counts_as_short_only_for_a_while():
    pool = Pool(2)
    heavy = submit(pool, forever, heavy=True)
    assert not pool.has_short_job
    light, deadline = submit(pool, forever), time.monotonic() + PATIENCE
    while pool.has_short_job and time.monotonic() < deadline:
        time.sleep(0.02)
    assert light.seconds >= 0.5 and not pool.has_short_job
    finish(heavy, light)
