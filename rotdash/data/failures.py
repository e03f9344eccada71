"""Find the outputs that are no results, but a program's way to say that a run failed."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats

from rotdash.core.notes import Kind, Note
from rotdash.core.types import Indices, Matrix, Vector
from rotdash.inputs.marginal import Input

_FEWEST_OTHERS = 5
"""With fewer different results, the output is a switch or a count, and any value may be one of them."""
_NINES = re.compile(r"9\.99+0*e\+(?!00)\d+|9\.9+8000+e\+(?!0[01])\d+")
_HUGE = 1e19
"""Below the fill values in use, such as 1e20, 1e30 and NetCDF's 9.97e36."""
_FALSE_ALARM = 0.02
"""By convention, the chance of naming some input for failures that have nothing to do with any."""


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
        return []
    return [
        float(values[k])
        for k in sorted(marked)
        if values[k] not in spared and _is_code(values[k], sizes[k], others, repeats.max())
    ]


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
        return bool(gap > 20 * width)
    if value < 0 <= others[0] and gap > 1.5 * np.diff(others).min():
        return True
    # The results next to a floor come as near to it as they come to each other.
    beside = distances[np.clip(len(others) // 4, 4, 12) - 1] - gap
    return bool(gap > max(1.5 * beside, stats.iqr(others) / 4, width / 2 if size == 1 else 0.0))


def failure_note(
    u: Vector, failed: NDArray[np.bool_], rows: Indices, inputs: Sequence[Input], X: Matrix
) -> Note:
    """Locate the failed runs: a single one by its inputs, and several by the inputs in which they crowd."""
    if failed.sum() == 1:
        ranges = {item.name: _range(item, x, x) for item, x in zip(inputs, X[failed][0], strict=True)}
    else:
        ranges = _crowded(failed, inputs, X)
    return Note.of(
        Kind.FAILURE_CODE,
        ranges,
        rows[failed],
        codes=np.unique(u[failed]),
        of=len(u),
        ranges=[*ranges.values()],
    )


def _range(item: Input, low: float | None, high: float | None) -> list[Any]:
    return [
        end if end is None else item.levels[int(end)] if item.levels else float(end) for end in (low, high)
    ]


def _crowded(failed: NDArray[np.bool_], inputs: Sequence[Input], X: Matrix) -> dict[str, list[Any]]:
    """Return the ranges in which the failed runs crowd together by more than chance. An end may be None."""
    count, found = int(failed.sum()), []
    for item, x in zip(inputs, X.T, strict=True):
        low, high = x[failed].min(), x[failed].max()
        if item.levels is not None:
            chance = (np.mean(x == low) if low == high else 1.0) ** count
        else:
            shift = (stats.rankdata(x)[failed].mean() - (len(x) + 1) / 2) / np.sqrt((len(x) + 1) / 12)
            trend = special.ndtr(-abs(shift) * np.sqrt(count / (len(x) - count)))
            chance = min(trend, np.mean(x >= low if shift > 0 else x <= high) ** count)
            between = count * np.mean((x >= low) & (x <= high)) ** (count - 1)
            if chance**2 < between:
                low, high = (low, None) if shift > 0 else (None, high)
            else:
                chance = between
        if chance < _FALSE_ALARM / len(inputs):
            found.append((chance, item.name, _range(item, low, high)))
    return {name: ends for _, name, ends in sorted(found)[:3]}
