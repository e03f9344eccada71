"""The package works where it is installed, away from the checkout. It borrows our dependencies."""

import json
import os
import shutil
import subprocess
import sys

import psutil
import pytest

from tests.support.browser import ROOT, Tab, free_port, listening


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_run_and_serve_when_installed(source, tmp_path, browser):
    if not shutil.which("uv") or not (ROOT / ".git").exists():
        pytest.skip("this needs uv and a git checkout: use ./run pytest")
    package = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        subprocess.run(["uv", "build", "--quiet", "--wheel", "--out-dir", tmp_path, ROOT], check=True)
        [package] = tmp_path.glob("*.whl")
    site = tmp_path / "site"
    subprocess.run(
        ["uv", "pip", "install", "-q", "--no-deps", "--python", sys.executable, "--target", site, package],
        check=True,
    )
    elsewhere = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    found = subprocess.check_output(
        [sys.executable, "-c", "import rotdash; print(rotdash.__file__)"], text=True, **elsewhere
    )
    assert found.startswith(str(site))

    command, port = str(site / "bin" / "rotdash"), free_port()
    assert (
        json.loads(subprocess.check_output([command, "run", "--json"], **elsewhere))["relative_error"] < 1e-3
    )
    with listening([command, "serve", "--port", str(port)], port, **elsewhere) as process:
        tab = Tab(browser, f"http://127.0.0.1:{port}/?seed=0")
        tab.wait_for_values("error", "v.length == 13")
        sockets = psutil.Process(process.pid).net_connections()
        assert {item.laddr.ip for item in sockets if item.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
        tab.page.context.close()
