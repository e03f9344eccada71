"""A real server, seen through its websocket."""

import asyncio
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil

from tests.support.browser import serve
from tests.support.visitors import EXPIRE_SOON, connect, crowd

NO_LATE_COMPONENT = """
import importlib
from panel.custom import JSComponent
from rotdash.dashboard.shell import PAGES

known = JSComponent.__subclasses__()
for _, module, _ in PAGES.values():
    importlib.import_module(f"rotdash.dashboard.{module}")
assert JSComponent.__subclasses__() == known
"""


def run(coroutine):
    """Playwright may have a loop running on this thread."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, coroutine).result()


def test_visitors_who_arrive_together_each_get_their_own_run(server):
    """They never report that they have drawn the page, as with a browser that is still loading."""
    assert run(crowd(server, range(50, 56), 0.5))["wrong results"] == 0


def test_closing_the_tab_ends_its_worker():
    async def threads_until(process, condition):
        async with asyncio.timeout(90):
            while not condition(process.num_threads()):
                await asyncio.sleep(0.1)

    async def visit_and_leave(address, process):
        socket = await connect(f"{address}?max_iter=100000&rotations=50&lam=1e-9&rho=100")
        while "Solving rotation" not in str(await socket.read_message()):
            pass
        busy = process.num_threads()
        socket.close()
        await threads_until(process, lambda count: count < busy)
        return process.cpu_percent(0.5)

    with serve(*EXPIRE_SOON) as (address, process):
        assert run(visit_and_leave(address, psutil.Process(process.pid))) < 25


def test_no_page_defines_a_component_after_a_browser_has_connected():
    assert subprocess.run([sys.executable, "-c", NO_LATE_COMPONENT], check=False).returncode == 0
