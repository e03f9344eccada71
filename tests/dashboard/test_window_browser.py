"""The page agrees with its URL, and says when its server is gone."""

import re

import psutil
from playwright.sync_api import expect

from tests.support.browser import Tab, class_server, free_port

DARK = "getComputedStyle(document.body).backgroundColor == 'rgb(18, 18, 18)'"


def test_back_and_forward_move_between_pages_and_the_theme_survives_a_reload(visit):
    tab = visit("M=40&rotations=1")
    tab.see("terms to 40 runs")
    entries = tab.page.evaluate("history.length")
    for M in (50, 60):
        tab.type("M", str(M))
        tab.at(f"M={M}")
    assert tab.page.evaluate("history.length") == entries

    tab.click("Tune")
    tab.at(r"\?page=tune&problem=ridge.*M=120")
    tab.click("Explore")
    tab.at("M=60")
    tab.type("M", "70")
    tab.at("M=70")
    tab.page.go_back()
    tab.see("Which λ and ρ suit")
    tab.page.go_back()
    tab.see("terms to 60 runs")
    expect(tab.box("M")).to_have_value("60")
    tab.at(r"\?problem=ridge.*M=60")
    tab.page.evaluate("history.go(2)")
    tab.see("terms to 70 runs")
    assert tab.page.evaluate("history.length") == entries + 2

    tab.page.get_by_role("button", name="Toggle theme").click()
    tab.at("theme=dark")
    tab.page.reload()
    tab.see("terms to 70 runs")
    tab.page.wait_for_function(DARK)
    tab.page.get_by_role("button", name="Toggle theme").click()
    expect(tab.page).not_to_have_url(re.compile("theme"))


def test_a_lost_server_shows_and_reconnecting_keeps_the_settings(browser):
    port, lost = free_port(), "The connection to the server is lost"
    with class_server("--processes", "2", port=port) as (address, process):
        tab = Tab(browser, f"{address}?rotations=1")
        tab.type("M", "50")
        tab.at("M=50")
        workers = psutil.Process(process.pid).children()
        assert len(workers) >= 2
        try:
            for worker in workers:  # as with a pulled cable, nothing closes
                worker.suspend()
            expect(tab.page.get_by_text(lost)).to_be_visible(timeout=15_000)
        finally:
            for worker in workers:
                worker.resume()
        expect(tab.page.get_by_text(lost)).to_be_hidden()
    expect(tab.page.get_by_text(lost)).to_be_visible(timeout=15_000)
    _, alive = psutil.wait_procs(workers, timeout=5)
    assert [worker for worker in alive if worker.status() != psutil.STATUS_ZOMBIE] == []
    tab.click("Reconnect")
    tab.see("still does not answer")
    with class_server("--processes", "1", port=port):
        tab.click("Reconnect")
        expect(tab.page.get_by_role("button", name="Reconnect")).to_be_hidden()
        tab.see("terms to 50 runs")
        tab.see("terms matter at rotation 1")
        tab.page.context.close()
    assert tab.faults == []
