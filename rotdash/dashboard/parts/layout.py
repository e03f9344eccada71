"""The frame that every page uses. It reflows from a wide screen down to a phone."""

from collections.abc import Callable, Iterable, Sequence
from html import escape
from itertools import chain, repeat
from typing import Any

import pandas as pd
import panel as pn
import param
from panel.custom import JSComponent
from panel.viewable import Viewer

from rotdash.dashboard.parts.receiver import Receiver


def page(controls: Sequence[Any], results: Sequence[Any]) -> pn.Row:
    """Put the controls beside the results, or above them on a narrow screen."""
    side = pn.Column(*controls, styles={"flex": "1 1 280px", "min-width": "0"}, visible=bool(controls))
    main = pn.Column(*results, styles={"flex": "1000 1 480px", "min-width": "0"})
    # Panel would make the least width the sum of the children's, as if the row could not wrap.
    styles = {"flex-wrap": "wrap", "gap": "0 20px", "min-width": "0"}
    return pn.Row(side, main, styles=styles, sizing_mode="stretch_width", margin=(10, 14))


def grid(*items: Any) -> pn.Column:
    """Lay items out in two columns, or one where two would be too narrow."""
    columns = "repeat(auto-fit, minmax(max(40%, min(100%, 310px)), 1fr))"
    styles = {"display": "grid", "grid-template-columns": columns, "gap": "4px 12px"}
    # A Column adds this hidden button among its children, where it would take a cell.
    hide = ".scroll-button { display: none }"
    return pn.Column(*items, styles=styles, stylesheets=[hide], sizing_mode="stretch_width")


def row(*items: Any) -> pn.Row:
    return pn.Row(*items, styles={"flex-wrap": "wrap", "align-items": "center"}, sizing_mode="stretch_width")


class Slot(Viewer):
    """A place of fixed height for a result, which says what will appear there until it does."""

    def __init__(self, promise: str, height: int) -> None:
        super().__init__()
        box = {
            "border": "1px dashed #8888",
            "border-radius": "6px",
            "text-align": "center",
            "align-content": "center",
        }
        self._promise = text(
            promise, sizing_mode="stretch_both", styles={**box, "opacity": "0.75", "padding": "24px"}
        )
        self._view = pn.Column(
            self._promise, height=height, sizing_mode="stretch_width", styles={"min-width": "0"}
        )

    def __panel__(self) -> pn.Column:
        return self._view

    def show(self, content: Any) -> None:
        """Show anything that Panel can, or the promise again for None."""
        shown = self._promise if content is None else pn.panel(content, sizing_mode="stretch_width", margin=0)
        self._view.objects = [shown]


def text(content: str = "", **options: Any) -> pn.pane.Str:
    """Return a paragraph that shows any string as it is, never as markup."""
    style = "pre { font: inherit; font-size: 0.85rem; line-height: 1.4; white-space: pre-wrap; margin: 0 }"
    return pn.pane.Str(
        content, stylesheets=[style], **{"sizing_mode": "stretch_width", "margin": (4, 0), **options}
    )


def table(header: Iterable[str], rows: Iterable[Iterable[object]], colours: Iterable[str] = ()) -> str:
    """Return an HTML table whose cells are escaped. A row's colour marks its left edge."""

    def line(tag: str, cells: Iterable[object], colour: str = "") -> str:
        style = "padding: 2px 8px 2px 6px; text-align: left"
        inner = "".join(f'<{tag} style="{style}">{escape(str(cell))}</{tag}>' for cell in cells)
        return f'<tr style="border-left: 12px solid {colour}">{inner}</tr>' if colour else f"<tr>{inner}</tr>"

    body = line("th", header) + "".join(map(line, repeat("td"), rows, chain(colours, repeat(""))))
    style = "font-size: 0.85rem; border-collapse: collapse"
    return f'<div style="overflow-x: auto"><table style="{style}">{body}</table></div>'


def csv(frame: pd.DataFrame) -> str:
    """Return a table as CSV, in which no text starts like a spreadsheet's formula."""
    return frame.replace(r"^(\s*[=+\-@])", r"'\1", regex=True).to_csv(index=False)


