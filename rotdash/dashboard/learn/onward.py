"""The button at the foot of a lesson."""

from collections.abc import Callable
from typing import Any

import param

from rotdash.dashboard.parts.receiver import Receiver


class Onward(Receiver):
    """It also scrolls to the top, where the next lesson begins."""

    label = param.String()

    _esm = """
    export function render({model}) {
      const button = document.createElement("button")
      const draw = () => { button.textContent = model.label }
      button.onclick = () => {
        model.send_msg({})
        for (let node = button; node; node = node.parentNode ?? node.host) node.scrollTo?.(0, 0)
      }
      model.on("label", draw)
      draw()
      return button
    }"""
    _stylesheets = [  # noqa: RUF012
        """
        button { padding: 9px 18px; border: 0; border-radius: 4px; font: inherit; font-size: 1rem;
                 cursor: pointer; white-space: nowrap; background: var(--mui-palette-primary-main, #0072B2);
                 color: var(--mui-palette-primary-contrastText, white) }
        """
    ]

    def __init__(self, action: Callable[[], object]) -> None:
        super().__init__(margin=(4, 0))
        self._action = action

    def receive(self, data: Any) -> None:
        self._action()
