"""One column of a table: numbers, categories or other text."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, Self, TypeAlias
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from rotdash.core.types import Indices, Vector
from rotdash.tables.formats import limits, numbers

Role: TypeAlias = Literal["input", "result", "label"]

NO_VALUE = re.compile(r"(?i)nan|n/a|<na>|null|#(n/a|[a-z/0]+[!?])")
"""Narrower than for numbers: a coating may be "none", and a sign "-"."""
_TRUTH = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0}
_ID = re.compile(r"[^\W\d]+[-_]?\d\w*")
"""Such as A12. More than a few are no slips, and show that 007 and 12E4 beside them are ids too."""


def unguarded(text: str) -> str:
    """Take off the mark that keeps a spreadsheet from running text as a formula."""
    return re.sub(r"^'(?=[=+\-@＝＋－＠])", "", text)


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    values: Vector
    """NaN where a cell holds no number."""
    text: dict[int, str] = field(default_factory=dict)
    """By row, the cells that `values` does not reproduce: words, and labels such as 007."""
    fault: str | None = None
    """Why the column cannot be used as numbers."""
    role: Role | None = None
    """What the file itself says that the column is."""
    typed: str | None = None
    """All the cells as they were written, parted by NUL. None for stored numbers, and for those with
    decimal commas or the like, which `values` spells better."""
    coded: bool = False
    """Whether its numbers are the labels of categories, such as 007, or 1.10 beside 1.1."""
    alias: str | None = None
    """The header's own code for it, where the name comes from a legend."""

    @cached_property
    def kind(self) -> Literal["number", "category", "text", "empty"]:
        """Numbers may have some unreadable cells, which must be reported and not passed over."""
        finite = np.isfinite(self.values)
        count = int(np.count_nonzero(finite))
        if self.coded:
            return "category"
        if not self.text:
            return "number" if count else "empty"
        words = Counter(cell for row, cell in self.text.items() if not finite[row])
        named = sum(n for cell, n in words.items() if not numbers.is_missing(cell))
        levels = len(set(self.levels()) - {None})
        few = 2 <= levels <= min(limits.MAX_CATEGORIES, self._levelled.sum() / 2)
        if not count:
            return "category" if few else "text" if named else "empty"
        # Grades such as 304, 316 and 316L, and not numbers with a slip or a failed run among them.
        if few and 4 * levels <= len(finite) and levels <= 20 and 10 * named >= count:
            return "category" if all(n > 1 for n in words.values()) else "number"
        ids = sum(n == 1 and bool(_ID.fullmatch(cell)) for cell, n in words.items())
        return "number" if 5 * count >= named and ids <= max(count / 4, 2) else "text"

    @property
    def numeric(self) -> bool:
        return self.kind == "number"

    @property
    def filled(self) -> NDArray[np.bool_]:
        """The rows that have a value of the column's kind."""
        return np.isfinite(self.values) if self.numeric else self._levelled

    @cached_property
    def _levelled(self) -> NDArray[np.bool_]:
        return np.array([level is not None for level in self.levels()])

    def levels(self) -> NDArray[Any]:
        """Return the cells as categories: text, or True and False, with None where there is none."""
        cells = self.written()
        known: dict[str, Any] = {
            c: unguarded(" ".join(normalize("NFC", c).split()))
            for c in set(cells)
            if c and not NO_VALUE.fullmatch(c)
        }
        if {cell.casefold() for cell in known} <= {"true", "false"}:
            known = {cell: cell.casefold() == "true" for cell in known}
        return np.array([known.get(cell) for cell in cells], dtype=object)

    def as_result(self) -> Self:
        """Return True and False, or yes and no, as 1 and 0."""
        marks = {row: _TRUTH.get(cell.strip().casefold()) for row, cell in self.text.items()}
        if (
            self.numeric
            or not self.filled.any()
            or any(marks.get(row) is None for row in np.flatnonzero(self.filled).tolist())
        ):
            return self
        values = np.array([marks.get(row) for row in range(len(self.values))], dtype=float)
        text = {row: cell for row, cell in self.text.items() if marks[row] is None}
        return replace(self, values=values, text=text, fault=None, typed=None)

    def written(self) -> list[str]:
        """Return the cells as a file of ours should have them."""
        if self.typed is not None:
            return self.typed.split("\0")
        return [self.text.get(row) or numbers.spelled(x) for row, x in enumerate(self.values.tolist())]

    def taken(self, rows: Indices) -> Self:
        """Return these rows, and an empty one for −1."""
        order, typed = rows.tolist(), None
        if self.typed is not None:
            typed = "\0".join(np.array([*self.written(), ""], dtype=object)[rows])
        text = {new: self.text[old] for new, old in enumerate(order) if old in self.text} if self.text else {}
        return replace(self, values=np.append(self.values, np.nan)[rows], text=text, typed=typed)

    def cell(self, row: int) -> str | float:
        return self.text.get(row, "" if np.isnan(self.values[row]) else float(self.values[row]))
