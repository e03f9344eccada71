"""Tell a curve from unlike quantities, and find where along it each output lies."""

import re
from collections.abc import Sequence

import numpy as np

from rotdash.core.types import Matrix, Vector

_NUMBER = re.compile(r"((?:(?<![^\W_])-)?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)")
_FEWEST = 5
"""By convention, fewer outputs are no curve."""
_CLOSE = 0.6
"""Neighbours differ by 1 on this scale if they are independent; 0.6 is a correlation of about 0.64."""
_NEIGHBOURS = 200


def positions(names: Sequence[str], U: Matrix) -> Vector | None:
    """Return the numbers in the names, or 1, 2, … if they have none; None if the outputs are no curve."""
    if len(names) < _FEWEST:
        return None
    numbers, counting = _numbers(names), np.arange(1.0, len(names) + 1)
    # Names that only count say nothing: y1, y2, … may be anything.
    if numbers is not None and not (np.diff(numbers) == 1).all():
        return numbers
    return (counting if numbers is None else numbers) if _continuous(U, numbers is not None) else None


def _numbers(names: Sequence[str]) -> Vector | None:
    """Return the one number in which names of one pattern differ, if it never turns back."""
    pieces = [_NUMBER.split(name) for name in names]
    if len({tuple(piece[::2]) for piece in pieces}) > 1:
        return None
    table = np.array([piece[1::2] for piece in pieces], dtype=float)
    varying = table[:, (table != table[0]).any(axis=0)]
    if varying.shape[1] != 1 or not np.isfinite(varying).all():
        return None
    steps = np.diff(varying[:, 0])
    return varying[:, 0] if (steps > 0).all() or (steps < 0).all() else None


def _continuous(U: Matrix, numbered: bool) -> bool:
    """Along a curve, an output is close to the next one, beside how much both vary."""
    left = np.unique(np.linspace(0, U.shape[1] - 2, _NEIGHBOURS).astype(int))
    with np.errstate(all="ignore"):
        first, second = (np.ma.masked_invalid(U[:1000, columns]) for columns in (left, left + 1))
        unit = np.maximum(np.abs(first).max(axis=0), np.abs(second).max(axis=0))
        first, second = first / unit, second / unit
        apart = ((first - second).std(axis=0) / np.hypot(first.std(axis=0), second.std(axis=0))).compressed()
    return bool(len(apart) and np.quantile(apart, 0.5 if numbered else 0.75) < _CLOSE)
