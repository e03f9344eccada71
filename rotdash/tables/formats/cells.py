"""From cells of text to columns."""

import re
from collections import Counter

import numpy as np

from rotdash.core.names import listing
from rotdash.core.types import Indices, Vector
from rotdash.inputs.labels import are_labels
from rotdash.tables.formats import limits, numbers
from rotdash.tables.formats.column import Column, Role

_LABEL = re.compile(r"^(0\d|\d{16})", re.M)
"""Digits that a floating-point number would not keep."""
_FOREIGN = re.compile(
    r"^[+-]?(?:\d+[, '][\d,. ']+(?:[eE][+-]?\d+)?|,\d+|\d*\.\d*(?:[dD][+-]?|[+-])\d+)$", re.M
)
"""Numbers that few other programs could read: with decimal commas, thousands separators or Fortran's D."""
_ROLES: dict[Role, str] = {
    "input": r"(input|param(eter)?|factor|(input |design )?(variable|parameter))s?",
    "result": r"(output|result|response|target|qoi|objective)s?",
}


def stated_role(heading: str) -> Role | None:
    """Return the role that a heading over some columns, or the name of an array, gives them."""
    return next((role for role, words in _ROLES.items() if re.fullmatch(words, heading.casefold())), None)


def parse_columns(
    names: list[str], cells: list[tuple[str, ...]], lines: Indices, separator: str | None, notes: list[str]
) -> list[Column]:
    """Read each column with the decimal mark that it proves, or else with the one that the others do."""
    texts = [numbers.joined(column) for column in cells]
    proofs = [numbers.proven_marks(text) for text in texts]
    shared = {marks[0] for marks in proofs if marks}
    columns = []
    for name, column, text, marks in zip(names, cells, texts, proofs, strict=True):
        fault = None
        mark = marks[0] if marks else "," if shared == {","} else "."
        if not marks and (cell := numbers.ambiguous(text)):
            if not shared and separator == ";" and "," in cell:
                mark = ","  # the reason for semicolons
            if ("," in cell and len(shared) != 1 and separator != ";") or len(shared) > 1:
                fault = (
                    f"column {name} has {cell!r}, where the mark may stand for decimals or for thousands: "
                    "save the table with decimal points and without thousands separators"
                )
            elif mark not in cell or not (shared or mark == "."):
                notes.append(f"In column {name}, {cell} was read as {numbers.parse(cell, mark)[0]:g}.")
        values = numbers.parse(text, mark)
        words = {int(row): column[row] for row in np.flatnonzero(np.isnan(values)) if column[row]}
        # A word stands for a failed run, but a garbled number must be mended.
        garbled = (
            row for row, word in words.items() if re.search(r"\d", word) and not numbers.is_missing(word)
        )
        if (row := next(garbled, None)) is not None:
            cause = (
                "has another decimal mark than the rest"
                if numbers.is_number(words[row])
                else "is not a number"
            )
            fault = f"line {lines[row]}, column {name}: {words[row][:60]!r} {cause}"
        if text.replace("\n", "").isdigit() and _LABEL.search(text):
            words |= {row: cell for row, cell in enumerate(column) if _LABEL.match(cell)}
        typed = "\0".join(column)
        if separator is None:
            typed = "\0".join(cell[:-1] if isinstance(cell, numbers.Padded) else cell for cell in column)
        coded = _coded(column, values)
        if coded:
            shown = listing(filter(None, dict.fromkeys(column)), 4)
            notes.append(f"Column {name} holds labels, which as numbers would lose their spelling: {shown}.")
        foreign = 2 * len(words) < len(column) and _is_foreign(text, typed, mark)
        columns.append(Column(name, values, words, fault, typed=None if foreign else typed, coded=coded))
    return columns


def _is_foreign(text: str, typed: str, mark: numbers.Mark) -> bool:
    if mark == "," and "." in text:
        return bool(numbers.ambiguous(text)) or "," in text
    signs = any(sign in text for sign in ", 'dD") or re.search(r"[+-](?<=\d.)", text)
    return bool(signs and _FOREIGN.search(text)) or (text.isascii() and not typed.isascii())


def _coded(cells: tuple[str, ...], values: Vector) -> bool:
    """Tell whether a few numbers that repeat are labels. A spelling that occurs once may be a slip."""
    most = min(limits.MAX_CATEGORIES, len(cells) // 2)
    if len(set(cells[: most + 1])) > most or not 1 < len(counts := Counter(filter(None, cells))) <= most:
        return False
    spellings = {cell for cell, x in zip(cells, values.tolist(), strict=True) if x == x}
    return len(spellings) == len(counts) and are_labels(cell for cell, n in counts.items() if n > 1)
