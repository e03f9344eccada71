"""Tables with a row for each of many outputs. The page makes Tabulators of them, to sort and search."""

import math
from collections.abc import Iterable, Sequence

from rotdash.core.types import Indices
from rotdash.report.answer import Answer
from rotdash.report.estimate import Estimate
from rotdash.report.markup import Html, hint, join, tag

MOST_ROWS = 1000
"""More would make a page or a report slow to open."""
FEW_ROWS = 9
"""So few need no search, and leave room for a figure each."""


def cell(content: object, order: float = math.nan, **attributes: object) -> Html:
    """`order` is the number by which the cell sorts."""
    return tag("td", content, data_order=f"{order:.9g}" if math.isfinite(order) else None, **attributes)


def estimated(value: Estimate | None) -> Html:
    return cell("") if value is None else cell([str(value), tag("div.hint", value.span)], value.value)


def grid(answer: Answer, shown: Indices, header: Sequence[str], rows: Iterable[Iterable[Html]]) -> Html:
    """Put the `shown` outputs' whole names before their rows of cells."""
    names = [answer.outputs[j] for j in shown]
    head = tag("thead", tag("tr", (tag("th", title) for title in header)))
    body = tag(
        "tbody",
        (tag("tr", tag("td", name, data_output=name), row) for name, row in zip(names, rows, strict=True)),
    )
    table = tag("div.scroll.outputs", tag("table.numbers", head, body), data_grid=len(shown) > FEW_ROWS)
    some = f"These are {len(shown):,} of the {len(answer):,} outputs. "
    return join(table, len(shown) < len(answer) and hint(some, "The statistics' CSV and JSON have them all."))
