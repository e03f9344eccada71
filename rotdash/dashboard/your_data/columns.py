"""The table of columns, which the visitor corrects: roles, distributions, correlation, bounds and rows."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rotdash.core.names import fold
from rotdash.core.words import counted, span
from rotdash.dashboard.your_data.choices import Choices
from rotdash.dashboard.your_data.distributions import distribution_control
from rotdash.dashboard.your_data.sheet import button, field, labelled, line, menu
from rotdash.dashboard.your_data.state import Looking, State
from rotdash.dashboard.your_data.wording import on_the_page
from rotdash.inputs.marginal import Input
from rotdash.report import sections
from rotdash.report.answer import dependence
from rotdash.report.chart import BLUE, GREY, ORANGE
from rotdash.report.markup import Html, folded, hint, join, table, tag
from rotdash.report.wording import Front, sentences
from rotdash.tables.formats.column import Column
from rotdash.tables.formats.table import Table
from rotdash.tables.roles import CHOSEN, Decision

_ROLES = {"input": "Input", "result": "Result", "label": "Not used"}
_COLOURS = {"input": BLUE, "result": ORANGE, "label": GREY}
_MOST = {"input": 60, "result": 16, "label": 12}
"""Rows of each role. The search box reaches the others."""
_PREVIEW_ROWS, _PREVIEW_COLUMNS = 10, 100
_ENCODINGS = ("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "shift_jis", "gb18030")


def view(state: State, looking: Looking) -> Html:
    if state.table is None or state.roles is None:
        return join(
            tag("p", f"{state.name} is a saved surrogate, with these inputs."),
            sections.input_distributions(state.fits[0].space),
        )
    source = state.table
    size = (
        f"{state.name} has {counted(len(source.lines), 'row')} and {counted(len(source.columns), 'column')}."
    )
    data = state.data
    warnings = sentences(
        data.notes if data else state.roles.warnings(), data.outputs if data else (), Front.PAGE
    )
    return join(
        tag("p", size, " ", " ".join(map(on_the_page, source.notes))),
        tag(
            "div",
            state.fault and tag("p.fault", f"These choices cannot be fitted: {state.fault.rstrip('.')}."),
        ),
        tag("div", _sources(state)),
        _columns(state, source, looking.search),
        tag(
            "div",
            sections.warnings(warnings),
            remedies(state, failed=bool(data and data.keepable)),
        ),
        folded(
            "Correlation, bounds and rows to leave out",
            _correlation(state),
            _bounds(state),
            _rows(state.choices),
        ),
        folded("The first rows, as they were read", _reading(state, source), _preview(source)),
    )


def remedies(state: State, suspects: Sequence[int] = (), *, failed: bool = False) -> Html:
    """Return a button for each warning that a click can settle, and for taking such a click back."""
    choices = state.choices
    open_rows = [row for row in suspects if row not in choices.excluded]
    buttons = [button(f"Leave out row {row + 1}", "leave_out", row) for row in open_rows[:8]]
    if len(open_rows) > 1:
        buttons.append(button(f"Leave out all {len(open_rows)}", "leave_out", " ".join(map(str, open_rows))))
    if choices.excluded:
        buttons.append(button(f"Put back {counted(len(choices.excluded), 'row')}", "put_back"))
    if failed or choices.keep_failures:
        buttons.append(
            button(f"{'Leave out' if choices.keep_failures else 'Keep'} the failed runs", "failures")
        )
    for along in state.data.along[:1] if state.data else ():
        buttons.append(button(f"Fit curves along {along}", "curves", along))
    if state.curves:
        buttons.append(button(f"Take {state.curves.along} as an input again", "curves"))
    return line(buttons) if buttons and state.table else Html()


def _sources(state: State) -> Html:
    earlier = state.choices.earlier
    return join(
        len(state.files) == 2
        and line(
            f"The inputs are from {state.files[0].name}, and the results from {state.files[1].name}.",
            button("Swap them", "swap"),
        ),
        earlier
        and line(
            "The distributions are those of the earlier fit, since suggested runs do not sample them.",
            button("Infer them from this table", "infer"),
        ),
    )


def _columns(state: State, source: Table, search: str) -> Html:
    roles: Any = state.roles
    inputs = {
        name: item
        for item in (state.data.inputs if state.data else ())
        for name in item.indicators or [item.name]
    }
    wanted = fold(search)
    # A few of a curve's columns stand for all.
    room = _MOST | ({"result": 4} if len(roles.results) > _MOST["result"] and not wanted else {})
    rows: list[list[object]] = []
    for column in source.columns:
        decision = roles[column.name]
        if wanted in fold(column.name):
            room[decision.role] -= 1
            if room[decision.role] >= 0 or (decision.reason == CHOSEN and len(rows) < 200):
                rows.append(_row(column, decision, inputs.get(column.name), state.choices))
    hidden = len(source.columns) - len(rows)
    return join(
        tag(
            "div",
            bool(hidden or search)
            and line(labelled(field, "Find a column", "search", search), f"{hidden:,} more are not shown."),
        ),
        table(["Column", "Role", "Distribution", "Values"], rows, "columns"),
        hint(
            "The statistics hold when the inputs follow these distributions. Give one if you know it: "
            "a few dozen runs cannot show its shape."
        ),
    )


def _row(column: Column, decision: Decision, item: Input | None, choices: Choices) -> list[object]:
    name, role = column.name, decision.role
    distribution: object = hint(decision.reason)
    if role == "input":
        owner = item.name if item and item.indicators else name
        distribution = distribution_control(
            owner,
            choices.distributions.get(owner, ""),
            item.distribution if item else "",
            column.values if column.numeric else None,
            numeric=column.numeric and owner == name,
            default="As before" if choices.earlier else "Inferred",
        )
        if item and item.indicators:
            first = name == next(filter(None, item.indicators))
            distribution = [hint(f"Part of the category {owner}"), first and distribution]
    counts, words = _values(column)
    return [
        name,
        menu(f"Role of {name}", "role", _ROLES, role, name),
        distribution,
        tag("div.values", _histogram(counts, _COLOURS[role]), hint(words)),
    ]


def _values(column: Column) -> tuple[Any, str]:
    if column.numeric:
        x = column.values[np.isfinite(column.values)]
        low, high = float(x.min()), float(x.max())
        shares = (x / 2 - low / 2) / (high / 2 - low / 2 or 1)
        words = span(low, high) if low < high else f"always {low:g}"
        return np.histogram(shares, 16, (0, 1))[0], words
    counts = np.unique(column.levels()[column.filled].astype(str), return_counts=True)[1]
    return counts[:32], counted(len(counts), "value")


def _histogram(counts: Any, colour: str) -> Html:
    width = 96 / max(len(counts), 6)
    bars = (
        f"M{k * width:.1f} 22v{-max(22 * n / counts.max(), 1):.1f}h{0.85 * width:.1f}V22z"
        for k, n in enumerate(counts)
        if n
    )
    return tag(
        "svg",
        tag("path", d="".join(bars), fill=colour),
        width=96,
        height=22,
        role="img",
        aria_label="Histogram",
    )


def _mode(value: object) -> str:
    return "found" if value is None else "none" if value == "none" else "given"


def _correlation(state: State) -> Html:
    chosen, names = state.choices.correlation, state.numeric_inputs
    modes = {
        "found": "Inferred along with the distributions",
        "none": "None: independent inputs",
        "given": "Given for pairs",
    }
    found = chosen is None and state.data and dependence(state.data.space)
    pairs = chosen if isinstance(chosen, tuple) else ()
    return tag(
        "div",
        line(labelled(menu, "Correlation", "correlation", modes, _mode(chosen)), found or None),
        (
            line(
                menu(f"First input of pair {k + 1}", "pair", names, a, f"{k} 0"),
                "with",
                menu(f"Second input of pair {k + 1}", "pair", names, b, f"{k} 1"),
                field(f"Correlation of pair {k + 1}", "pair", r, f"{k} 2"),
                button("Remove", "remove_pair", k),
            )
            for k, (a, b, r) in enumerate(pairs)
        ),
        isinstance(chosen, tuple) and line(button("Add a pair", "add_pair")),
    )


def _bounds(state: State) -> Html:
    chosen, modes = state.choices.bounds, {"found": "Found in the runs", "none": "None", "given": "Given"}
    if isinstance(chosen, tuple):
        ends: object = [
            labelled(field, label, "bound", chosen[k], k, placeholder="none")
            for k, label in enumerate(("Floor", "Ceiling"))
        ]
    elif chosen is None and state.data and len(state.outputs) == 1:
        found = (
            f"{label} at {end:g}."
            for label, end in zip(("A floor", "A ceiling"), state.data.bounds[:, 0], strict=True)
            if np.isfinite(end)
        )
        ends = " ".join(found) or "There is no floor or ceiling."
    else:
        ends = None
    return line(labelled(menu, "Bounds of the output", "bounds", modes, _mode(chosen)), ends)


def _rows(choices: Choices) -> Html:
    rows = ", ".join(str(row + 1) for row in choices.excluded)
    return line(
        labelled(
            field, "Rows to leave out", "exclude", rows, placeholder="17, 58 or 3-9", style="width: 16em"
        )
    )


def _reading(state: State, source: Table) -> Html:
    if source.sheets:
        return line(labelled(menu, "Sheet", "sheet", sorted(source.sheets), source.sheets[0]))
    known = tag("datalist", (tag("option", value=name) for name in _ENCODINGS), id="encodings")
    return line(
        labelled(field, "Encoding", "encoding", state.encoding, placeholder="as found", list="encodings"),
        known,
    )


def _preview(source: Table) -> Html:
    columns, count = source.columns[:_PREVIEW_COLUMNS], len(source.lines)
    rows = [
        [row + 1, *(sections.brief(column.cell(row)) for column in columns)]
        for row in range(min(count, _PREVIEW_ROWS))
    ]
    header = ["Row", *(column.name for column in columns), *["…"] * (len(source.columns) > len(columns))]
    return table(header, [*rows, *[["…"]] * (count > len(rows))], "wide")
