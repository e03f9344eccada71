"""Controls bound to parameters, each with its line of help."""

import math
from typing import Any

import panel as pn
import panel_material_ui as pmui
import param

from rotdash.dashboard.parts.values import parse, show
from rotdash.dashboard.serving.panel_internals import skip_debounce
from rotdash.studies.presets import rounded

_FIT: dict[str, Any] = {"sizing_mode": "stretch_width", "margin": (8, 0)}
_TIGHT_HELP = "p.MuiFormHelperText-root { margin: 2px 2px 0; line-height: 1.3; letter-spacing: 0 }"
_BUTTON = {"height": "32px"}
_LABEL_AS_HELP = {"& .MuiFormLabel-root": {"fontSize": "0.75rem", "lineHeight": 1.2, "whiteSpace": "normal"}}


def select(parameter: param.Selector) -> pmui.Select:
    return pmui.Select.from_param(
        parameter,
        description="",
        helper_text=parameter.doc,
        size="small",
        stylesheets=[_TIGHT_HELP],
        **_FIT,
    )


def toggles(parameter: param.ListSelector) -> pmui.CheckButtonGroup:
    button = {"margin": 0, "border": "1px solid #8886", "borderRadius": "4px", "textTransform": "none"}
    sx = {
        "flexWrap": "wrap",
        "gap": "4px",
        "&& .MuiToggleButton-root": button | {"width": "auto", "flex": "auto"},
    }
    return pmui.CheckButtonGroup.from_param(
        parameter, label="", description="", size="small", variant="outlined", sx=sx, **_FIT
    )


def switch(parameter: param.Boolean) -> pmui.Switch:
    label = f"{parameter.label}: {parameter.doc}"
    sx = {"& .MuiFormControlLabel-label": {"fontSize": "0.8rem", "whiteSpace": "normal"}}
    return pmui.Switch.from_param(parameter, label=label, description="", size="small", sx=sx, **_FIT)


def field(parameter: param.Parameter, *, with_help: bool = True, **options: Any) -> pmui.TextInput:
    """Return a box for a typed number. A bad entry says what is allowed, and changes nothing."""
    owner, name, help_text = parameter.owner, parameter.name, parameter.doc if with_help else ""
    box = pmui.TextInput(
        label=parameter.label, size="small", stylesheets=[_TIGHT_HELP], **{**_FIT, **options}
    )

    def display(*_: object) -> None:
        text = show(getattr(owner, name))
        box.param.update(value=text, value_input=text, error_state=False, helper_text=help_text)

    def read(*_: object) -> None:
        try:
            value = parse(parameter, box.value)
        except ValueError as error:
            box.param.update(error_state=True, helper_text=f"{parameter.label} {error}")
        else:
            box.param.update(error_state=False, helper_text=help_text)
            setattr(owner, name, value)

    display()
    owner.param.watch(display, name)
    box.param.watch(read, "value")
    return box


def slider(parameter: param.Number, *, log: bool = False) -> pn.Row:
    """Return a slider over the parameter's soft bounds, beside a box that takes any allowed value.

    The value changes when the slider is released.
    """
    owner, name = parameter.owner, parameter.name
    box = field(parameter, with_help=False, width=92, sizing_mode=None, margin=(4, 16, 0, 0))
    handle = pmui.FloatSlider(
        label=f"{parameter.label}: {parameter.doc}",
        step=0.1 if log else parameter.step or 1,
        show_value=False,
        tooltips=False,
        size="small",
        sx=_LABEL_AS_HELP,
        sizing_mode="stretch_width",
        margin=(0, 8, 0, 0),
    )
    skip_debounce(handle, "value_throttled")

    def position(value: float) -> float:
        return math.log10(value) if log else value

    def value_at(place: float) -> float:
        return rounded(10**place) if log else round(place)

    def resting_place() -> float:
        low, high = parameter.softbounds
        return position(min(max(getattr(owner, name), low), high))

    def place_handle(*_: object) -> None:
        start, end = map(position, parameter.softbounds)
        handle.param.update(start=start, end=end, value=resting_place())
        # Else a release at the last released place would count as no change.
        with param.edit_constant(handle):
            handle.value_throttled = None

    def release(event: param.parameterized.Event) -> None:
        if event.new is not None:
            setattr(owner, name, value_at(event.new))

    def preview(event: param.parameterized.Event) -> None:
        box.value_input = show(getattr(owner, name) if event.new == resting_place() else value_at(event.new))

    place_handle()
    owner.param.watch(place_handle, name)
    owner.param.watch(place_handle, name, what="softbounds")
    handle.param.watch(release, "value_throttled")
    handle.param.watch(preview, "value")
    return pn.Row(box, handle, **_FIT)


def button(label: str, action: Any, *, primary: bool = False) -> pmui.Button:
    return pmui.Button(
        label=label,
        on_click=lambda event: action(),
        variant="contained" if primary else "outlined",
        size="small",
        sx=_BUTTON,
        margin=(6, 8, 6, 0),
    )


def more(build: Any, title: str = "More") -> pmui.Card:
    """Return a closed section. `build` makes its contents when it is first opened, to keep start-up quick."""
    card = pmui.Card(
        title=title,
        collapsed=True,
        title_variant="body1",
        variant="outlined",
        sx={"& .MuiCardHeader-root": {"padding": "4px 8px"}, "& .MuiCardContent-root": {"padding": "0 8px"}},
        **_FIT,
    )

    def fill(_: object) -> None:
        if not card.objects:
            card.objects = list(build())

    card.param.watch(fill, "collapsed")
    return card
