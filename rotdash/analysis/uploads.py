"""Two files that came in no order: which has the inputs?"""

from dataclasses import replace

from rotdash.analysis.columns import decide
from rotdash.files.pair import join
from rotdash.files.table import Table


def join_uploads(first: Table, second: Table) -> Table:
    """Return the two side by side, with the one that looks like inputs as the inputs."""
    table = join(first, second)
    # The names that `join` makes up, and the order, would only repeat its assumption.
    ours = [column.role == "input" for column in table.columns]
    columns = [
        replace(column, name=f"c{i}", role=None if column.role != "label" else "label")
        for i, column in enumerate(table.columns)
    ]
    votes = 0.0
    for step in (1, -1):
        roles = decide(replace(table, columns=tuple(columns[::step])))
        taken = [own for column, own in zip(columns, ours, strict=True) if roles[column.name].role == "input"]
        votes += sum(taken) / max(sum(ours), 1) - (len(taken) - sum(taken)) / max(len(ours) - sum(ours), 1)
    return table if votes >= 0 else join(second, first)
