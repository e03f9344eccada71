"""Numbers in a message."""

from collections.abc import Iterable

import numpy as np

from rotdash.core.names import listing


def digits(value: float, width: float, least: int = 6) -> str:
    """Write the value with enough digits to place it within the width."""
    needed = 3 + np.log10(abs(value) / width) if value and width else 0
    return f"{value:.{int(np.clip(needed, least, 17))}g}"


def span(low: float, high: float) -> str:
    return f"{digits(low, high - low)} to {digits(high, high - low)}"


def share(index: float | None) -> str:
    return "undefined" if index is None or np.isnan(index) else f"{index:.4f}"


def percent(fraction: float) -> str:
    return f"{100 * fraction:.3g}%" if fraction < 9.9 else f"{fraction:,.0%}"


def error_size(fraction: float) -> str:
    """Write an estimate of an error, of which two digits are known at best."""
    return "under 0.0001%" if fraction < 1e-6 else percent(float(f"{fraction:.2g}"))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def numbered_rows(rows: Iterable[int], most: int = 10) -> str:
    """Name rows as a spreadsheet's user counts them, given their positions from 0."""
    numbers = [row + 1 for row in rows]
    return f"row{'s' * (len(numbers) != 1)} {listing(numbers, most)} (counted from 1)"
