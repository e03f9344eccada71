"""Tables for a spreadsheet, in which a user's text stays text."""

import re

import pandas as pd

from rotdash.tables.formats.numbers import spelled

_FORMULA = re.compile(r"(?![+-]+$|[+-][\d.]+([eE][+-]?\d+)?$)(\s*[=+\-@＝＋－＠]|[\t\r])")
"""What a spreadsheet would run. A number, or signs alone, it would not."""


def _cell(value: object) -> object:
    if isinstance(value, float):
        return spelled(value)
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def to_csv(frame: pd.DataFrame) -> str:
    """Return the frame with every digit of its numbers."""
    safe = frame.apply(lambda column: column if column.dtype == float else column.astype(object).map(_cell))
    header = [_cell(name) for name in frame.columns]
    return safe.to_csv(index=False, header=header, float_format=spelled, lineterminator="\n")


def to_csv_file(frame: pd.DataFrame) -> bytes:
    """Excel needs the byte-order mark to read anything but ASCII as UTF-8."""
    text = to_csv(frame)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")
