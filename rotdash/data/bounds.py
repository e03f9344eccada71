"""The floor and the ceiling of an output: the user's, or a value at which the runs pile up."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from rotdash.core.notes import Kind, Note
from rotdash.core.types import Indices, Matrix, Vector

Bounds: TypeAlias = Sequence[float | None] | str | None
"""The floor and the ceiling, either of them None; "none" for neither; None to find them in the runs."""

ManyBounds: TypeAlias = Bounds | Mapping[str, Bounds]
"""One pair for all outputs, or a pair for some by name."""
OPEN = (-math.inf, math.inf)


def zero_or_one(Y: Matrix) -> NDArray[np.bool_]:
    """Return the outputs that take the values 0 and 1, and no others."""
    found = (np.fmin.reduce(Y, axis=0) == 0) & (np.fmax.reduce(Y, axis=0) == 1)
    found[found] = ~np.any(Y[:, found] % 1 > 0, axis=0)
    return np.asarray(found)


def given_bounds(bounds: Bounds) -> tuple[float, float]:
    if bounds is None or (isinstance(bounds, str) and bounds == "none"):
        return OPEN
    ends = [] if isinstance(bounds, str) or not hasattr(bounds, "__len__") else list(bounds)
    if len(ends) == 2 and all(end is None or isinstance(end, Real) for end in ends):
        low, high = (limit if end is None else float(end) for end, limit in zip(ends, OPEN, strict=True))
        if low < high:
            return low, high
    raise ValueError(f'bounds must be (floor, ceiling) with the floor lower, or "none", not {bounds!r}')


def find_bounds(u: Vector, groups: Indices, bounds: Bounds) -> tuple[tuple[float, float], list[Note]]:
    """Return the floor and the ceiling, and what there is to say about them."""
    if bounds is not None:
        low, high = given_bounds(bounds)
        slack = 1e-9 * np.ptp(u)
        if beyond := np.count_nonzero((u < low - slack) | (u > high + slack)):
            raise ValueError(
                f"the output runs from {u.min():g} to {u.max():g}, outside its bounds in {beyond:,} of "
                f"{len(u):,} rows: correct the bounds, or leave those rows out"
            )
        return (low, high), []

    # Only different runs count, and only in an output that seldom repeats otherwise.
    values, sizes = np.unique(np.unique(groups + 1j * u).imag, return_counts=True)
    found, notes = list(OPEN), []
    for side, end, word in ((0, 0, "floor"), (1, -1, "ceiling")):
        inner = sizes[1:-1]
        if len(inner) >= 3 and sizes[end] >= 3 and sizes[end] > _pile(inner if side == 0 else inner[::-1]):
            found[side] = float(values[end])
            count = np.count_nonzero(u == values[end])
            notes.append(Note.of(Kind.BOUND_FOUND, side=word, value=values[end], count=count, of=len(u)))
    return (found[0], found[1]), notes


def _pile(sizes: Indices) -> float:
    """Return how often the end value may repeat through rounding or a grid, given those beside it.

    The factors are conventions, wide enough that the ends of a rounded output are seldom taken for bounds.
    """
    beside = sizes[:5].max()
    return 2.0 if sizes.max() == 1 else max(3.0 * beside + 2, min(sizes.max(), 10 * beside))
