"""The words under the figures, and the grid that places both."""

from collections.abc import Sequence
from typing import Any

import panel as pn
import param
from panel.custom import JSComponent

from rotdash.dashboard.plots.readings import READINGS
from rotdash.dashboard.plots.trace import Trace

_ROWS = {
    "(min-width: 0)": [[name] for name in READINGS],
    "(min-width: 680px)": [["projection"] * 2, ["coefficients", "error"], ["singular_values", "coherence"]],
    "(min-width: 1280px)": [
        ["projection", "projection", "coefficients"],
        ["error", "singular_values", "coherence"],
    ],
}
"""The figures in each row, by the window's width. No figure is narrower than 300 pixels."""


def areas(rows: Sequence[Sequence[str]]) -> str:
    """Return CSS grid areas for rows of figures, with a row for their notes under each."""
    return " ".join(f'"{" ".join(name + end for name in row)}"' for row in rows for end in ("", "_note"))


def board(figures: Sequence[Any], notes: "Notes") -> pn.Column:
    """Lay out figures whose `grid-area` is their name."""
    rules = [
        f"@media {width} {{ :host {{ grid-template-areas: {areas(rows)} }} }}"
        for width, rows in _ROWS.items()
    ]
    style = ":host { grid-auto-columns: minmax(0, 1fr); column-gap: 12px } .scroll-button { display: none }"
    return pn.Column(
        *figures,
        notes,
        styles={"display": "var(--wrapper, grid)"},
        stylesheets=["\n".join([style, *rules])],
        sizing_mode="stretch_width",
    )


class Notes(JSComponent):
    """One component for all the figures, since each further one slows every visit."""

    lines = param.List()
    linked = param.Boolean(doc="Whether there is a Learn page to link to.")

    _constants = {"notes": [[name, *reading[1:]] for name, reading in READINGS.items()]}  # noqa: RUF012
    _esm = """
    export function render({model, el}) {
      const root = document.createElement("div")
      root.style.display = el.style.display = "contents"
      const lines = model.esm_constants.notes.map(([name, symbols, lesson, topic]) => {
        const note = root.appendChild(document.createElement("p"))
        note.style.gridArea = `${name}_note`
        note.innerHTML = "<b></b><span></span> <a></a>"
        const [line, words, link] = note.children
        words.textContent = symbols
        Object.assign(link, {href: `?page=learn&lesson=${lesson}`, textContent: `Lesson: ${topic}`})
        link.hidden = !model.linked
        link.onclick = event => {  // as Forward does, which keeps the run, its pins and any table
          if (event.ctrlKey || event.metaKey || event.shiftKey) return
          event.preventDefault()
          for (const node of event.composedPath()) node.scrollTo?.(0, 0)
          history.pushState(null, "", link.href)
          dispatchEvent(new PopStateEvent("popstate"))
        }
        return line
      })
      const draw = () => lines.forEach((line, k) => { line.textContent = model.lines[k] ?? "" })
      model.on("lines", draw)
      draw()
      return root
    }"""
    _stylesheets = [  # noqa: RUF012
        """
        p { margin: 4px 0 10px 8px; font-size: 0.78rem; line-height: 1.3 }
        b { display: block; min-height: 1.3em; font-size: 0.85rem; font-weight: 500 }
        span { opacity: 0.75 }
        a { color: var(--mui-palette-primary-main, #0072B2); white-space: nowrap }
        @media (max-width: 500px) { p:first-child b { min-height: 2.6em } }
        """
    ]

    def __init__(self, *, linked: bool) -> None:
        super().__init__(linked=linked, styles={"display": "contents"}, margin=0)

    def show(self, trace: Trace | None, index: int) -> None:
        frames = trace.frames if trace else ()
        self.lines = [reading.line(frames[0], frames[index]) for reading in READINGS.values() if frames]
