"""The choice among a table's outputs."""

from collections.abc import Callable, Sequence
from typing import Any

import panel as pn
import panel_material_ui as pmui
from panel.viewable import Viewer

from rotdash.core.names import fold
from rotdash.dashboard.your_data.sheet import field, menu
from rotdash.report.markup import Html

_MOST_LISTED = 200
_STYLE: dict[str, Any] = {
    "label": "Output",
    "size": "small",
    "sizing_mode": "stretch_width",
    "margin": (8, 0),
}


def picker(label: str, act: str, outputs: Sequence[str]) -> Html:
    """Return a control that names one more output, and is then ready for the next."""
    if len(outputs) > _MOST_LISTED:
        return field(label, act, placeholder=f"{label}…", style="width: 16em", data_key=len(outputs))
    return menu(label, act, {"": f"{label}…"} | {name: name for name in outputs}, "")


class OutputMenu(Viewer):
    """A menu, or a box for a name where a menu would be too long. `choose` gets no name for all of them."""

    def __init__(self, choose: Callable[[str], object]) -> None:
        super().__init__()
        self._choose, self._view = choose, pn.Column(sizing_mode="stretch_width")
        self._outputs: tuple[str, ...] = ()
        self._chosen = ""

    def __panel__(self) -> pn.Column:
        return self._view

    def show(self, outputs: tuple[str, ...], chosen: str | None) -> None:
        changed, self._chosen = self._chosen != (chosen or ""), chosen or ""
        if outputs != self._outputs:
            self._outputs = outputs
            self._view.objects = [self._build()] if len(outputs) > 1 else []
        elif changed and self._view.objects:
            widget = self._view.objects[0]
            widget.param.update(dict.fromkeys({"value", "value_input"} & set(widget.param), self._chosen))

    def _build(self) -> Any:
        count, self._all = len(self._outputs), f"All {len(self._outputs):,} outputs"
        if count > _MOST_LISTED:
            advice = f"A name, from {self._outputs[0]} to {self._outputs[-1]}, or nothing for all {count:,}."
            widget = pmui.TextInput(value=self._chosen, helper_text=advice, **_STYLE)
        else:
            options = {self._all: "", **{name: name for name in self._outputs}}
            widget = pmui.Select(
                options=options, value=self._chosen if self._chosen in self._outputs else "", **_STYLE
            )
        widget.param.watch(self._take, "value")
        return widget

    def _take(self, event: Any) -> None:
        known = {fold(name): name for name in ("", *self._outputs)}
        name = event.new if event.new in self._outputs else known.get(fold(event.new))
        event.obj.error_state = name is None
        if name is not None and name != self._chosen:
            self._choose(name)
