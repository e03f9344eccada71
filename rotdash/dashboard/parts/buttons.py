"""A row of buttons as one component. Each widget of its own would cost a visit as much as the whole row."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import param

from rotdash.dashboard.parts.receiver import Receiver

STYLE = """
button { height: 32px; min-width: 56px; padding: 0 10px; font: inherit; font-size: 0.8125rem; cursor: pointer;
         color: var(--accent); background: none; border: 1px solid color-mix(in srgb, var(--accent), #0000);
         border-radius: 4px; white-space: nowrap }
button:hover { border-color: var(--accent); background: color-mix(in srgb, var(--accent) 8%, #0000) }
button.primary { color: var(--mui-palette-primary-contrastText, white); background: var(--accent) }
.row { --accent: var(--mui-palette-primary-main, #0072B2); display: flex; flex-wrap: wrap; gap: 6px 8px;
       align-items: center }
"""


@dataclass(frozen=True)
class Download:
    filename: str
    content: Callable[[], str]


Action = Callable[[], object] | Download


class Buttons(Receiver):
    labels = param.List()
    primary = param.String(doc="The label of the filled button.")
    help = param.String(doc="A line under the buttons.")

    _esm = """
    export function render({model}) {
      const root = Object.assign(document.createElement("div"), {className: "row"})
      const draw = () => root.replaceChildren(
        ...model.labels.map(label => Object.assign(document.createElement("button"), {
          textContent: label,
          className: label == model.primary ? "primary" : "",
          onclick: () => model.send_msg(label),
        })),
        Object.assign(document.createElement("p"), {textContent: model.help, hidden: !model.help}),
      )
      model.on("labels", draw)
      model.on("msg:custom", ({download, content}) => {
        const href = URL.createObjectURL(new Blob([content], {type: "application/octet-stream"}))
        Object.assign(document.createElement("a"), {href, download}).click()
        setTimeout(() => URL.revokeObjectURL(href), 60000)
      })
      draw()
      return root
    }"""
    _stylesheets = [STYLE, "p { width: 100%; margin: 0 2px; font-size: 0.75rem; opacity: 0.7 }"]  # noqa: RUF012

    def __init__(self, actions: Mapping[str, Action], **options: Any) -> None:
        super().__init__(**{"sizing_mode": "stretch_width", "margin": (6, 0), **options})
        self.offer(actions)

    def offer(self, actions: Mapping[str, Action]) -> None:
        """Replace the buttons."""
        self._actions, self.labels = dict(actions), list(actions)

    def receive(self, data: Any) -> None:
        action = self._actions.get(data)  # it may have gone while the click was on its way
        if isinstance(action, Download):
            self._send_msg({"download": action.filename, "content": action.content()})
        elif action is not None:
            action()
