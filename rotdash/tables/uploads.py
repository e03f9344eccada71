"""Two files that came in no order: which has the inputs?"""

from dataclasses import replace

from rotdash.tables.columns import decide
from rotdash.tables.formats.pair import join
from rotdash.tables.formats.table import Table


def inputs_first(first: Table, second: Table) -> bool:
    """Tell whether the first looks like the inputs, and the second like their results."""
    table = join(first, second)
    ours = [column.role == "input" for column in table.columns]
    # The names that `join` makes up, and the order, would only repeat its assumption.
    columns = [
        replace(column, name=f"c{i}", role="label" if column.role == "label" else None)
        for i, column in enumerate(table.columns)
    ]
    votes = 0.0
    for step in (1, -1):
        roles = decide(replace(table, columns=tuple(columns[::step])))
        taken = [own for column, own in zip(columns, ours, strict=True) if roles[column.name].role == "input"]
        votes += sum(taken) / max(sum(ours), 1) - (len(taken) - sum(taken)) / max(len(ours) - sum(ours), 1)
    return votes >= 0