class Headline(Receiver):
    """A row of large figures, a progress bar and one sentence, all as plain text.

    It keeps its height and changes only its own text, so the plots below neither move nor lay out again.
    """

    notice = param.String(doc="A warning above all else.")
    caption = param.String(doc="A line on what is being shown.")
    figures = param.List(doc="(value, caption) pairs.")
    stale = param.Boolean(doc="Whether the figures belong to earlier settings.")
    progress = param.Number(0.0, doc="From 0 to 1; the bar hides at 1.")
    sentence = param.String()
    offer = param.String(doc="The label of a button after the sentence, which calls `on_offer`.")
    failed = param.Boolean()

    _esm = """
    export function render({model}) {
      const root = document.createElement("div")
      root.innerHTML = `<div class="notice" role="alert"></div><div class="caption"></div><div></div>
        <progress aria-label="Progress"></progress><p><span role="status"></span> <button></button></p>`
      const [notice, caption, figures, bar, {children: [sentence, offer]}] = root.children
      offer.onclick = () => model.send_msg({})
      // A long sentence keeps its room while a shorter one stands in for it.
      const words = sentence.parentNode
      let width = 0
      new ResizeObserver(([{contentRect: box}]) => {
        const kept = box.width == width ? `${box.height}px` : ""
        requestAnimationFrame(() => { words.style.minHeight = kept })
        width = box.width
      }).observe(words)
      model.on("caption", () => { words.style.minHeight = "" })
      function draw() {
        figures.replaceChildren(...model.figures.map(([value, caption]) => {
          const item = document.createElement("div")
          item.append(Object.assign(document.createElement("b"), {textContent: value}), " ", caption)
          return item
        }))
        figures.className = model.stale ? "figures stale" : "figures"
        bar.value = model.progress
        bar.style.visibility = model.progress < 1 ? "visible" : "hidden"
        for (const [name, element] of Object.entries({notice, caption, sentence, offer}))
          element.textContent = model[name]
        sentence.className = model.failed ? "failed" : ""
      }
      for (const name of "notice caption figures stale progress sentence offer failed".split(" "))
        model.on(name, draw)
      draw()
      return root
    }"""
    _stylesheets = [  # noqa: RUF012
        """
        .notice { margin-bottom: 6px; padding: 4px 10px; border-left: 4px solid #E69F00;
                  white-space: pre-line }
        .notice, .caption, p { font-size: 0.92rem; line-height: 1.35; overflow-wrap: anywhere }
        .notice:empty, .caption:empty, button:empty { display: none }
        .caption { margin-bottom: 6px; font-weight: 500 }
        .figures { display: grid; grid-template-columns: repeat(auto-fit, minmax(150px, 1fr)); gap: 2px 12px }
        .figures div { font-size: 0.78rem; white-space: nowrap }
        .stale { opacity: 0.4; transition: opacity 0s 0.4s }
        b { display: block; font-size: 1.45rem; line-height: 1.2; font-weight: 500 }
        progress { display: block; width: 100%; height: 4px; margin: 4px 0; border: 0; background: #8883 }
        progress::-webkit-progress-bar { background: none }
        progress::-webkit-progress-value { background: #3A95D1 }
        progress::-moz-progress-bar { background: #3A95D1 }
        p { margin: 0; min-height: 2.7em }
        button { padding: 0; border: 0; font: inherit; background: none; cursor: pointer;
                 color: var(--mui-palette-primary-main, #0072B2); text-decoration: underline }
        .failed { color: var(--mui-palette-error-main, #c62828) }
        @media (max-width: 1200px) { p { min-height: 4.05em } }
        @media (max-width: 600px) { p { min-height: 5.4em } }
        """
    ]

    def __init__(self, on_offer: Callable[[], object] = lambda: None, **options: Any) -> None:
        super().__init__(**{"sizing_mode": "stretch_width", "margin": 0, **options})
        self._on_offer = on_offer

    def receive(self, data: Any) -> None:
        self._on_offer()


class Code(JSComponent):
    """Source code with a button that copies it."""

    code = param.String()

    _esm = """
    export function render({model}) {
      const root = document.createElement("div")
      root.innerHTML = '<button>Copy Python</button><pre tabindex="0"></pre>'
      const [button, pre] = root.children
      const draw = () => { pre.textContent = model.code; button.textContent = "Copy Python" }
      button.onclick = async () => {
        try {
          await navigator.clipboard.writeText(model.code)
        } catch {  // a page served over plain HTTP to another machine has no clipboard API
          const area = Object.assign(document.createElement("textarea"), {value: model.code})
          document.body.append(area)
          area.select()
          document.execCommand("copy")
          area.remove()
          button.focus()
        }
        button.textContent = "Copied"
      }
      model.on("code", draw)
      draw()
      return root
    }"""
    _stylesheets = [  # noqa: RUF012
        """
        div { position: relative }
        pre { margin: 0; padding: 36px 12px 12px; font-size: 0.8rem; overflow-x: auto; background: #8881 }
        button { position: absolute; top: 6px; left: 12px; padding: 3px 9px; font: inherit; font-size: 0.8rem;
                 color: var(--mui-palette-primary-main, #0072B2); background: none; cursor: pointer;
                 border: 1px solid; border-radius: 4px }
        """
    ]


class Unseen(JSComponent):
    """Holds the place of something that is built only once it comes into view."""

    seen = param.Boolean()

    _esm = """
    export function render({model}) {
      const place = Object.assign(document.createElement("div"), {style: "height: 100%"})
      const observer = new IntersectionObserver(entries => {
        if (entries.some(entry => entry.isIntersecting)) model.seen = true
      }, {threshold: 0.1})
      // Until the page has been laid out, everything is at its top.
      const timer = setTimeout(() => observer.observe(place), 500)
      model.on("remove", () => { clearTimeout(timer); observer.disconnect() })
      return place
    }"""

    def __init__(self, on_seen: Callable[[], object], height: int) -> None:
        super().__init__(height=height, sizing_mode="stretch_width", margin=0)
        self.param.watch(lambda _: on_seen(), "seen")
