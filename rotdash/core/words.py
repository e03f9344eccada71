"""Numbers in a message."""

import numpy as np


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


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
