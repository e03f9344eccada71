import re

import pandas as pd
import pytest
from playwright.sync_api import expect

import rotdash as rd

MAIN_PLOTS = ("coefficients", "error", "singular_values", "coherence")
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
    assert [len(tab.values(name)) for name in MAIN_PLOTS[1:]] == [13, 12, 13]
    assert sum(size > 1e-2 for size in tab.values("coefficients")) == 4
    for name in MAIN_PLOTS:
        view = f"Bokeh.index.find_one(Bokeh.documents[0].get_model_by_name('{name}'))"
        assert tab.page.evaluate(f"{view}.el.getBoundingClientRect().bottom") <= 900
    expect(tab.page).to_have_url(
        re.compile("problem=ridge&basis=legendre&regularizer=l1-l2&lam=.*&M=120&seed=0")
    )
    tab.page.set_viewport_size({"width": 360, "height": 800})
    tab.page.wait_for_function(f"{view}.el.getBoundingClientRect().right <= 360")


def test_a_change_during_a_run_replaces_it(visit):
    tab = visit(ENDLESS)
    tab.see("Solving rotation")
    tab.choose("Problem", "kdv")
    wait_for_run(tab, problem="kdv")
    tab.page.get_by_role("slider", name="M:").press("ArrowRight")
    wait_for_run(tab, problem="kdv", M=170)
    tab.type("λ", "2.5e-3")
    wait_for_run(tab, problem="kdv", M=170, lam=2.5e-3)
    expect(tab.page).to_have_url(re.compile("lam=0.0025.*problem=kdv.*M=170"))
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


def test_rewind_pin_zoom_and_take_away(visit):
    tab = visit("seed=0", permissions=["clipboard-read", "clipboard-write"])
    wait_for_run(tab)
    tab.click("Back")
    tab.wait_for_values("coherence", "v.length == 12")
    tab.click("Pin")
    tab.see("ridge, Legendre")

    x_range = "Bokeh.documents[0].get_model_by_name('coefficients').x_range"
    tab.page.mouse.move(450, 250)
    tab.page.mouse.down()
    tab.page.mouse.move(600, 350, steps=4)
    tab.page.mouse.up()
    tab.page.wait_for_function(f"{x_range}.end < 400")
    zoomed = tab.page.evaluate(f"{x_range}.end")
    tab.type("Seed", "1")
    wait_for_run(tab, seed=1)
    assert tab.page.evaluate(f"{x_range}.end") == zoomed

    with tab.page.expect_download() as download:
        tab.click("Download CSV")
    assert pd.read_csv(download.value.path())["relative_error"].tolist() == pytest.approx(errors_of(seed=1))
    tab.page.get_by_role("button", name="Copy Python").click()
    tab.see("Copied")
    assert "problem.sample(120, seed=1)" in tab.page.evaluate("navigator.clipboard.readText()")


def test_a_link_can_hide_controls_and_the_header(visit):
    tab = visit("controls=lam,rho&embed=1")
    wait_for_run(tab)
    expect(tab.page.get_by_role("textbox")).to_have_count(2)
    expect(tab.page.get_by_role("tab")).to_have_count(0)
