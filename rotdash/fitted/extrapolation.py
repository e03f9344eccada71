"""Say which points lie where no run does."""

import numpy as np
from numpy.typing import NDArray

from rotdash.core.notes import Kind, Note
from rotdash.core.types import Matrix, Vector
from rotdash.data.dataset import Dataset
from rotdash.inputs.marginal import Input

_SPACINGS = 6
"""n uniform runs stop short of an end by more than this many times 1/n of the range with probability e⁻⁶."""
_MARGINS = (0.05, 0.2)
"""The least and greatest part of the observed range by which a point may pass it: conventions."""


def extrapolation(data: Dataset, X: Matrix) -> list[Note]:
    """Return one note if any row of X lies beyond the runs, and otherwise none."""
    columns = zip(data.inputs, X.T, strict=True)
    found = [(item, rows) for item, x in columns if (rows := beyond(item, x, data.count)).any()]
    if not found:
        return []
    items, first = [item for item, _ in found], found[0][0]
    note = Note.of(
        Kind.EXTRAPOLATION,
        (item.name for item in items),
        count=np.count_nonzero(np.any([rows for _, rows in found], axis=0)),
        of=len(X),
        range=first.observed or (first.low, first.high),
        observed=first.observed is not None,
        ignored=not any(item.varies for item in items),
    )
    return [note]


def beyond(item: Input, x: Vector, runs: int) -> NDArray[np.bool_]:
    if item.observed is None or not item.varies or item.levels is not None:
        low, high = item.observed if item.observed and item.levels else (item.low, item.high)
        slack = 1e-9 * (high - low or abs(high))
        return (x < low - slack) | (x > high + slack)
    low, high = item.observed
    share = 1e-9 if item.discrete else np.clip(_SPACINGS / max(runs, 1), *_MARGINS)
    rows = (x < low - share * (high - low)) | (x > high + share * (high - low))
    if (origin := item.transform.origin) is not None and low > origin:
        rows |= x - origin < (low - origin) * ((low - origin) / (high - origin)) ** share
    if not item.evidence:
        slack = 1e-9 * (high - low)
        return rows | (x < min(item.low, low) - slack) | (x > max(item.high, high) + slack)
    # A flow or a length that is positive in every run cannot be trusted to turn negative.
    return rows | (x < 0) & (low >= 0) | (x > 0) & (high <= 0)
