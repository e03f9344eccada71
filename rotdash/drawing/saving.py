"""Save a figure as SVG and as its data. Both happen in the browser, so they need no server."""

from base64 import b64encode
from pathlib import Path

from bokeh.models import CustomAction, CustomJS

REPEAT = "repeat"
"""The tag of a renderer whose rows another holds too."""

_CODE = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")


def tools() -> list[CustomAction]:
    """Return the two tools for one figure's toolbar.

    The data has the rows behind each renderer, under their `series`, the renderer's name or its words
    in the legend.
    """
    callback = CustomJS(code=_CODE)
    return [
        CustomAction(name=kind, description=words, icon=_icon(kind.upper()), callback=callback)
        for kind, words in (("svg", "Save as SVG"), ("csv", "Save the data as CSV"))
    ]


def _icon(letters: str) -> str:
    text = f'<text x="12" y="16" font-family="sans-serif" font-size="11.5" fill="#888">{letters}</text>'
    svg = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24" text-anchor="middle">{text}</svg>'
    return f"data:image/svg+xml;base64,{b64encode(svg.encode()).decode()}"
