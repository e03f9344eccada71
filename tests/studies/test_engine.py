import json
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from shutil import copy

import pandas as pd
import pytest

import rotdash as rd
from rotdash.studies import plan
from rotdash.studies.trial import Trial

SMALL = {"regularizer": ["l1", "erf"], "M": [30, 40], "order": 2, "rotations": 1, "max_iter": 50, "trials": 3}


@pytest.fixture(scope="module")
def expected():
    return rd.study(**SMALL, workers=1)


def interrupt_after(count):
    seen = []

    def on_result(rows):
        seen.append(rows)
        if len(seen) == count:
            raise KeyboardInterrupt

    return on_result


def test_a_row_is_what_fit_gives_on_that_seed(expected):
    assert len(expected) == 2 * 2 * 3 * 2
    row = expected.query("regularizer == 'erf' and M == 40 and trial == 2 and final").iloc[0]
    problem = rd.problem("ridge")
    settings = rd.preset("ridge", "legendre", "erf") | {"order": 2, "rotations": 1, "max_iter": 50}
    assert row["relative_error"] == problem.error(rd.fit(*problem.sample(40, seed=2), **settings).predict)


def test_all_penalties_see_the_same_samples(expected):
    coherences = expected[expected["rotation"] == 0].groupby(["M", "trial"])["coherence"]
    assert (coherences.nunique() == 1).all()


def test_results_do_not_depend_on_the_workers(expected):
    pd.testing.assert_frame_equal(rd.study(**SMALL, workers=5), expected, check_exact=True)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        pd.testing.assert_frame_equal(rd.study(**SMALL, executor=executor), expected, check_exact=True)


def test_a_dask_cluster_may_lose_a_worker(expected):
    from distributed import Client, LocalCluster

    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(**options, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}) as cluster,
        Client(cluster),
    ):
        victims = [next(iter(cluster.workers.values())).process.process]

        def kill_one(rows):
            while victims:
                cluster.sync(victims.pop().kill)

        frame = rd.study(**SMALL | {"trials": 20}, scheduler=cluster.scheduler_address, on_result=kill_one)
    assert not victims
    assert frame["final"].sum() == 80
    assert frame["failure"].isna().all()
    pd.testing.assert_frame_equal(
        frame[frame["trial"] < 3].reset_index(drop=True), expected, check_exact=True
    )


@pytest.mark.parametrize("torn", [b"", b'{"run":11,"rows":[{"rota'])
def test_resuming_repeats_and_loses_nothing(tmp_path, expected, torn):
    path, resumed = tmp_path / "study.jsonl", []
    with pytest.raises(KeyboardInterrupt):
        rd.study(**SMALL, path=path, on_result=interrupt_after(5))
    path.write_bytes(path.read_bytes() + torn)
    pd.testing.assert_frame_equal(
        rd.study(**SMALL, path=path, on_result=resumed.append), expected, check_exact=True
    )
    assert len(resumed) == 7
    assert sorted(json.loads(line)["run"] for line in path.read_text().splitlines()[1:]) == list(range(12))


def test_a_resumed_study_keeps_the_presets_that_it_began_with(tmp_path, expected, monkeypatch):
    with pytest.raises(KeyboardInterrupt):
        rd.study(**SMALL, path=tmp_path / "study", on_result=interrupt_after(2))
    monkeypatch.setattr(plan, "preset", lambda *args, **options: rd.preset(*args, **options) | {"lam": 5.0})
    pd.testing.assert_frame_equal(rd.study(**SMALL, path=tmp_path / "study"), expected)


def test_a_journal_of_format_1_resumes(tmp_path):
    path = copy(Path(__file__).with_name("journal-format-1.jsonl"), tmp_path)
    saved, resumed = json.loads(Path(path).read_text().splitlines()[1]), []
    frame = rd.study(M=20, order=1, rotations=1, trials=2, path=path, on_result=resumed.append)
    assert frame["relative_error"][:2].tolist() == [row["relative_error"] for row in saved["rows"]]
    assert (len(frame), len(resumed)) == (4, 1)


@pytest.mark.parametrize(
    "change", [{"M": [30, 41]}, {"trials": 4}, {"seed": 1}, {"lam": 0.1}, {"quadrature": "smolyak"}]
)
def test_other_settings_are_refused(tmp_path, change):
    path = tmp_path / "study"
    with pytest.raises(KeyboardInterrupt):
        rd.study(**SMALL, path=path, on_result=interrupt_after(1))
    before = path.read_bytes()
    with pytest.raises(ValueError, match=rf"other settings \({next(iter(change))}"):
        rd.study(**SMALL | change, path=path)
    assert path.read_bytes() == before


@pytest.mark.parametrize("content", [b"my notes", b"a,b\n1,2\n", b"[1]\n", b"\xff\xfe\n"])
def test_another_file_is_left_alone(tmp_path, content):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(ValueError, match="not a rotdash study"):
        rd.study(**SMALL, path=tmp_path / "file")
    assert (tmp_path / "file").read_bytes() == content


def test_two_studies_cannot_share_a_file(tmp_path):
    with pytest.raises(ValueError, match="another study"):
        rd.study(**SMALL, path=tmp_path / "s", on_result=lambda rows: rd.study(**SMALL, path=tmp_path / "s"))


def test_a_failed_trial_is_recorded_and_counted(monkeypatch):
    data = Trial.data
    monkeypatch.setattr(Trial, "data", lambda self: 1 / 0 if self.seed == 1 else data(self))
    with pytest.warns(UserWarning, match="4 of 12 runs failed"):
        frame = rd.study(**SMALL)
    assert frame["final"].sum() == 12
    assert frame.loc[frame["trial"] == 1, "failure"].str.startswith("ZeroDivisionError").all()


def test_the_automatic_fit_joins_a_study():
    frame = rd.study(regularizer=["l1", "auto"], M=70, trials=1)
    errors = frame[frame["final"]].set_index("regularizer")["relative_error"]
    assert errors["auto"] < 1e-8 < errors["l1"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"M": []}, "M is an empty list"),
        ({"lam": [1, -1]}, "lam"),
        ({"colour": 1}, "unknown setting"),
        ({"trials": 10**7}, "limit"),
        ({"problem": "hd", "order": 5}, "limit"),
        ({"workers": 0}, "workers"),
        ({"workers": 1, "scheduler": "x"}, "at most one"),
    ],
)
def test_bad_arguments(options, cause):
    with pytest.raises(ValueError, match=cause):
        rd.study(**options)
