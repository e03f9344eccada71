"""Find the outputs that are no results, but a program's way to say that a run failed."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import stats

from rotdash.core.notes import Kind, Note
from rotdash.core.types import Indices, Vector
from rotdash.data.causes import Mask, Place, inputs_of, locate, order_of
from rotdash.data.dataset import Dataset

_FEWEST_OTHERS = 5
"""With fewer different results, the output is a switch or a count, and nearly any value may be one."""
_NINES = re.compile(r"9\.99+0*e\+(?!00)\d+|9\.9+8000+e\+(?!0[01])\d+")
_HUGE = 1e19
"""Below the fill values in use, such as 1e20, 1e30 and NetCDF's 9.97e36."""
_FAR = 20
"""By convention, no result lies this many times the range of the others away from them."""
_FILLED = 0.7
"""Runs fill a region if this share have another of them as their nearest. Those on its border may not."""


def failure_codes(u: Vector, runs: Indices, spared: Sequence[float] = ()) -> list[float]:
    """Return the failure codes in u. Rows with one number in `runs` count once."""
    values, sizes = np.unique(np.unique(runs + 1j * u).imag, return_counts=True)
    # Codes may hide each other, so each is measured against the values that could be no code.
    ends = np.arange(len(values))
    possible = (sizes > 1) & (len(values) > 2 * np.count_nonzero(sizes > 1))
    possible[np.union1d(ends[:3], ends[-3:])] = True
    marked = [int(k) for k in np.flatnonzero(possible) if _loud(values[k]) or _round(values[k])]
    marked += [k for k in (0, len(values) - 1) if sizes[k] >= 3 and k not in marked]
    others, repeats = np.delete(values, marked), np.delete(sizes, marked)
    if len(others) < _FEWEST_OTHERS:
        return [code for code in _beside_few(values) if code not in spared]
    return [
        float(values[k])
        for k in sorted(marked)
        if values[k] not in spared and _is_code(values[k], sizes[k], others, repeats.max())
    ]


def _beside_few(values: Vector) -> list[float]:
    """Beside a switch or a small count, only a value such as −999 that lies very far off is a code."""
    loud = np.array([_loud(value) or value == -99 for value in values], dtype=bool)
    if len(rest := values[~loud]) < 2:
        return []
    return [float(value) for value in values[loud] if np.abs(rest - value).min() > _FAR * np.ptp(rest)]


def _loud(value: float) -> bool:
    """Such as −999, 9999.9 or 1e30: no simulator gives these by chance."""
    return abs(value) >= _HUGE or bool(_NINES.fullmatch(f"{abs(value):.9e}"))


def _round(value: float) -> bool:
    return value in (0, -1, -9, -99, 99) or bool(re.fullmatch(r"10{3,}\.0", f"{abs(value):.1f}"))


def _is_code(value: float, size: int, others: Vector, most_repeats: int) -> bool:
    """The less a value looks like a code, the farther off it must lie. The factors are conventions."""
    distances = np.sort(np.abs(others - value))
    gap, width = distances[0], np.ptp(others)
    if abs(value) >= _HUGE:
        return bool(gap > 1000 * width)
    if others[0] < value < others[-1]:
        return _loud(value) and size > 3 * most_repeats - 2 and size > 1
    if not (_loud(value) or _round(value)):
        return bool(gap > _FAR * width)
    if value < 0 <= others[0] and gap > 1.5 * np.diff(others).min():
        return True
    # The results next to a floor come as near to it as they come to each other.
    beside = distances[np.clip(len(others) // 4, 4, 12) - 1] - gap
    return bool(gap > max(1.5 * beside, stats.iqr(others) / 4, width / 2 if size == 1 else 0.0))


def place_of(marked: Mask, data: Dataset) -> Place:
    others = [order_of(data.rows), *(column for column in data.passed_over if column.source != "result")]
    return locate(marked, inputs_of(data.inputs, data.X), others)


def located(kind: Kind, marked: Mask, data: Dataset, place: Place | None = None, **values: Any) -> Note:
    """Return a note on some runs, which says where they lie."""
    place = place or place_of(marked, data)
    return Note.of(kind, place.names, data.rows[marked], of=len(data), **place.values, **values)


def is_jump(u: Vector, zero: Mask, data: Dataset) -> bool:
    """Whether the zeros of an output are true results, as beyond a cut-out or short of a threshold.

    They are if they fill a region of the inputs. But a solver may fail in a region too, so by convention they
    must also be a fifth of the runs, or lie within twice the range of the other results.
    """
    rest = u[np.isfinite(u) & ~zero]
    if zero.sum() < 3 or not len(rest) or (zero.mean() < 0.2 and np.abs(rest).min() > 2 * np.ptp(rest)):
        return False
    return locate(zero, inputs_of(data.inputs, data.X)).purity >= _FILLED
