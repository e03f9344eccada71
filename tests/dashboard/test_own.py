"""A user's own problem and penalty on the pages."""

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy import stats

import rotdash as rd
from rotdash.dashboard import Explore, app
from rotdash.dashboard.compare.page import Compare
from rotdash.dashboard.learn.penalties import Penalties
from rotdash.dashboard.serving.visit import Visit
from rotdash.dashboard.tune.page import Tune

ARCTAN = rd.penalty("Arctan", lambda c, shape: shape * np.arctan(c / shape))


@pytest.fixture
def runs():
    return []


@pytest.fixture
def problem(runs):
    def ridge(X):
        runs.extend(map(tuple, X))
        return X.sum(axis=1) + X.sum(axis=1) ** 2

    return rd.problem(ridge, inputs=[stats.uniform(1, 1)] * 8, order=2)


def test_explore_solves_it_without_a_preset_and_repeats_no_run(problem, runs, capsys):
    page = Explore(problem=problem, regularizer=ARCTAN, M=36)
    assert problem.error(page.result().predict) < 1e-3
    error = page.figures()["relative_error"].iloc[-1]
    assert set(page.figures()["regularizer"]) == {"Arctan"}
    exec(page._code.code, {"problem": problem, "penalty": ARCTAN})
    assert float(capsys.readouterr().out) == pytest.approx(error, rel=1e-6)
    page.settings.regularizer = "l1"
    page.result()
    assert len(runs) == len(set(runs))


def test_the_settings_take_them_later_too(problem):
    page = Explore(problem=rd.problem("kdv", "hermite"), rotations=0)
    assert (page.settings.problem, page.settings.basis) == ("kdv", "hermite")
    page.settings.problem = problem
    page.settings.regularizer = ARCTAN
    assert "Arctan penalty" in page.result().description
    assert page.settings.to_query()["problem"] == "my-ridge"
    assert Explore(rotations=0).settings.param.problem.objects == ["ridge", "elliptic", "kdv", "hd"]


def test_a_faulty_function_or_argument_is_named(problem):
    page = Explore(problem=rd.problem(lambda X: X, inputs=[stats.norm()] * 2))
    with pytest.raises(ValueError, match="returned shape"):
        page.result()
    assert page._headline.failed
    with pytest.raises(ValueError, match=r"rd\.problem"):
        app(problems=[np.sum])
    with pytest.raises(ValueError, match="two of the penalties are named 'Arctan'"):
        app(penalties=[ARCTAN, rd.penalty("Arctan", np.sqrt)])


def test_the_code_of_compare_and_tune_repeats_their_tables(problem):
    for page_class, query, name, column in (
        (Compare, {"regularizer": "Arctan,l1", "lam": "1e-3", "noise": "0.01"}, "frame", "relative_error"),
        (Tune, {"max_iter": "10"}, "cells", "error"),
    ):
        query |= {"trials": "1", "M": "20", "rotations": "1"}
        page = page_class(Visit(query, problems=[problem], penalties=[ARCTAN]))
        page.start()
        page._runner.wait(120)
        assert page.headline.sentence.startswith("Finished")
        names = {"problem": problem, "penalty": ARCTAN}
        exec(page._code.code, names)
        table = page.table(page._progress)
        assert table[column].tolist() == pytest.approx(names[name][column].tolist())
        assert "Arctan" in set(table["regularizer"]) and set(table["problem"]) == {"my-ridge"}


def test_the_lesson_draws_it():
    lesson = Penalties(Visit(penalties=[ARCTAN]))
    lesson.runner.wait(60)
    assert lesson.headline.figures[-1] == ("0.05", "lost by Arctan")  # μ/(1 + c²), at c near 4


def test_an_app_opens_on_them_and_says_what_it_waits_for(visit):
    tab = visit("page=compare&trials=1&M=12", app="own")
    tab.see("Finished 3 of 3 fits")
    tab.see("runs of bowl with 4 inputs")
    tab.click("Explore")
    tab.see("terms matter at rotation 9")
    tab.at(r"\?problem=bowl&regularizer=Arctan&lam=")
    expect(tab.page.get_by_text("Each input is").locator("visible=true")).to_have_count(0)
    tab.type("M", "150")
    tab.see("Running bowl on 150 samples")
    tab.choose("Problem", "broken")
    tab.see("raised RuntimeError: no <b>licence</b>")
    tab.choose("Problem", "One hidden direction (ridge)")
    tab.see("terms matter at rotation 12")
