"""A real server, seen through its websocket."""

import asyncio
import re
import subprocess
import sys
from urllib.request import urlopen

import psutil
import pytest
from bokeh.server.util import check_allowlist, create_hosts_allowlist
from bokeh.util.token import generate_jwt_token, generate_session_id

from rotdash.dashboard.server import hosts_of
from tests.support.browser import class_server, serve
from tests.support.visitors import EXPIRE_SOON, connect, crowd, run, visit

FRESH_PROCESS = """
import gc, sys, types
import holoviews.plotting.bokeh, panel_material_ui
from bokeh.settings import settings
from panel.custom import JSComponent

def state():
    modules = [module for name, module in sys.modules.items() if name.startswith(("bokeh", "panel", "param"))]
    classes = [item for module in modules for item in vars(module).values() if isinstance(item, type)]
    code = {(id(owner), name): item for owner in modules + classes for name, item in vars(owner).items()
            if isinstance(item, types.FunctionType)}
    interpreter = gc.get_threshold(), gc.get_freeze_count(), sys.getswitchinterval()
    return {**code, "settings": (interpreter, settings.perform_document_validation())}

before = state()
from rotdash.dashboard import shell
def components(parent):
    return 1 + sum(map(components, parent.__subclasses__()))
known = components(JSComponent)
shell.import_pages()
print("late components:", components(JSComponent) - known)
shell.app().server_doc()
from rotdash.dashboard import Explore
Explore(rotations=1).result()
after = state()
print("changed:", [key for key in before if after.get(key) != before[key]])
"""


@pytest.fixture(scope="module")
def fresh_process():
    return subprocess.check_output([sys.executable, "-c", FRESH_PROCESS], text=True)


@pytest.fixture(scope="module")
def shared():
    """A server with another app beside ours."""
    with serve("tests/support/apps/neighbour.py", *EXPIRE_SOON) as (address, process):
        yield address, psutil.Process(process.pid)


def test_the_pages_change_nothing_in_bokeh_panel_or_the_interpreter(fresh_process):
    assert "changed: []" in fresh_process


def test_no_page_defines_a_component_after_a_browser_has_connected(fresh_process):
    assert "late components: 0" in fresh_process


def test_an_app_beside_ours_keeps_its_script_tags_and_its_process(shared):
    run(visit(shared[0], 0))
    with urlopen(shared[0].replace("/app", "/neighbour")) as reply:
        html = reply.read().decode()
    assert re.search(r'<script[^>]+src="static/extensions/gauge.js', html)
    plain = (
        "import gc, sys; print(gc.get_threshold(), gc.get_freeze_count(), sys.getswitchinterval(), end='')"
    )
    assert f"<title>{subprocess.check_output([sys.executable, '-c', plain], text=True)}</title>" in html


def test_a_session_that_began_elsewhere_asks_no_cdn(shared):
    """So it is when another process sent the page, or when the browser took longer than the session."""

    async def document():
        socket = await connect(shared[0], generate_jwt_token(generate_session_id()))
        while not (message := str(await socket.read_message())).startswith('{"doc"'):
            pass
        socket.close()
        return message

    addresses = re.findall(r'"(?:url|css_bundle|esm)": ?"([^"\s]+)"', run(document()))
    assert any(".css" in address for address in addresses)
    assert [address for address in addresses if "//" in address] == []


def test_visitors_who_arrive_together_each_get_their_own_run(shared):
    """They never report that they have drawn the page, as with a browser that is still loading."""
    assert run(crowd(shared[0], range(50, 56), 0.5))["wrong results"] == 0


@pytest.mark.parametrize(
    ("given", "sent"),
    [
        ("Lecture-PC", "lecture-pc:5006"),
        ("LECTURE-PC:8000", "lecture-pc:8000"),
        ("http://Lecture-PC:8000/app", "lecture-pc:8000"),
        ("https://example.org/", "example.org"),
        ("example.org:443", "example.org"),
        ("Hörsaal", "xn--hrsaal-wxa:5006"),
        ("*.Example.org", "a.example.org:5006"),
    ],
)
def test_an_origin_matches_as_a_browser_sends_it(given, sent):
    allowed = create_hosts_allowlist(hosts_of(given, 5006), 5006)
    assert check_allowlist(sent, allowed) and not check_allowlist("other:5006", allowed)


@pytest.mark.parametrize("origin", ["", "http://", "pc:port", "a:1:2", "[::1]:80", "a b"])
def test_a_malformed_origin_is_refused(origin):
    with pytest.raises(ValueError, match="takes a host"):
        hosts_of(origin, 5006)


def test_the_server_ends_with_its_last_process_and_says_so():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with class_server("--processes", "1", **pipes) as (_, process):
        assert b"Serving" in process.stdout.readline()
        for child in psutil.Process(process.pid).children():
            child.kill()
        assert b"every server process has ended" in process.communicate(timeout=30)[1]
        assert process.returncode == 2


def test_closing_the_tab_ends_its_worker(shared):
    async def visit_and_leave(address, process):
        socket = await connect(f"{address}?max_iter=100000&rotations=50&lam=1e-9&rho=100")
        while "Solving rotation" not in str(await socket.read_message()):
            pass
        busy = process.num_threads()
        socket.close()
        async with asyncio.timeout(90):
            while process.num_threads() >= busy:
                await asyncio.sleep(0.1)
        return min(process.cpu_percent(0.5) for _ in range(3))  # a session's end sets off the collector

    assert run(visit_and_leave(*shared)) < 25
