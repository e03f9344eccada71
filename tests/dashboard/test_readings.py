"""The words beside Explore's figures, against the same quantities from the public API."""

import re

import numpy as np
import pytest

import rotdash as rd
from rotdash.dashboard import Explore
from rotdash.dashboard.plots.readings import share


def finished(**settings):
    page = Explore(**settings)
    model = page.result(120)
    page._cap_check.wait(120)
    return page, model


def numbers(line):
    return [float(text.replace(",", "")) for text in re.findall(r"\d[\d,]*(?:\.\d+)?", line)]


def test_each_line_holds_the_figures_of_the_rotation_on_show():
    page, model = finished(problem="kdv")
    picture, terms, error, directions, coherence = page._plots._notes.lines
    table, (X, u) = page.figures(), rd.problem("kdv").sample(160)
    first, last = table.iloc[0], table.iloc[-1]
    along = X @ model.history[-1].rotation[0]
    best_curve = np.polynomial.Polynomial.fit(along, u, 4)
    assert numbers(picture) == pytest.approx([100 - 100 * np.var(u - best_curve(along)) / u.var()], abs=0.15)
    assert numbers(terms) == [last["terms"], len(model.coefficients), first["terms"]]
    assert numbers(error) == pytest.approx([3, first["relative_error"] / last["relative_error"]], abs=0.05)
    squares = model.history[-1].singular_values ** 2
    assert numbers(directions) == pytest.approx([100 * squares[0] / squares.sum()], abs=0.05)
    assert numbers(coherence) == pytest.approx([100 * last["coherence"], 100 * first["coherence"]], abs=0.5)
    page._plots._go(0)
    assert page._plots._notes.lines[1].startswith(f"{first['terms']} of")


def test_a_share_never_rounds_up_to_the_whole():
    assert [share(x) for x in (0.648, 0.9938, 0.9996, 1)] == ["65%", "99.4%", "99.96%", "over 99.99%"]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"problem": "elliptic"}, "the rest lies in other directions"),
        ({"problem": "elliptic", "basis": "laguerre"}, "can hardly tell some terms apart"),
    ],
)
def test_little_gain_is_explained_and_the_advice_helps(settings, cause):
    page, model = finished(**settings)
    words = page._headline.sentence
    assert cause in words
    assert (
        f"coherence moved from {model.history[0].coherence:.2f} to {model.history[-1].coherence:.2f}" in words
    )
    assert re.search("Try .*more runs", words)
    more = Explore(**settings, M=400)
    assert more.figures()["relative_error"].iloc[-1] < 0.7 * page.figures()["relative_error"].iloc[-1]


def test_a_step_cap_that_costs_nothing_goes_unmentioned():
    page, model = finished()
    assert not model.history[-1].converged
    assert "cap" not in page._headline.sentence
    assert "Try" not in page._headline.sentence
