import re

import pandas as pd
import pytest
from playwright.sync_api import expect

import rotdash as rd
from rotdash.dashboard.parts.batch import STALE


def test_compare_opens_as_its_link_says_and_running_and_marks_old_results(visit):
    tab = visit("page=compare&problem=kdv&trials=2&M=30,40&regularizer=l1,erf&rho=0.5&noise=0.01&max_iter=50")
    tab.see("Finished 8 of 8 fits")
    expect(tab.box("Trials")).to_have_value("2")
    expect(tab.page.locator(".bk-Figure:visible")).to_have_count(3)
    tab.see("Mean coherence of Ψ, M = 40")
    expected = rd.study("kdv", regularizer="erf", M=40, trials=2, rho=0.5, noise=0.01, max_iter=50)
    found = pd.read_csv(tab.download("Download CSV")).query("regularizer == 'erf' and M == 40")
    assert found["relative_error"].tolist() == pytest.approx(expected["relative_error"].tolist())
    saved = pd.read_csv(tab.save_figure(tab.page.locator(".bk-Figure:visible").first, "Save the data as CSV"))
    median = expected.query("final")["relative_error"].median()
    assert saved.query("series == 'ERF'")["relative error"].iloc[1] == pytest.approx(median)
    tab.see('problem="kdv", basis="legendre", regularizer=["l1", "erf"], M=[30, 40]')
    assert saved.query("series == 'ERF'")["runs M"].iloc[1] == 40

    tab.type("Error to reach", "1e-9")
    tab.see("Finished 8 of 8 fits")
    tab.see("No penalty reaches an error of 1e-9 with 40 runs")
    tab.see("Runs needed for an error of 1e-9")
    tab.at("target=1e-9")
    expect(tab.page.get_by_text(STALE)).to_have_count(0)

    tab.type("M", "abc")
    tab.see("M must be from 1 to 12 whole numbers")
    tab.type("M", "40, 60")
    tab.type("Trials", "200")
    tab.at("page=compare&problem=kdv.*M=40,60&trials=200&rho=0.5")
    tab.see(STALE)
    tab.see("2 trials at M = 30, 40")
    tab.see("Expected time: about")
    tab.click("Run")
    tab.see(re.compile(r"Running: \d+ of 800 fits"))
    expect(tab.page.get_by_text(STALE)).to_have_count(0)
    tab.click("Stop")
    tab.see("Stopped after")


def test_tune_keeps_its_settings_and_a_cell_opens_in_explore_with_a_word_on_its_error(visit):
    tab = visit("page=tune&M=20&rotations=1&max_iter=30&seed=5")
    tab.click("Run")
    tab.see("Click a cell")
    cells = pd.read_csv(tab.download("Download CSV"))
    assert set(cells["stage"]) == {"coarse", "fine"}
    settings = cells[["problem", "regularizer", "M", "max_iter", "trials", "seed", "score"]].drop_duplicates()
    assert settings.values.tolist() == [["ridge", "l1-l2", 20, 30, 2, 5, "error"]]
    figure = tab.page.locator(".bk-Figure:visible")
    assert pd.read_csv(tab.save_figure(figure, "Save the data as CSV"))["error"].min() == cells["error"].min()
    tab.type("Trials", "1")
    tab.see(STALE)
    tab.at("page=tune.*M=20.*trials=1")
    figure.click()
    tab.see("terms matter at rotation 1")
    tab.see("geometric mean over seeds 5 to 6. Explore shows seed 5 alone")
    tab.at("lam=.*M=20&seed=5.*max_iter=30")
    pair = [float(value) for value in re.search("lam=([^&]+)&rho=([^&]+)", tab.page.url).groups()]
    assert ((cells[["lam", "rho"]] / pair - 1).abs().max(axis=1) < 1e-9).any()
