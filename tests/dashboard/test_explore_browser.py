import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import rotdash as rd
from rotdash.dashboard.parts.values import brief

MAIN_PLOTS = ("projection", "coefficients", "error", "singular_values", "coherence")
ENDLESS = "max_iter=100000&rotations=50&lam=1e-9&rho=100"


def errors_of(**settings):
    return rd.study(trials=1, **settings)["relative_error"].tolist()


def wait_for_run(tab, **settings):
    errors = errors_of(**settings)
    tab.wait_for_values("error", f"v.length == {len(errors)} && v.at(-1) == {errors[-1]!r}")


def test_the_page_opens_running_and_its_plots_fit_the_window(visit):
    tab = visit()
    tab.see("Rotating cut the error")
    tab.wait_for_values("error", "v.length < 13")  # a newcomer sees the run replayed
    wait_for_run(tab)
    assert [len(tab.values(name)) for name in MAIN_PLOTS[2:]] == [13, 12, 13]
    assert sum(size > 1e-2 for size in tab.values("coefficients")) == 4
    for name in MAIN_PLOTS:
        view = f"Bokeh.index.find_one(Bokeh.documents[0].get_model_by_name('{name}'))"
        assert tab.page.evaluate(f"{view}.el.getBoundingClientRect().bottom") <= 900
    expect(tab.page).to_have_url(
        re.compile("problem=ridge&basis=legendre&regularizer=l1-l2&lam=.*&M=120&seed=0")
    )
    tab.see("Fitting 455 polynomial terms to 120 runs of a ridge function with 12 inputs")
    assert tab.page.evaluate("Bokeh.documents[0].get_model_by_name('residuals')") is None  # not in view yet
    tab.page.set_viewport_size({"width": 1024, "height": 768})
    expect(tab.page.get_by_role("slider", name="Rotation")).to_be_in_viewport(ratio=1)
    tab.page.get_by_role("button", name="Copy Python").scroll_into_view_if_needed()
    tab.see("ADMM, the alternating direction method")
    assert len(tab.values("projection")) == 120
    assert np.corrcoef(tab.values("projection", "x"), tab.values("projection"))[0, 1] > 0.5
    tab.page.set_viewport_size({"width": 360, "height": 800})
    tab.page.wait_for_function(f"{view}.el.getBoundingClientRect().right <= 360")
    picture, menu = tab.page.locator(".bk-Figure").first, tab.page.get_by_role("combobox").first
    headline = tab.page.get_by_text("Fitting 455")
    headline.scroll_into_view_if_needed()
    expect(picture).to_be_in_viewport(ratio=1)
    assert picture.bounding_box()["y"] < menu.bounding_box()["y"] < 900


def test_the_runs_glide_and_a_lesson_opens_in_place(visit):
    tab = visit("seed=0&rotations=1")
    wait_for_run(tab, rotations=1)
    tab.see("1 rotation made the error")
    tab.page.evaluate("""() => {
      const runs = Bokeh.documents[0].get_model_by_name("projection").renderers[0].data_source
      window.places = []
      runs.change.connect(() => places.push(runs.data.x[0]))
      // A busy machine may draw one frame in a glide's time, so let a fixed time pass at each reading.
      let time = performance.now()
      performance.now = () => time += 5
    }""")
    tab.click("Back")
    tab.see("terms matter before rotating")
    X, _ = rd.problem("ridge").sample(120)
    tab.page.wait_for_function(f"new Set(places).size > 3 && Math.abs(places.at(-1)) == {abs(X[0, 0])}")
    assert np.abs(tab.values("projection", "x")) == pytest.approx(np.abs(X[:, 0]))

    tab.page.set_viewport_size({"width": 390, "height": 844})
    tab.page.get_by_role("link", name="Lesson: coherence").click()
    expect(tab.page.get_by_text("The price of rotating")).to_be_in_viewport()
    expect(tab.page.get_by_text("Fitting 455")).to_be_hidden()
    tab.page.go_back()
    tab.see("terms matter before rotating")  # the same page, still at rotation 0


def test_a_change_during_a_run_replaces_it(visit):
    tab = visit(ENDLESS)
    tab.see("Solving rotation")
    tab.choose("Problem", "A randomly forced wave (kdv)")
    wait_for_run(tab, problem="kdv")
    tab.page.get_by_role("slider", name="M:").press("ArrowRight")
    wait_for_run(tab, problem="kdv", M=170)
    tab.type("λ", "2.5e-3")
    wait_for_run(tab, problem="kdv", M=170, lam=2.5e-3)
    expect(tab.page).to_have_url(re.compile("problem=kdv.*lam=0.0025.*M=170"))
    tab.type("ρ", "-1")
    tab.see("ρ must be a number from")


def test_stop_keeps_what_is_done(visit):
    tab = visit(ENDLESS.replace("100000", "20000"))
    tab.wait_for_values("error", "v.length >= 1")
    tab.click("Stop")
    tab.see("Stopped after rotation")
    done = tab.values("error")
    tab.page.wait_for_timeout(1000)
    assert tab.values("error") == done


