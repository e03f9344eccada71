import re
import time
from concurrent.futures import Future

import numpy as np
import pytest

import rotdash as rd
from rotdash.dashboard import Explore
from rotdash.dashboard.serving import slow
from rotdash.dashboard.serving.visit import Visit
from rotdash.dashboard.trial import report, run
from rotdash.dashboard.trial.settings import ExploreSettings


def sentence(page):
    page._runner.wait(120)
    page._cap_check.wait(120)
    return page._headline.sentence


def test_it_opens_running_the_default():
    page = Explore()
    expected = rd.fit(*rd.problem("ridge").sample(120), **rd.preset("ridge", "legendre", "l1-l2"))
    assert np.array_equal(page.result().coefficients, expected.coefficients)
    assert page.figures()["rotation"].tolist() == list(range(13))
    assert page._headline.figures[2][0] == "4 of 455"


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {
            "problem": "kdv",
            "regularizer": "erf",
            "noise": 0.01,
            "seed": 7,
            "lam": 1 / 3000,
            "early_stop": True,
        },
    ],
)
def test_the_snippet_repeats_the_run_exactly(settings, capsys):
    page = Explore(**settings)
    error = page.figures()["relative_error"].iloc[-1]
    exec(page._code.code)
    assert float(capsys.readouterr().out) == error


def test_a_choice_loads_its_preset_and_fires_once():
    settings, changes = ExploreSettings(M=90, seed=3, lam=7.0), []
    settings.param.watch(changes.append, "changed")
    settings.regularizer = "erf"
    assert (settings.lam, settings.M, settings.seed) == (rd.preset("ridge", "legendre", "erf")["lam"], 90, 3)
    settings.problem = "hd"
    assert (settings.order, settings.M, len(changes)) == (2, 1000, 2)


def test_a_link_holds_every_setting():
    settings = ExploreSettings(
        problem="kdv", parameters="published", lam=1 / 3, max_iter=77, warm_start=True, noise=0.1
    )
    linked = ExploreSettings(Visit(settings.to_query()))
    assert (linked.trial(), linked.notices) == (settings.trial(), [])


@pytest.mark.parametrize("text", ["nan", "inf", "-1", "1e999", "", "[1]", "<b>", "1,5", "9" * 5000])
@pytest.mark.parametrize("key", ["lam", "rho", "M", "seed", "problem", "early_stop"])
def test_a_bad_value_in_a_link_spoils_no_other(key, text):
    values, notices = ExploreSettings().from_query({key: text, "basis": "hermite", "order": "2"})
    assert values == {"basis": "hermite", "order": 2}
    assert len(notices) == 1
    assert key in notices[0]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"regularizer": "l1", "lam": 1e6, "rho": 100.0}, "Every coefficient is zero"),
        ({"lam": 1e6, "rho": 100.0}, "λ is too large"),
        ({"lam": 1e-9, "rho": 100.0, "rotations": 1}, "before the fit became sparse"),
        ({"max_iter": 200}, "step cap of 200 cost accuracy"),
        ({"M": 5}, "explains little"),
        ({"problem": "hd", "order": 3}, "above the page's limit"),
        ({"problem": "hd", "order": 9}, "above the limit"),
    ],
)
def test_diagnosis(settings, words):
    assert words in sentence(Explore(**settings))


def test_a_failure_shows_and_the_next_run_works(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(run, "rotate", lambda *args, **options: 1 / 0)
        page = Explore(seed=901)
        assert "ZeroDivisionError" in sentence(page)
    page.settings.seed = 902
    assert "Rotating cut" in sentence(page)


def test_a_change_cancels_the_run_and_closing_ends_the_next():
    page = Explore(max_iter=100_000, rotations=50, lam=1e-9, rho=100.0)
    first = page._runner.job
    page.settings.seed = 1
    second = page._runner.job
    assert first.done.wait(120)
    assert (first.cancelled, second.cancelled) == (True, False)
    page._runner._close()
    assert second.done.wait(120)


def test_visitors_share_no_settings_and_identical_runs_come_from_the_cache():
    one, other = Explore(seed=77), Explore(problem="elliptic")
    assert one.result().history[-1] is Explore(seed=77).result().history[-1]
    other.settings.problem = "hd"
    other._runner.stop()
    assert (one.settings.problem, one.settings.param.M.softbounds) == ("ridge", (10, 400))


def test_the_automatic_fit_overlays():
    page = Explore(automatic=True)
    page.result()
    assert page._run.trace.automatic < 1e-9
    assert report.table(page._run)["unrotated_l1_error"].between(0.4, 0.7).all()


@pytest.mark.parametrize("settings", [{}, {"M": 30, "rotations": 3}, {"problem": "elliptic"}, {"lam": 10.0}])
def test_the_sentence_repeats_the_figures_of_the_rotation_on_show(settings):
    page = Explore(**settings)
    for index in range(len(page.figures())):
        page._plots._go(index)
        (error, _), (_, side), (terms, _), _ = page._headline.figures
        words = page._headline.sentence
        for pattern, shown in (
            (r"the error from \S+ to ([^\s,;]*\d)", error),
            (r"(?:went from \S+ to|Without rotation,) ([\d,]*\d)", terms.split()[0]),
        ):
            assert re.findall(pattern, words) in ([], [shown])
        assert ("still above" in words) == ("Rotating cut" in words and side.startswith("above"))


def test_a_visitor_who_waits_for_the_compiler_sees_why(monkeypatch):
    compiled = Future()
    monkeypatch.setattr(slow, "start_compiling", lambda regularizer: compiled)
    page, deadline = Explore(seed=903, rotations=0), time.monotonic() + 60
    while page._headline.sentence != slow.COMPILING and time.monotonic() < deadline:
        time.sleep(0.05)
        page._runner.refresh()
    assert page._headline.sentence == slow.COMPILING and page._runner.job.visible
    compiled.set_result(None)
    assert "Compiling" not in sentence(page)
