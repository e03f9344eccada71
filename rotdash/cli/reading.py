"""From the files and flags of `rotdash fit` and `rotdash predict` to a table and a request."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import Any

import click
import numpy as np

from rotdash.core.atomic import check_writable
from rotdash.core.names import find_name, fold
from rotdash.core.notes import Note
from rotdash.inputs.forms import OTHER_FORMS, Form
from rotdash.report.wording import Front, sentences
from rotdash.tables import parsing
from rotdash.tables.columns import decide
from rotdash.tables.curves import Curves
from rotdash.tables.formats.pair import join
from rotdash.tables.formats.table import Table, load_table
from rotdash.tables.request import Request
from rotdash.tables.roles import Roles


def unescaped(text: str) -> str:
    """In an ASCII locale, Python leaves the other bytes of an argument undecoded."""
    return text.encode(errors="surrogateescape").decode(errors="replace")


FILE = click.Path(dir_okay=False, path_type=Path)
sheet_option = click.option(
    "--sheet", metavar="NAME", type=unescaped, help="The workbook's sheet; by default the first table."
)
encoding_option = click.option(
    "--encoding", metavar="NAME", help="Of a text file, such as cp1250; by default UTF-8, or a guess."
)


def tell(kind: str, notes: Iterable[str]) -> None:
    for note in notes:
        click.echo(f"{kind}: {note}", err=True)


def warn_of(notes: Iterable[Note], outputs: Sequence[str] = ()) -> None:
    tell("Warning", sentences(notes, outputs, Front.COMMAND))


def check_destination(destination: Path | None, *sources: Path, flag: str = "--save") -> None:
    """Refuse before the work is done, and never write over what was read."""
    if destination is None:
        return
    if not destination.resolve().parent.is_dir():
        raise ValueError(f"{flag}: there is no folder {destination.parent}")
    if destination.is_file() and any(source.exists() and destination.samefile(source) for source in sources):
        raise ValueError(f"{flag} would overwrite {destination}, which is being read: choose another name")
    try:
        check_writable(destination)
    except OSError as error:
        raise ValueError(f"{flag}: {destination} cannot be written: {error.strerror}") from None


def tables(
    path: Path, results: Path | None, outputs: Sequence[str], sheet: str | None, encoding: str | None
) -> tuple[Table, list[str], list[Path]]:
    """Return the table with any files of results joined to it, the other `outputs`, and the files."""
    table = load_table(path, sheet, encoding)
    known = set(map(fold, table.names))
    files = [text for text in outputs if fold(text) not in known and is_file(text)]
    others = [*filter(None, [results]), *map(Path, files)]
    for other in others:
        table = join(table, load_table(other, None, encoding))
    return table, [text for text in outputs if text not in files], [path, *others]


def is_file(text: str) -> bool:
    try:
        return Path(text).is_file()
    except OSError:  # too long for a file's name
        return False


def columns(
    table: Table, outputs: Sequence[str], inputs: str | None, known: tuple[str, ...] | None = None
) -> tuple[Request, Roles]:
    """Return the request for these outputs and inputs, by default the `known`, and the roles under it."""
    decided, names = decide(table), table.names
    patterns = [pattern for text in outputs for pattern in parsing.listed(text, names)]
    # Among the results first, so that * means all of them and not the inputs too.
    chosen = [name for pattern in patterns for name in parsing.matching(pattern, decided.outputs, names)]
    distinct = {table.column(name).name: name for name in chosen}
    given = known
    if inputs is not None:
        given = tuple(
            name
            for pattern in parsing.split(inputs)
            for name in parsing.matching(pattern, names)
            if name == pattern or name not in distinct
        )
    request = Request(tuple(distinct.values()), inputs=given)
    roles = request.settle(table, decided)
    if not (outputs or roles.outputs):
        raise ValueError("no column looks like a result: name one with --output")
    return (request if outputs else replace(request, outputs=tuple(roles.outputs))), roles


def as_curves(
    table: Table, along: str, outputs: Sequence[str], inputs: str | None, known: tuple[str, ...] | None
) -> Table:
    request, roles = columns(table, outputs, inputs, known)
    along = table.column(along).name
    results = request.outputs if outputs else tuple(name for name in request.outputs if name != along)
    return Curves(along, request.inputs or tuple(roles.inputs), results).table(table)


def correlation(texts: Sequence[str], names: Sequence[str]) -> Any:
    if len(texts) == 1 and fold(texts[0]) != "none" and is_file(texts[0]):
        return _matrix(load_table(texts[0]).runs(), names)
    return parsing.correlation(texts, names)


def _matrix(table: Table, names: Sequence[str]) -> Any:
    """A matrix with a header may have the inputs in any order, and leave out the independent ones."""
    body = [column for column in table.columns if column.numeric]
    if len(body) != len(table.lines):
        raise ValueError(f"--correlation: the matrix has {len(table.lines)} rows, but {len(body)} columns")
    values = np.column_stack([column.values for column in body])
    if not table.named or table.numbered:
        return values
    places = [find_name(column.name, names, "input") for column in body]
    if not (np.allclose(values, values.T) and np.allclose(values.diagonal(), 1)):
        raise ValueError("--correlation: the matrix must be symmetric, with 1 on its diagonal")
    return {(names[a], names[b]): values[i, j] for (i, a), (j, b) in combinations(enumerate(places), 2)}


def distributions_help(forms: Iterable[Form]) -> str:
    usages = {
        f"{form.name}({', '.join(form.parameters)})".removesuffix("()")
        if form.bare
        else form.usage: form.label
        for form in forms
    }
    lines = (f"  {usage:36}{label}" for usage, label in (usages | OTHER_FORMS).items())
    return "\b\nThe distributions that --law takes:\n" + "\n".join(lines)
