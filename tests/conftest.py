"""Shared fixtures. For tests in a real browser, `server` is the app's address and `visit` opens it."""

import json
import os
from pathlib import Path

import pytest

from tests.support.browser import Tab, chromium_path, launch, serve


@pytest.fixture(scope="session")
def browser():
    if chromium_path() is None:
        advice = "Chromium is needed: install it (apt install chromium), or set ROTDASH_CHROMIUM to its path"
        pytest.fail(advice) if os.environ.get("CI") else pytest.skip(advice)
    with launch() as instance:
        yield instance


@pytest.fixture(scope="session")
def server():
    with serve("tests/support/apps/own.py") as (address, _):
        yield address


@pytest.fixture
def visit(browser, server):
    """Open a tab at a query. Afterwards, no tab may have had a script error or asked another host."""
    tabs = []

    def open_tab(query="", app="app", **options):
        tabs.append(Tab(browser, f"{server.removesuffix('app')}{app}?{query}", **options))
        return tabs[-1]

    yield open_tab
    for tab in tabs:
        tab.page.context.close()
    assert [tab.faults for tab in tabs] == [[] for _ in tabs]


@pytest.fixture(scope="session")
def reference_values():
    """Values from an independent implementation."""
    return json.loads((Path(__file__).parent / "reference_values.json").read_text())
