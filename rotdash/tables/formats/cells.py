"""From cells of text to columns."""

import re

import numpy as np

from rotdash.core.types import Indices
from rotdash.tables.formats import numbers
from rotdash.tables.formats.column import Column, Role

_LABEL = re.compile(r"^(0\d|\d{16})", re.M)
"""Digits that a floating-point number would not keep."""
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
        columns.append(Column(name, values, words, fault))
    return columns
