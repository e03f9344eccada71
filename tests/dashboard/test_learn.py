"""What each lesson says will happen, happens: in its figure, and behind its links."""

from threading import Event
from urllib.parse import parse_qsl

import numpy as np
import pytest
from numpy.polynomial import Legendre
from playwright.sync_api import expect
from scipy.integrate import quad

from rotdash.dashboard import Explore
from rotdash.dashboard.learn import plane
from rotdash.dashboard.learn.coherence import Coherence, cosines, largest
from rotdash.dashboard.learn.directions import FLAT, Directions, slopes
from rotdash.dashboard.learn.lesson import COMPUTING, link
from rotdash.dashboard.learn.page import LESSONS, Learn
from rotdash.dashboard.learn.parameters import Parameters
from rotdash.dashboard.learn.penalties import Penalties, V, curves
from rotdash.dashboard.learn.rotation import Rotation
from rotdash.dashboard.learn.sparsity import RECOVERED, Sparsity, recover
from rotdash.dashboard.learn.surrogates import MOST_RUNS, Surrogates, fit, simulator
from rotdash.dashboard.serving.runner import WAITING
from rotdash.dashboard.serving.visit import Visit
from rotdash.sparse.penalties import PENALTIES
from tests.support.browser import TIMEOUT_MS


def shown(lesson, **values):
    """Return the headline's figures and sentence once the controls have these values."""
    page = lesson()
    page.param.update(**values)
    page.runner.wait(120)
    assert not page.headline.failed
    return [value for value, _ in page.headline.figures], page.headline.sentence


def follow(lesson, number=0):
    page = Explore(Visit(query=dict(parse_qsl(link(lesson.experiments[number][1])[1:]))))
    assert page.settings.notices == []
    return page


def errors(page):
    return page.figures()["relative_error"].to_numpy()


def test_the_first_lesson_fits_what_numpy_does_and_measures_its_error():
    x = np.random.default_rng(0).uniform(-1, 1, 15)
    chaos, other = fit(x, 5), Legendre.fit(x, simulator(x), 5, domain=[-1, 1])
    assert chaos.coefficients * np.sqrt(2 * np.arange(6) + 1) == pytest.approx(other.coef)
    squares = [
        quad(f, -1, 1)[0] for f in (lambda t: (other(t) - simulator(t)) ** 2, lambda t: simulator(t) ** 2)
    ]
    assert chaos.error(chaos.coefficients) == pytest.approx(np.sqrt(squares[0] / squares[1]))
    assert chaos.exact[0] == pytest.approx(quad(simulator, -1, 1)[0] / 2)


def test_a_surrogate_needs_both_degree_and_runs():
    def error(**values):
        return float(shown(Surrogates, **values)[0][1])

    assert error(M=40) == pytest.approx(error(M=20), rel=0.1)
    assert error(M=40, degree=12) < 1e-4 and error(degree=12) > 2 * error(degree=7)
    assert "raise the degree" in shown(Surrogates)[1]
    assert "add runs" in shown(Surrogates, M=13, degree=12)[1]
    assert "8 runs cannot fix 9 unknowns" in shown(Surrogates, degree=8)[1]
    assert len(follow(Surrogates).result().coefficients) == 455


def test_a_click_adds_a_run_inside_the_range_and_keeps_the_others():
    lesson = Surrogates()
    before = lesson.places[: lesson.M]
    lesson.add_run(0.25)
    lesson.add_run(1.02)
    assert lesson.places[: lesson.M] == [*before, 0.25]
    lesson.M = MOST_RUNS
    lesson.add_run(0.5)
    assert lesson.places[MOST_RUNS - 1 :] == [0.5] and lesson.M == MOST_RUNS


def test_a_lesson_says_that_it_is_computing():
    gate = Event()

    class Slow(Surrogates):
        def compute(self, job, *values):
            gate.wait(60)
            return super().compute(job, *values)

    lesson = Slow()
    lesson.runner.refresh()
    sentence = lesson.headline.sentence
    gate.set()
    lesson.runner.wait(60)
    assert sentence in (COMPUTING, WAITING) and "raise the degree" in lesson.headline.sentence


def test_released_links_open_the_same_lessons():
    released = (Sparsity, Rotation, Directions, Penalties, Coherence, Parameters)
    assert LESSONS[1:7] == released
    assert LESSONS[Learn(Visit({"lesson": "2"})).lesson] is Rotation
    assert LESSONS[Learn(Visit()).lesson] is Surrogates


def test_l1_recovers_what_least_squares_smears():
    assert "only ℓ1 has found" in shown(Sparsity)[1]
    assert "both are wrong" in shown(Sparsity, M=10)[1]
    assert "least squares is exact" in shown(Sparsity, M=100)[1]
    needed = [next(M for M in range(5, 100) if recover(M, terms).errors[1] < RECOVERED) for terms in (5, 10)]
    assert needed[0] < needed[1] < 84
    assert recover(needed[0] - 3, 5).errors[1] > 0.1
    page = follow(Sparsity)
    assert len(page.result().coefficients) == 816 and errors(page)[-1] < 0.02


