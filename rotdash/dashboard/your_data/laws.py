"""The inputs' laws: a list of them, and a form to change one."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import panel as pn
import panel_material_ui as pmui
from panel.viewable import Viewer

from rotdash.core.types import Vector
from rotdash.core.words import digits, span
from rotdash.dashboard.parts import layout, widgets
from rotdash.dashboard.your_data import parts
from rotdash.dashboard.your_data.work import State
from rotdash.files.numbers import typed
from rotdash.inputs.forms import FORMS

_INFER, _EVERY = "Inferred from the data", "(every input)"
_FORMS = {form.label: form for form in FORMS}


class Laws(Viewer):
    """`apply` is given the new law of each input that changes; None means to infer it."""

    def __init__(self, apply: Callable[[Mapping[str, Any]], object]) -> None:
        super().__init__()
        self._apply = apply
        self._values: dict[str, Vector] = {}
        self._input = parts.menu("Input", options=[_EVERY], **parts.flexible(200))
        self._form = parts.menu("Law", options=[_INFER, *_FORMS], **parts.flexible(330))
        self._fields = [
            pmui.TextInput(size="small", visible=False, **parts.flexible(150))
            for _ in range(max(len(form.parameters) for form in FORMS))
        ]
        self._problem, self._table = parts.notice(), parts.table_pane()
        for widget in (self._input, self._form):
            widget.param.watch(lambda _: self._suggest(), "value")
        self._view = pn.Column(
            layout.text("The statistics are of inputs that follow these laws, independently of one another."),
            layout.row(
                self._input,
                self._form,
                *self._fields,
                widgets.button("Set law", self._set),
            ),
            self._problem,
            self._table,
            sizing_mode="stretch_width",
        )

    def __panel__(self) -> pn.Column:
        return self._view

    def show(self, state: State) -> None:
        columns = [state.table.column(name) for name in state.inputs or ()] if state.table else []
        self._values = {c.name: x for c in columns if len(x := c.values[np.isfinite(c.values)]) > 1}
        words = {item.name: item.law for item in state.data.inputs} if state.data else {}
        self._table.object = layout.table(
            ["Input", "Law", "Source", "Range in the table"],
            (
                (
                    name,
                    words.get(name, "–"),
                    "given" if name in state.laws else "inferred",
                    span(x.min(), x.max()),
                )
                for name, x in self._values.items()
            ),
        )
        options = [*self._values, _EVERY]
        if options != self._input.options:
            self._input.param.update(options=options, value=options[0])
            self._suggest()

    def _names(self) -> list[str]:
        return [self._input.value] if self._input.value in self._values else list(self._values)

    def _suggest(self) -> None:
        form, names = _FORMS.get(self._form.value), self._names()
        labels = list(form.parameters.values()) if form and names else []
        guess = form.guess(np.concatenate([self._values[name] for name in names])) if form and names else ()
        width = min(np.ptp(guess), abs(guess[-1])) if guess else 0.0
        for field, label, value in zip(self._fields, labels, guess, strict=False):
            field.param.update(label=label, value=digits(value, width), value_input=digits(value, width))
        for k, field in enumerate(self._fields):
            field.visible = k < len(labels)
        parts.tell(self._problem, [])

    def _set(self) -> None:
        form, names = _FORMS.get(self._form.value), self._names()
        try:
            values = [typed(field.value_input) for field in self._fields if field.visible]
            laws = {name: form and form.law(name, values) for name in names}
        except ValueError as error:
            parts.tell(self._problem, [f"Not set: {error}."])
        else:
            parts.tell(self._problem, [])
            self._apply(laws)
