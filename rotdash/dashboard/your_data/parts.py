"""Small pieces that the page's views share."""

from collections.abc import Iterable
from typing import Any

import panel as pn
import panel_material_ui as pmui

from rotdash.dashboard.parts import layout
from rotdash.dashboard.serving.runner import describe_error
from rotdash.files.table import Table

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 10, 100


def table_pane(*, wrap: bool = False) -> pn.pane.HTML:
    """Return a pane for `layout.table`, in which $$x$$ is not a formula."""
    lines = "tr { border-bottom: 1px solid #8884 } table { border-collapse: collapse }"
    cells = "" if wrap else "td, th { white-space: nowrap }"
    return pn.pane.HTML(
        disable_math=True, stylesheets=[lines + cells], sizing_mode="stretch_width", margin=(8, 0)
    )


def notice() -> pn.pane.Str:
    return layout.text(styles={"border-left": "4px solid #E69F00", "padding": "4px 10px"}, visible=False)


def tell(pane: pn.pane.Str, notes: Iterable[str]) -> None:
    text = "\n".join(notes)
    pane.param.update(object=text, visible=bool(text))


def menu(label: str, **options: Any) -> pmui.Select:
    return pmui.Select(
        label=label, size="small", **{"sizing_mode": "stretch_width", "margin": (8, 0), **options}
    )


def flexible(width: int) -> dict[str, Any]:
    """Size a widget in a wrapping row. With fixed widths, Panel would make the row as wide as their sum."""
    styles = {"flex": f"0 1 {width}px", "min-width": "0"}
    return {"sizing_mode": "stretch_width", "margin": (8, 10, 4, 0), "styles": styles}


def short(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.6g}" if cell == cell else ""
    return str(cell) if len(str(cell)) <= 40 else f"{str(cell)[:39]}…"


def preview(table: Table, roles: dict[str, str]) -> str:
    columns, count = table.columns[:_PREVIEW_COLUMNS], len(table.lines)
    more = ["…"] * (len(table.columns) > len(columns))
    rows = [
        [table.lines[row], *(short(column.cell(row)) for column in columns)]
        for row in range(min(count, _PREVIEW_ROWS))
    ]
    used = ["", *(roles.get(column.name, "–") for column in columns)]
    header = ["Line", *(column.name for column in columns), *more]
    return layout.table(header, [used, *rows, *[["…"]] * (count > len(rows))])


def failure(error: Exception) -> str:
    """A fault in the table is not a failed run, so it needs no such preface."""
    return f"{str(error).rstrip('.')}." if isinstance(error, ValueError) else describe_error(error)
