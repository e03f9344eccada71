import socket
import sys
import threading

import pytest
from distributed import LocalCluster

import rotdash as rd
from rotdash.studies import cluster as module

SMALL = {"M": 20, "order": 1, "rotations": 0, "trials": 4}


@pytest.fixture
def cluster(monkeypatch):
    monkeypatch.setattr(module, "PATIENCE", 1.5)
    options = {"host": "127.0.0.1", "protocol": "tcp", "processes": False, "dashboard_address": None}
    listener = {"dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=0, threads_per_worker=1, scheduler_kwargs=listener, **options) as instance:
        yield instance


def staff(cluster):
    cluster.scale(1)
    cluster.wait_for_workers(1)
    return cluster.scheduler_address


def test_no_worker_is_said_and_the_study_resumes_with_one(cluster, tmp_path):
    options = {**SMALL, "scheduler": cluster.scheduler_address, "path": tmp_path / "study"}
    with pytest.raises(ConnectionError, match=r"no worker.*same call resumes"):
        rd.study(**options)
    staff(cluster)
    assert rd.study(**options)["relative_error"].tolist() == rd.study(**SMALL)["relative_error"].tolist()


@pytest.mark.parametrize("reply", [b"", b"HTTP/1.1 400 Bad Request\r\n\r\n"])
def test_a_port_that_is_no_scheduler_is_refused(monkeypatch, reply):
    monkeypatch.setattr(module, "PATIENCE", 0.6)
    with socket.create_server(("127.0.0.1", 0)) as server:
        accepted = []

        def answer():
            accepted.append(server.accept()[0])
            accepted[0].sendall(reply)

        threading.Thread(target=answer, daemon=True).start()
        with pytest.raises(ConnectionError, match="no Dask scheduler answers"):
            rd.study(**SMALL, scheduler=f"127.0.0.1:{server.getsockname()[1]}")
        accepted[0].close()


def test_a_workers_port_is_no_scheduler(cluster):
    staff(cluster)
    with pytest.raises(ConnectionError, match="no Dask scheduler answers"):
        rd.study(**SMALL, scheduler=cluster.workers[0].address)


def test_a_worker_of_another_version_is_refused(cluster, monkeypatch):
    monkeypatch.setattr(module, "identity", iter(["0.2", "0.1"]).__next__)
    with pytest.raises(ValueError, match=r"worker tcp.*another rotdash version, 0\.1: install rotdash 0\.2"):
        rd.study(**SMALL, scheduler=staff(cluster))


def test_a_worker_without_rotdash_is_refused_even_if_it_joins_late(cluster, monkeypatch):
    with module.open_cluster(cluster.scheduler_address) as executor:
        future = executor.submit(abs, -1)
        for name in [name for name in sys.modules if name.startswith("rotdash")]:
            monkeypatch.delitem(sys.modules, name)
        monkeypatch.setattr(sys, "meta_path", [NoRotdash, *sys.meta_path])
        staff(cluster)
        with pytest.raises(ValueError, match="worker cannot import rotdash"):
            future.result(30)


class NoRotdash:
    @staticmethod
    def find_spec(name, *_):
        if name == "rotdash":
            raise ModuleNotFoundError("No module named 'rotdash'", name=name)


def test_a_lost_scheduler_is_said_and_the_journal_kept(cluster, tmp_path):
    options, resumed = {**SMALL, "trials": 40, "path": tmp_path / "study"}, []
    with pytest.raises(ConnectionError, match=r"scheduler at .* was lost"):
        rd.study(**options, scheduler=staff(cluster), on_result=lambda rows: cluster.close())
    assert len(rd.study(**options, on_result=resumed.append)) == 40 > len(resumed)
