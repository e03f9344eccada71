"""Tables for a spreadsheet, in which a user's text stays text."""

import re

import pandas as pd


def _cell(value: object) -> object:
    if isinstance(value, float):
        return _number(value) if value == value else ""
    # A spreadsheet would run this as a formula.
    return f"'{value}" if isinstance(value, str) and re.match(r"\s*[=+\-@＝＋－＠]|[\t\r]", value) else value


def _number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def to_csv(frame: pd.DataFrame) -> str:
    """Return the frame with every digit of its numbers."""
    safe = frame.apply(lambda column: column if column.dtype == float else column.map(_cell))
    header = [_cell(name) for name in frame.columns]
    return safe.to_csv(index=False, header=header, float_format=_number, lineterminator="\n")


def to_csv_file(frame: pd.DataFrame) -> bytes:
    """Excel needs the byte-order mark to read anything but ASCII as UTF-8."""
    text = to_csv(frame)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")
