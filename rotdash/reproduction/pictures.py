"""Save a HoloViews plot as a picture where Chromium is installed, and as a web page where not."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import holoviews as hv
from bokeh.embed import file_html
from bokeh.layouts import gridplot
from PIL import Image

_WIDTH, _HEIGHT = 440, 380


def chromium_path() -> str | None:
    names = (os.environ.get("ROTDASH_CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


def save_row(plots: list[Any], stem: Path) -> Path:
    """Save the plots side by side, and return the file."""
    figures = [
        hv.render(plot.opts(responsive=False, width=_WIDTH, height=_HEIGHT), backend="bokeh")
        for plot in plots
    ]
    html = file_html(gridplot([figures], toolbar_location=None), "inline", stem.name)
    page, picture, chromium = stem.with_suffix(".html"), stem.with_suffix(".png"), chromium_path()
    page.write_text(html, encoding="utf-8")
    if chromium is None:
        return page
    width = _WIDTH * len(plots)
    with tempfile.TemporaryDirectory() as profile:
        command = [
            chromium, "--headless", "--disable-gpu", "--disable-background-networking", "--hide-scrollbars",
            "--disable-component-update", "--virtual-time-budget=5000", f"--user-data-dir={profile}",
            f"--window-size={width + 200},{_HEIGHT + 300}", f"--screenshot={Path(profile, 'shot.png')}",
            *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
            page.resolve().as_uri(),
        ]  # fmt: skip
        try:
            subprocess.run(command, check=True, capture_output=True, timeout=120)
            with Image.open(Path(profile, "shot.png")) as shot:
                shot.crop((0, 0, width, _HEIGHT)).save(picture, optimize=True)
        except (subprocess.SubprocessError, OSError):
            return page
    page.unlink()
    return picture
