"""The control for an input's distribution: a menu of kinds, and the text that `--law` would take."""

import re

import numpy as np

from rotdash.core.types import Vector
from rotdash.core.words import digits
from rotdash.dashboard.your_data.sheet import field, menu
from rotdash.dashboard.your_data.state import State
from rotdash.inputs.forms import FORMS
from rotdash.report.markup import Html, tag

_TABLE, _MOST_LEVELS = "table", 50
_FORMS = {form.name: form for form in reversed(FORMS)}
"""Of two forms with one name, the first."""
_LABELS = {form.name: _FORMS[form.name].label.split(",")[0] for form in FORMS} | {
    "categories": "Categories",
    "data": "As in the runs",
    _TABLE: "Probabilities",
}


def distribution_control(
    name: str, text: str, words: str, *, numeric: bool, default: str = "Inferred"
) -> Html:
    """While there is no `text`, `words` describe the distribution and the menu shows `default`."""
    kinds = {"": default} | (_LABELS if numeric else {_TABLE: _LABELS[_TABLE]})
    head = re.sub(r"[_-]", "", text.partition("(")[0]).strip().casefold()
    kind = head if head in kinds else _TABLE if ":" in text else "other"
    options = kinds | ({kind: "Other"} if kind not in kinds else {})
    typed = field(f"Distribution of {name}", "distribution", text, name, placeholder=words, title=words)
    return tag(
        "div.distribution",
        menu(f"Kind of distribution of {name}", "form", options, kind, name),
        typed if text else tag("span", words),
    )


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
    width = min(np.ptp(guess), abs(guess[-1])) if guess else 0.0
    # Bounds keep every digit, or rounding would leave a run outside them.
    written = (
        f"{key}={f'{value:.15g}' if key in ('low', 'high') else digits(value, width, 4)}"
        for key, value in zip(form.parameters, guess, strict=True)
    )
    return f"{kind}({', '.join(written)})" if guess else kind


def _table(levels: tuple[object, ...], chances: Vector) -> str:
    def word(level: object) -> str:
        if isinstance(level, str):
            bare = re.fullmatch(r"(?i)(?!true$|false$)[^\W\d][\w .-]*", level)
            return level if bare else f"'{level}'" if '"' in level else f'"{level}"'
        return f"{level:.15g}" if isinstance(level, float) else str(level)

    return ", ".join(f"{word(level)}: {chance:.3g}" for level, chance in zip(levels, chances, strict=True))