def test_two_angles_leave_five_terms():
    assert shown(Rotation)[0][0] == "15 of 15"
    for angle, axis in ((plane.ANGLE, "η₁"), (plane.ANGLE - 90, "η₂")):
        figures, sentence = shown(Rotation, angle=angle)
        assert figures[0] == "5 of 15" and f"{axis} alone" in sentence
    assert follow(Rotation).figures()["terms"].iloc[-1] == 4


def test_the_angle_is_steady_only_when_the_spectrum_is_steep():
    steep, flat = ([slopes(bowl, seed) for seed in range(1, 21)] for bowl in (0, 1))
    assert [found.angle for found in steep] == pytest.approx([plane.ANGLE] * 20)
    assert np.std([found.angle for found in flat]) > 30
    assert "One direction stands out" in shown(Directions)[1]
    assert "nearly flat" in shown(Directions, bowl=1)[1]
    assert all(found.strengths[1] > FLAT * found.strengths[0] for found in flat)
    flatness = [
        step.singular_values[1] / step.singular_values[0] for step in follow(Directions).result().history
    ]
    assert np.all(np.diff(flatness[:5]) < 0) and flatness[-1] < 1e-2 * flatness[0]


def test_the_penalties_zero_small_values_and_all_but_l1_spare_large_ones():
    lost = dict(zip(PENALTIES, map(float, shown(Penalties)[0]), strict=True))
    assert lost.pop("l1") == 0.8 and max(lost.values()) < 0.3
    jumps = {}
    for name, penalty in PENALTIES.items():
        prox = curves(penalty, 1.5, 1.0)[1]
        assert not prox[(0.7 if penalty.over_norm else 1) > V].any()  # ℓ1/ℓ2 cuts at μ/‖c‖
        jumps[name] = np.diff(prox).max() > 0.2
    assert [name for name, jumped in jumps.items() if jumped] == [
        "l1/2",
        "tl1",
        "erf",
        "capped-l1",
        "reweighted-l1",
    ]
    for name in ("tl1", "erf"):  # with a wide shape they become ℓ1
        np.testing.assert_allclose(curves(PENALTIES[name], 0.8, 10)[1], np.maximum(V - 0.8, 0), atol=0.35)
    assert errors(follow(Penalties))[-1] < 0.1


def test_rotating_costs_coherence_except_with_hermite():
    before, after = map(float, shown(Coherence)[0])
    assert before == 0 and after > 0.5
    assert "stay orthogonal" in shown(Coherence, basis="hermite")[1]
    costs = [largest(cosines("legendre", angle)) for angle in (0, 5, 45, 85, 90)]
    assert np.argmax(costs) == 2 and costs[-1] < 1e-9
    coherence = follow(Coherence).figures()["coherence"]
    assert 0.3 < coherence.iloc[0] < coherence.iloc[-1]


def test_lambda_and_rho_fail_as_the_lesson_says():
    def outcome(**values):
        figures = shown(Parameters, **values)[0]
        return float(figures[0]), int(figures[1].split()[0])

    assert outcome()[0] < 5e-3
    error, terms = outcome(lam=1e-8)
    assert error > 0.1 and terms > 120
    assert outcome(lam=1e-8, rho=1e-6)[0] < 5e-3
    error, terms = outcome(lam=10)
    assert error > 0.1 and terms < 10
    assert errors(follow(Parameters, 0))[-1] < 5e-3
    assert errors(follow(Parameters, 1))[-1] > 0.3 and errors(follow(Parameters, 2))[-1] > 0.1


def test_every_lesson_is_typeset_and_its_link_opens_explore(visit):
    tab = visit("page=learn")
    tab.see("8 for 4")
    tab.page.locator(".bk-Figure:visible").first.click()
    tab.see("9 for 4")
    tab.page.get_by_role("slider").first.press("ArrowLeft")
    for number, lesson in enumerate(LESSONS):
        if number:
            tab.click(f"Next: {lesson.tab}")
        tab.at(f"lesson={number}")
        tab.see(lesson.title)
        tab.see(shown(lesson)[0][0])
        expect(tab.page.locator("details p:visible")).to_have_count(0)
        tab.page.locator("summary:visible").last.click()
        expect(tab.page.locator("details p:visible")).to_contain_text(lesson.questions[-1][1][:20])
        assert tab.page.locator("math:visible").count() and not tab.page.get_by_text("$$").count()
    expect(tab.page.locator("a[href*='arxiv.org/abs/2101.04890']")).to_have_count(1)
    tab.click("Next: Explore")
    tab.at("problem=ridge.*M=120")
    tab.click("Learn")
    tab.click("2. Rotation")
    tab.see(Rotation.title)
    tab.click("6. λ and ρ")
    tab.page.get_by_role("button", name="Toggle theme").click()
    tab.at("lesson=6.*&theme=dark")
    tab.page.get_by_role("link", name="too few runs").click()
    tab.see("terms matter at rotation 9")
    tab.at("M=30.*theme=dark")
    expect(tab.page.get_by_role("textbox")).to_have_count(3, timeout=TIMEOUT_MS)
