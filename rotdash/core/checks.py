"""Argument checks. Each raises a ValueError that names the argument and the cause."""

import inspect
import math
import os
import warnings
from collections.abc import Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

T = TypeVar("T")

MAX_ENTRIES = 300_000_000
"""The largest matrix that is ever allocated: 2.4 GB."""

_PACKAGE = str(Path(__file__).parent.parent) + os.sep


def finite_array(name: str, value: ArrayLike, ndim: int | None = None) -> NDArray[np.float64]:
    """Return `value` as floats, refusing other shapes, NaN and infinity."""
    try:
        if np.iscomplexobj(value):
            raise TypeError("it is complex")
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold real numbers only: {error}") from None
    if ndim is not None and array.ndim != ndim:
        raise ValueError(f"{name} must have {ndim} dimension{'s' * (ndim != 1)}, but has shape {array.shape}")
    check_size(name, array.size, 1)
    finite = np.isfinite(np.atleast_1d(array))
    if not finite.all():
        first = np.unravel_index(finite.argmin(), finite.shape)
        place = ", ".join(f"{axis} {i}" for axis, i in zip(("row", "column"), first, strict=False))
        kind = "NaN" if np.isnan(np.atleast_1d(array)[first]) else "an infinite value"
        others = finite.size - finite.sum() - 1
        more = f", and {others} more values that are not finite" if others else ""
        raise ValueError(f"{name} has {kind} in {place} (counted from 0){more}")
    return array


def positive(name: str, value: object, *, or_zero: bool = False) -> float:
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if math.isfinite(number) and (number > 0 or (or_zero and number == 0)):
            return number
    raise ValueError(f"{name} must be a finite number {'≥ 0' if or_zero else 'above 0'}, not {value!r}")


def probability(name: str, value: object) -> float:
    if isinstance(value, Real) and 0 < float(value) < 1:
        return float(value)
    raise ValueError(f"{name} must lie between 0 and 1, such as 0.95, not {value!r}")


def whole(name: str, value: object, low: int, high: int | None = None) -> int:
    if isinstance(value, Integral) and not isinstance(value, bool):
        number = int(value)
        if number >= low and (high is None or number <= high):
            return number
    bounds = f"of at least {low}" if high is None else f"from {low} to {high:,}"
    raise ValueError(f"{name} must be a whole number {bounds}, not {value!r}")


def choose(name: str, key: object, options: Mapping[str, T]) -> T:
    if isinstance(key, str) and key in options:
        return options[key]
    raise ValueError(f"unknown {name} {key!r}: choose one of {', '.join(options)}")


def check_size(name: str, rows: int, columns: int) -> None:
    if rows * columns > MAX_ENTRIES:
        raise ValueError(f"{name} would have {rows * columns:,} entries, above the limit of {MAX_ENTRIES:,}")


def warn(message: str) -> None:
    """Issue a warning that points at the caller's line and not at ours."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
