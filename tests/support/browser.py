"""Serve the app on loopback and drive it in Chromium, for the benchmarks and the tests."""

import re
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from playwright.sync_api import Browser, Route, expect, sync_playwright

from rotdash.reproduction.pictures import chromium_path

ROOT = Path(__file__).parents[2]
TIMEOUT_MS = 90_000
expect.set_options(timeout=TIMEOUT_MS)


@contextmanager
def launch() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=chromium_path(), args=["--disable-gpu", "--disable-quic"]
        )


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


@contextmanager
def listening(command: Sequence[str], port: int, **options: Any) -> Iterator[subprocess.Popen[bytes]]:
    """Start a server, wait until it accepts connections, and end it afterwards."""
    process = subprocess.Popen(command, **options)
    try:
        deadline = time.monotonic() + TIMEOUT_MS / 1000
        while True:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            if process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"{command} did not start")
            time.sleep(0.1)
        yield process
    finally:
        process.kill()
        process.wait()


@contextmanager
def serve(*more: str, **options: Any) -> Iterator[tuple[str, subprocess.Popen[bytes]]]:
    """Yield the address and the process of `panel serve app.py`, with more apps and then flags."""
    port = free_port()
    command = [sys.executable, "-m", "panel", "serve", "app.py", *more, "--address", "127.0.0.1"]
    with listening([*command, "--port", str(port)], port, **{"cwd": ROOT, **options}) as process:
        yield f"http://localhost:{port}/app", process


@contextmanager
def class_server(*flags: str, port: int = 0, **options: Any) -> Iterator[tuple[str, subprocess.Popen[bytes]]]:
    """Likewise for `rotdash serve`."""
    port = port or free_port()
    command = [sys.executable, "-c", "from rotdash.cli import main; main()", "serve", "--port", str(port)]
    with listening([*command, *flags], port, **{"cwd": ROOT, **options}) as process:
        yield f"http://localhost:{port}/", process


class Tab:
    """One visitor. `faults` collects script errors, and requests to other hosts, which are refused."""

    def __init__(
        self, browser: Browser, url: str, width: int = 1440, height: int = 900, **options: Any
    ) -> None:
        self.page = browser.new_context(viewport={"width": width, "height": height}, **options).new_page()
        self.page.set_default_timeout(TIMEOUT_MS)
        self.faults: list[str] = []
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        origin = "/".join(url.split("/")[:3]) + "/"
        self.page.route(lambda address: not address.startswith(origin), self._refuse)
        self.page.goto(url)
        self.page.wait_for_function("window.Bokeh?.documents[0]?.is_idle || window.jupyterapp")

    def _refuse(self, route: Route) -> None:
        self.faults.append(f"request to {route.request.url}")
        route.abort()

    def see(self, text: Any) -> None:
        """Wait until the page shows this text or pattern."""
        expect(self.page.get_by_text(text).locator("visible=true").first).to_be_visible(timeout=TIMEOUT_MS)

    def click(self, label: str) -> None:
        self.page.locator("button:visible", has=self.page.get_by_text(label, exact=True)).first.click()

    def at(self, pattern: str) -> None:
        """Wait until the URL holds this pattern."""
        expect(self.page).to_have_url(re.compile(pattern))

    def download(self, label: str) -> Path:
        with self.page.expect_download() as event:
            self.click(label)
        return Path(event.value.path())

    def save_figure(self, figure: Any, tool: str) -> Path:
        """Press a tool of the figure with this locator."""
        figure.hover()
        with self.page.expect_download() as event:
            figure.get_by_title(tool).click()
        return Path(event.value.path())

    def box(self, label: str) -> Any:
        return self.page.get_by_role("textbox", name=label, exact=True)

    def type(self, label: str, text: str) -> None:
        box = self.box(label)
        box.fill(text)
        box.press("Enter")

    def choose(self, label: str, option: str) -> None:
        self.page.locator(
            ".MuiFormControl-root:visible", has=self.page.locator(f"label:text-is('{label}')")
        ).get_by_role("combobox").click()
        self.page.get_by_role("menuitem", name=option, exact=True).click()

    def values(self, figure: str, column: str = "y") -> list[float]:
        """Return the finite numbers in a column of a named figure's first renderer."""
        return list(self.page.evaluate(_values(figure, column)))

    def wait_for_values(self, figure: str, condition: str, column: str = "y") -> None:
        """Wait until the JavaScript `condition` on those numbers, `v`, holds."""
        self.page.wait_for_function(f"(v => {condition})({_values(figure, column)})")


def _values(figure: str, column: str) -> str:
    source = f"Bokeh.documents[0].get_model_by_name('{figure}')?.renderers[0].data_source"
    return f"Array.from({source}.data['{column}'] ?? []).filter(Number.isFinite)"
