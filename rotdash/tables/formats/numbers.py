"""Cells to numbers: decimal points or commas, thousands separators and Fortran's exponents."""

import math
import re
import unicodedata
from collections.abc import Sequence
from typing import Literal, TypeAlias

import numpy as np

from rotdash.core.types import Vector

Mark: TypeAlias = Literal[".", ","]
MARKS: tuple[Mark, Mark] = (".", ",")

_DASHES = str.maketrans("−–‐’", "---'")
_EXPONENT = r"(?:[eEdD][+-]?\d+|[+-]\d{3})?"
_LEAD = r"[+-]?[1-9]\d{0,2}"
_GROUPED = {
    ".": re.compile(rf"^{_LEAD}(?:[, ']\d{{3}})+(?:\.\d*)?$", re.M),
    ",": re.compile(rf"^{_LEAD}(?:[. ']\d{{3}})+(?:,\d*)?$", re.M),
}
_EITHER = rf"{_LEAD}[.,]\d{{3}}$"
_PROOF = {
    mark: re.compile(
        rf"^(?!{_EITHER})(?:[+-]?(?:\d*|\d{{1,3}}(?:[{other} ']\d{{3}})+)[{mark}]\d+{_EXPONENT}"
        rf"|{_LEAD}(?:[{other}]\d{{3}}){{2,}})$",
        re.M,
    )
    for mark, other in (MARKS, MARKS[::-1])
}
_PLAIN = re.compile(rf"[+-]?(?:\d+\.?\d*|\d*[.,]\d+){_EXPONENT}")
_MISSING = re.compile(
    r"(?i)\W*|[+-]?(nan(\(\w*\))?|inf(inity)?|n/?a|null|none|fail(ed)?|error)|(-?1[.,])?#(?! ?\d).*"
)


class Padded(str):
    """A stored number such as 1.234, with a fourth decimal that keeps it from being read as 1234."""


def _normal(text: str) -> str:
    # Not for superscripts, which would turn 10³ into 103.
    if text.isascii():
        return text
    plain = {ord(c): unicodedata.normalize("NFKC", c) for c in set(text) if c.isspace() or c >= "\uff00"}
    return text.translate(plain).translate(_DASHES)


def is_number(cell: str) -> bool:
    """Tell whether the cell is a number under either decimal mark."""
    if _PLAIN.fullmatch(cell):
        return True
    cell = _normal(cell)
    return any(pattern.fullmatch(cell) for pattern in (_PLAIN, *_GROUPED.values()))


def is_missing(cell: str) -> bool:
    """Tell whether the cell is empty, or one of the ways in which programs write "no value"."""
    return bool(_MISSING.fullmatch(cell))


def joined(cells: Sequence[str]) -> str:
    """Return a column with a cell on each line, so that one pass of a pattern covers it all."""
    text = "\n".join(cells)
    if text.count("\n") >= len(cells):
        text = "\n".join(cell.replace("\n", "↵") for cell in cells)
    return _normal(text)


def proven_marks(column: str) -> list[Mark]:
    """Return the decimal marks that the column shows for certain, the commoner first."""
    proven = [mark for mark in MARKS if ("." in column or "," in column) and _proves(column, mark)]
    return sorted(proven, key=lambda mark: -column.count(mark))


def _proves(column: str, mark: Mark) -> bool:
    possible = mark in column or re.search(r"[.,]\d{3}[.,]", column[:10_000])
    return bool(possible and _PROOF[mark].search(column))


def ambiguous(column: str) -> str | None:
    """Return the first cell that, like 1,234, is a different number under each decimal mark."""
    match = re.search(f"^{_EITHER}", column, re.M)
    return match[0] if match else None


def parse(column: str, mark: Mark) -> Vector:
    """Return the column's numbers, with NaN for every cell that is not a finite number."""
    if any(sign in column for sign in (" ", "'", "," if mark == "." else ".")):
        column = _GROUPED[mark].sub(lambda match: re.sub(rf"[^\d+\-{mark}]", "", match[0]), column)
    if mark == ",":
        column = column.replace(".", "?").replace(",", ".")
    # Python would read the label 1_2 as twelve.
    cells = column.replace("_", "?").replace("D", "e").replace("d", "e").split("\n")
    try:
        values = np.array(cells, dtype=float)
    except ValueError:
        values = np.fromiter(map(_float, cells), float, len(cells))
    return np.where(np.isfinite(values), values, np.nan)


def typed(text: str) -> float | None:
    """Return the number that a user typed, with either decimal mark, or None."""
    cell = joined([text.strip()])
    value = float(parse(cell, next(iter(proven_marks(cell)), "."))[0])
    return None if math.isnan(value) or ("," in cell and ambiguous(cell)) else value


def spelled(value: float) -> str:
    """Return a number with every digit, and nothing for NaN."""
    return repr(float(value)).removesuffix(".0") if value == value else ""


def _float(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        # Fortran drops the letter from an exponent of three digits.
        match = re.fullmatch(r"([+-]?\d*\.\d+)([+-]\d{3})", cell)
        return float(f"{match[1]}e{match[2]}") if match else math.nan