def test_a_shared_link_applies_all_but_its_bad_value(visit):
    tab = visit("problem=elliptic&lam=<img src=x>&regularizer=tl1&M=90&seed=4&rho=2")
    tab.see("The link's lam=<img src=x> was ignored")
    wait_for_run(tab, problem="elliptic", regularizer="tl1", M=90, seed=4, rho=2.0)


def test_rewind_pin_zoom_and_take_away(visit, tmp_path):
    tab = visit("seed=0", permissions=["clipboard-read", "clipboard-write"])
    wait_for_run(tab)
    tab.click("Back")
    tab.wait_for_values("coherence", "v.length == 12")
    tab.see("terms matter at rotation 11")
    tab.see(f"from 0.53 to {brief(errors_of()[11])}")  # the sentence speaks of the rotation on show
    tab.click("Pin")
    tab.see("ridge, Legendre")

    x_range = "Bokeh.documents[0].get_model_by_name('coefficients').x_range"
    tab.page.mouse.move(1180, 290)
    tab.page.mouse.down()
    tab.page.mouse.move(1280, 400, steps=4)
    tab.page.mouse.up()
    tab.page.wait_for_function(f"{x_range}.end < 400")
    zoomed = tab.page.evaluate(f"{x_range}.end")
    tab.type("Seed", "1")
    wait_for_run(tab, seed=1)
    assert tab.page.evaluate(f"{x_range}.end") == zoomed
    tab.click("Pin")
    tab.wait_for_values("error", "v.length == 13")
    colours = "Bokeh.documents[0].get_model_by_name('error').renderers[1].data_source.data.colour"
    tab.page.wait_for_function(f"new Set({colours}).size == 4")  # the run, two pins and unrotated ℓ1

    errors = errors_of(seed=1)
    assert pd.read_csv(tab.download("Download CSV"))["relative_error"].tolist() == pytest.approx(errors)
    figure = tab.page.locator(".bk-Figure").nth(2)
    saved = pd.read_csv(tab.save_figure(figure, "Save the data as CSV"))
    assert saved.query("series == 'this run'")["‖u − fit‖ / ‖u‖"].tolist() == pytest.approx(errors)
    assert set(saved["series"]) == {"this run", "pin A", "pin B", "unrotated ℓ1"}
    svg = ElementTree.parse(tab.save_figure(figure, "Save as SVG"))
    assert "Relative error" in [text.text for text in svg.findall(".//{*}text")]
    assert len(svg.findall(".//{*}path")) > len(errors) and not svg.findall(".//{*}image")
    tab.page.get_by_role("button", name="Copy Python").click()
    tab.see("Copied")
    assert "problem.sample(120, seed=1)" in tab.page.evaluate("navigator.clipboard.readText()")

    replay = tab.download("Download replay").replace(tmp_path / "run.html")
    tab.page.context.set_offline(True)
    tab.page.unroute_all()
    tab.page.on("request", lambda request: request.url.startswith("http") and tab.faults.append(request.url))
    tab.page.goto(replay.as_uri())
    wait_for_run(tab, seed=1)
    tab.click("Play")
    tab.wait_for_values("error", "v.length < 13")
    tab.click("Pause")
    shown = len(tab.values("error")) - 1
    tab.see(f"terms matter at rotation {shown}")
    assert tab.values("error") == errors[: shown + 1]


def test_a_link_can_hide_controls_and_the_header(visit):
    tab = visit("controls=lam,rho&embed=1")
    wait_for_run(tab)
    expect(tab.page.get_by_role("textbox")).to_have_count(2)
    expect(tab.page.get_by_role("tab")).to_have_count(0)


def test_a_better_rotation_is_offered_and_log_ticks_keep_apart(visit):
    tab = visit("problem=kdv&basis=hermite&M=100&seed=1&rotations=6&controls=none")
    errors = errors_of(problem="kdv", basis="hermite", M=100, seed=1, rotations=6)
    best = int(np.argmin(errors))
    tab.see(f"Rotation {best} is {errors[-1] / errors[best]:.1f}× better than the last")
    tab.click(f"Keep rotation {best}")
    tab.wait_for_values("error", f"v.length == {best + 1} && v.at(-1) == {errors[best]!r}")
    expect(tab.page.get_by_text("better than the last")).to_have_count(0)

    ticker = "Bokeh.documents[0].get_model_by_name('error').left[0].ticker"
    for low, high in ((0.011, 0.012), (0.1, 0.9), (0.1, 1), (0.01, 0.9), (3e-4, 2), (1e-20, 10)):
        ticks = tab.page.evaluate(
            f"{ticker}.get_ticks({low}, {high}, {{start: {low}, end: {high}}}, 0).major"
        )
        assert len(ticks) >= 3 and np.diff(np.log(ticks)).min() > np.log(high / low) / 14
