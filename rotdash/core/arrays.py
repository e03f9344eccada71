"""Sizes of values in any units, whose squares may lie outside the floating-point range."""

from typing import Any

import numpy as np

_CHUNK_CELLS = 2**18
"""About what a processor's cache holds."""


def varying(values: Any) -> Any:
    """Whether the values along the first axis differ by more than round-off. NaN does not count."""
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    return high - low > 4 * np.spacing(np.maximum(-low, high))


def spread(values: Any) -> Any:
    """Return the standard deviation along the first axis; 0 for a constant. NaN does not count."""
    size = np.where(varying(values), np.fmax.reduce(values) - np.fmin.reduce(values), 0.0)
    return size * np.nanstd(values / np.where(size, size, np.inf), axis=0)


def rms(values: Any) -> Any:
    """Return the root of the mean square along the first axis. NaN does not count."""
    size = np.fmax.reduce(np.abs(values))
    return size * np.sqrt(np.nanmean((values / np.where(size, size, 1.0)) ** 2, axis=0))


def first_of_each(labels: Any) -> Any:
    """Return the position at which each label first appears, in rising order."""
    return np.sort(np.unique(labels, return_index=True)[1])


def chunks(rows: int, columns: int) -> list[slice]:
    """Return columns to work on together, so that no second copy of a large table is made."""
    width = max(_CHUNK_CELLS // max(rows, 1), 1)
    return [slice(start, start + width) for start in range(0, columns, width)]
