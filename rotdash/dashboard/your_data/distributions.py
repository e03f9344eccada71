"""The form for an input's distribution: its kind, its parameters, its text, and a preview over the runs."""

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from rotdash.core.types import Vector
from rotdash.core.words import digits
from rotdash.dashboard.your_data.preview import preview
from rotdash.dashboard.your_data.sheet import field, menu
from rotdash.dashboard.your_data.state import State
from rotdash.inputs.forms import FORMS, Form, parse_distribution, read_form
from rotdash.report.markup import Html, tag
from rotdash.tables.formats.numbers import typed

_TABLE, _MOST_LEVELS = "table", 50
_PLACES = ("mean", "mode", "loc", "scale")
"""These parameters need enough digits to place them among the runs."""
_FIRST = {form.name: form for form in reversed(FORMS)}


def _kind(form: Form) -> str:
    """The second form of a name goes by its parameters too."""
    return form.name if _FIRST[form.name] is form else f"{form.name} ({', '.join(form.parameters)})"


_FORMS = {_kind(form): form for form in FORMS}
_LABELS = {
    kind: form.label.split(",")[0] + kind.removeprefix(form.name).replace("mu, sigma", "μ, σ")
    for kind, form in _FORMS.items()
} | {
    "categories": "Categories",
    "data": "As in the runs",
    _TABLE: "Probabilities",
}


def distribution_control(
    name: str, text: str, words: str, runs: Vector | None, *, numeric: bool, default: str = "Inferred"
) -> Html:
    """While there is no `text`, `words` describe the distribution and the menu shows `default`."""
    kinds = {"": default} | (_LABELS if numeric else {_TABLE: _LABELS[_TABLE]})
    form, values = read_form(name, text) or (None, [])
    kind = _kind(form) if form else _TABLE if ":" in text else "other" if text else ""
    options = kinds | ({kind: "Other"} if kind not in kinds else {})
    chosen = menu(f"Kind of distribution of {name}", "form", options, kind, name)
    if not text:
        return tag("div.distribution", chosen, tag("span", words))
    fields = (
        tag(
            "label",
            label,
            field(f"{label} of {name}", "parameters", _written(value), name, placeholder="none"),
        )
        for label, value in zip(form.parameters.values() if form else (), values, strict=True)
    )
    return tag(
        "div.distribution.given",
        chosen,
        field(f"Distribution of {name}", "distribution", text, name, title="Or type it, such as 1.0 +- 0.1"),
        tag("div.parameters", fields, data_together=True),
        numeric and preview(name, parse_distribution(name, text), runs),
    )


def _written(value: float) -> str:
    return f"{value:.15g}" if math.isfinite(value) else ""


def _text(form: Form, values: Iterable[str]) -> str:
    """An empty value is left out."""
    given = (f"{key}={value}" for key, value in zip(form.parameters, values, strict=True) if value)
    return f"{form.name}({', '.join(given)})" if form.parameters else form.name


def with_parameters(name: str, text: str, fields: Sequence[str]) -> str:
    """Return the distribution's text with the numbers of all its fields."""
    form, _ = read_form(name, text) or (None, [])
    if form is None or len(fields) != len(form.parameters):
        raise ValueError(f"the distribution of {name} has just changed: type the number again")
    values = [typed(given.strip()) for given in fields]
    for (key, label), given, value in zip(form.parameters.items(), fields, values, strict=True):
        if value is None and (given.strip() or key not in form.defaults):
            raise ValueError(f"{label} of {name} must be a number, such as 1.5, not {given[:40]!r}")
    return _text(form, ("" if value is None else f"{value:.15g}" for value in values))


def suggested_distribution(state: State, name: str, kind: str) -> str:
    """Return a distribution of this kind that suits the input's values, for the visitor to start from."""
    spaces = [*filter(None, [state.data and state.data.space]), *(fit.space for fit in state.fits)]
    item = next((item for space in spaces for item in space.inputs if item.name == name), None)
    if kind not in _LABELS:
        return ""
    if kind == _TABLE and item and item.discrete and item.quadrature:
        return _table(item.levels or tuple(item.physical(item.quadrature[0])), item.quadrature[1])
    if state.table and name in state.table.names:
        column = state.table.column(name)
        x = column.values[column.filled] if column.numeric else column.levels()[column.filled]
    elif item:
        x = item.physical(item.quantile(np.linspace(1e-6, 1 - 1e-6, 2001)))
    else:
        raise ValueError(f"there is no input {name!r}")
    if kind == _TABLE:
        values, counts = np.unique(x, return_counts=True)
        if len(values) > _MOST_LEVELS:
            raise ValueError(f"{name} has {len(values):,} values, too many for a table of probabilities")
        return _table(tuple(values), counts / len(x))
    form = _FORMS[kind]
    guess = [float(value) for value in form.guess(x)]
    # Bounds keep every digit, or rounding would leave a run outside them.
    return _text(
        form,
        (
            _written(value)
            if key in ("low", "high", "value")
            else digits(value, float(x.std()) if key in _PLACES else guess[-1] * (key == "mu"), 4)
            for key, value in zip(form.parameters, guess, strict=True)
        ),
    )


def _table(levels: tuple[object, ...], chances: Vector) -> str:
    def word(level: object) -> str:
        if isinstance(level, str):
            bare = re.fullmatch(r"(?i)(?!true$|false$)[^\W\d][\w .-]*", level)
            return level if bare else f"'{level}'" if '"' in level else f'"{level}"'
        return f"{level:.15g}" if isinstance(level, float) else str(level)

    return ", ".join(f"{word(level)}: {chance:.3g}" for level, chance in zip(levels, chances, strict=True))
