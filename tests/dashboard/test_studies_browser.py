import re

import pandas as pd
import pytest
from playwright.sync_api import expect

import rotdash as rd


def download(tab):
    with tab.page.expect_download() as event:
        tab.click("Download CSV")
    return pd.read_csv(event.value.path())


def test_compare_shows_its_time_fills_in_and_stops(visit):
    tab = visit("page=compare")
    tab.see("Expected time: about")
    tab.type("M", "abc")
    tab.see("M must be from 1 to 12 whole numbers")
    tab.type("M", "40, 60")
    tab.type("Trials", "200")
    tab.click("Run")
    tab.see(re.compile(r"Running: \d+ of 2,000 runs"))
    tab.see("Mean coherence of Ψ, M = ")
    tab.click("Stop")
    tab.see("Stopped after")

    tab.type("Trials", "1")
    tab.click("Run")
    tab.see("Finished 10 of 10 runs")
    expect(tab.page.locator(".bk-Figure:visible")).to_have_count(3)
    found = download(tab).query("regularizer == 'erf' and M == 60")["relative_error"]
    assert found.tolist() == pytest.approx(
        rd.study(regularizer="erf", M=60, trials=1)["relative_error"].tolist()
    )


def test_a_cell_of_the_tuning_map_opens_in_explore(visit):
    tab = visit("page=tune")
    tab.type("M", "20")
    tab.click("Run")
    tab.see("Click a cell")
    cells = download(tab)
    assert set(cells["stage"]) == {"coarse", "fine"}
    tab.page.locator(".bk-Figure:visible").click()
    tab.see("terms matter at rotation")
    expect(tab.page).to_have_url(re.compile("lam=.*M=20"))
    pair = [float(value) for value in re.search("lam=([^&]+)&rho=([^&]+)", tab.page.url).groups()]
    assert ((cells[["lam", "rho"]] / pair - 1).abs().max(axis=1) < 1e-9).any()
