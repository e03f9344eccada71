"""Every notebook runs, and the dashboard is live inside JupyterLab."""

import os
import secrets
import shutil
import sys

import nbclient
import nbformat
import pytest
from playwright.sync_api import expect

from tests.support.browser import ROOT, TIMEOUT_MS, Tab, free_port, listening

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_without_a_warning(path, tmp_path):
    notebook = nbclient.execute(nbformat.read(path, as_version=4), cwd=tmp_path)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if "Warning" in output.get("text", "")] == []
    assert sum(output.output_type == "execute_result" for output in outputs) >= 3


@pytest.fixture
def lab(browser, tmp_path):
    """The dashboard's notebook in a JupyterLab of its own, which asks no other host for anything."""
    shutil.copy(ROOT / "notebooks" / "2-dashboard.ipynb", tmp_path)
    port, token = free_port(), secrets.token_hex()
    folders = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR")
    command = [
        *(sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1"),
        f"--port={port}",
        "--expose-app-in-browser",
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    env = os.environ | {name: str(tmp_path / f".{name}") for name in folders} | {"JUPYTER_TOKEN": token}
    with listening(command, port, cwd=tmp_path, env=env) as server:
        tab = Tab(browser, f"http://127.0.0.1:{port}/lab/tree/2-dashboard.ipynb?token={token}", height=2400)
        yield tab
        tab.page.context.close()
        server.terminate()  # unlike a kill, this ends the kernel too
        server.wait()
    assert tab.faults == []


def run_cell(tab, text):
    tab.page.locator(".jp-CodeCell .cm-content", has_text=text).click()
    tab.page.keyboard.press("Control+Enter")


def wait_for_runs(tab, count):
    """The samples' plot has a point for each run."""
    figure = "Bokeh.documents.map(d => d.get_model_by_name('projection')).find(Boolean)"
    tab.page.wait_for_function(f"window.Bokeh && {figure}?.renderers[0].data_source.data.x.length == {count}")
    tab.see("terms matter at rotation 12")


def test_the_dashboard_is_live_in_jupyterlab(lab):
    lab.see("| Idle")
    run_cell(lab, "pn.extension")
    run_cell(lab, "explore = Explore")
    wait_for_runs(lab, 120)
    run_cell(lab, "explore.settings.M = 160")
    wait_for_runs(lab, 160)
    expect(lab.page.get_by_role("textbox", name="M", exact=True)).to_have_value("160", timeout=TIMEOUT_MS)

    lab.type("M", "137")
    wait_for_runs(lab, 137)
    run_cell(lab, "explore.figures()")
    lab.page.locator(".dataframe td", has_text="137").first.wait_for()
