"""From the files and flags of `rotdash fit` and `rotdash predict` to a table and a request."""

import csv
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fnmatch import translate
from pathlib import Path
from typing import Any

import click
import numpy as np

from rotdash.analysis.columns import decide
from rotdash.analysis.request import Request
from rotdash.analysis.roles import Roles
from rotdash.core.names import find_name, fold
from rotdash.core.types import Matrix
from rotdash.files import limits
from rotdash.files.numbers import typed
from rotdash.files.pair import join
from rotdash.files.table import Table, load_table
from rotdash.inputs.forms import parse_law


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


def check_destination(destination: Path | None, *sources: Path) -> None:
    """Refuse before the work is done, and never write over what was read."""
    if destination is None:
        return
    if not destination.resolve().parent.is_dir():
        raise ValueError(f"--save: there is no folder {destination.parent}")
    if destination.exists() and any(destination.samefile(source) for source in sources):
        raise ValueError(f"--save would overwrite {destination}, which is being read: choose another name")


def tables(
    path: Path, results: Path | None, outputs: Sequence[str], sheet: str | None, encoding: str | None
) -> tuple[Table, list[str], list[Path]]:
    """Return the table with any files of results joined to it, the other `outputs`, and the files."""
    table = load_table(path, sheet, encoding)
    known = set(map(fold, table.names))
    files = [text for text in outputs if fold(text) not in known and _is_file(text)]
    others = [*filter(None, [results]), *map(Path, files)]
    for other in others:
        table = join(table, load_table(other, None, encoding))
    return table, [text for text in outputs if text not in files], [path, *others]


def _is_file(text: str) -> bool:
    try:
        return Path(text).is_file()
    except OSError:  # too long for a file's name
        return False


def columns(table: Table, outputs: Sequence[str], inputs: str | None) -> tuple[Request, Roles]:
    """Return the request for these outputs and inputs, and the roles under it."""
    decided, names = decide(table), table.names
    patterns = [pattern for text in outputs for pattern in _listed(text, names)]
    # Among the results first, so that * means all of them and not the inputs too.
    chosen = [name for pattern in patterns for name in _matching(pattern, decided.outputs, names)]
    distinct = {table.column(name).name: name for name in chosen}
    given = None
    if inputs is not None:
        given = tuple(
            name
            for pattern in _split(inputs)
            for name in _matching(pattern, names)
            if name == pattern or name not in distinct
        )
    request = Request(tuple(distinct.values()), inputs=given)
    roles = request.settle(table, decided)
    if not (outputs or roles.outputs):
        raise ValueError("no column looks like a result: name one with --output")
    return (request if outputs else replace(request, outputs=tuple(roles.outputs))), roles


def _split(text: str) -> list[str]:
    cells = next(csv.reader([" ".join(text.split())], skipinitialspace=True), [])
    return list(filter(None, map(str.strip, cells)))


def _listed(text: str, names: Sequence[str]) -> list[str]:
    """Split at commas, unless the whole is a column's name or matches some."""
    whole = "," not in text or fold(text) in map(fold, names) or _matching(text, names) != [text]
    return [text] if whole else _split(text) or [text]


def _matching(pattern: str, *choices: Sequence[str]) -> list[str]:
    """Return the name as it was typed, or what a pattern with * matches in the first list that has any."""
    if "*" in pattern and fold(pattern) not in map(fold, choices[-1]):
        matches = re.compile(translate(fold(pattern).replace("[", "[[]").replace("?", "[?]"))).match
        for names in choices:
            if found := [name for name in names if matches(fold(name))]:
                return found
    return [pattern]


def laws(texts: Sequence[str], names: Sequence[str]) -> dict[str, Any]:
    chosen, known = {}, set(map(fold, names))
    for text in texts:
        # A name may have = in it, and so may a law.
        cuts = [
            sign.start()
            for sign in re.finditer("=", text)
            if text.count("(", 0, sign.start()) <= text.count(")", 0, sign.start())
        ]
        if not any(cuts):
            raise ValueError(f"--law takes NAME=LAW, such as 'n=uniform(1, 2)', not {text!r}")
        named = (cut for cut in reversed(cuts) if fold(_matching(text[:cut], names)[0]) in known)
        cut = next(named, min(filter(None, cuts)))
        for name in _matching(text[:cut].strip(), names):
            chosen[_input(name, names)] = parse_law(name, text[cut + 1 :])
    return chosen


def _input(name: str, names: Sequence[str]) -> str:
    """The 0/1 columns material_oak and material_steel are one input, material."""
    stems = [other[: len(name)] for other in names if re.match(rf"(?i){re.escape(name)}[\W_]", other)]
    if stems[1:] and fold(name) not in map(fold, names):
        return stems[0]
    return names[find_name(name, names, "input")]


def correlation(texts: Sequence[str], names: Sequence[str]) -> Any:
    if not texts:
        return None
    if [fold(text) for text in texts] == ["none"]:
        return "none"
    if len(texts) == 1 and _is_file(texts[0]):
        return _matrix(load_table(texts[0]), names)
    pairs = {}
    for text in texts:
        pair, _, number = text.rpartition("=")
        value = typed(number)
        if len(members := _split(pair)) != 2 or value is None:
            raise ValueError(
                f"--correlation takes A,B=R, such as 'load,span=0.8', a file with the matrix, or none; "
                f"not {text!r}"
            )
        pairs[tuple(_input(name, names) for name in members)] = value
    return pairs


def _matrix(table: Table, names: Sequence[str]) -> Matrix:
    """A matrix with a header may have the inputs in any order, and leave out the independent ones."""
    body = [column for column in table.columns if column.numeric]
    if len(body) != len(table.lines):
        raise ValueError(f"--correlation: the matrix has {len(table.lines)} rows, but {len(body)} columns")
    values = np.column_stack([column.values for column in body])
    if not table.named or table.numbered:
        return values
    places = [find_name(column.name, names, "input") for column in body]
    matrix = np.eye(len(names))
    matrix[np.ix_(places, places)] = values
    return matrix


def bounds(text: str | None) -> Any:
    if text is None or fold(text) == "none":
        return text and "none"
    ends = [fold(end) for end in re.split("[,:]", text.strip("()[] "))]
    given = [end for end in ends if end.lstrip("+-") not in ("", "none", "inf")]
    if len(ends) != 2 or any(typed(end) is None for end in given):
        raise ValueError(f"--bounds takes LOW,HIGH, of which either may be left out, or none; not {text!r}")
    return tuple(typed(end) for end in ends) if given else "none"


def rows(texts: Sequence[str]) -> tuple[int, ...]:
    """Return the rows from 0."""
    chosen: set[int] = set()
    for item in re.findall(r"[^,\s]+", ",".join(texts)):
        match = re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", item)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not 1 <= first <= last <= limits.MAX_ROWS:
            raise ValueError(f"--exclude takes rows counted from 1, such as 17,58 or 3-9, not {item!r}")
        chosen.update(range(first - 1, last))
    return tuple(sorted(chosen))
