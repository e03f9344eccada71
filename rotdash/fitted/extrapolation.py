"""Say which points lie where no run does."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rotdash.core.names import listing
from rotdash.core.types import Matrix, Vector
from rotdash.core.words import span
from rotdash.inputs.input import Input


def beyond_the_runs(inputs: Sequence[Input], X: Matrix, runs: int) -> list[str]:
    """Return one short message if any row of X is extrapolated, and otherwise none."""
    found = [
        (item, rows) for item, x in zip(inputs, X.T, strict=True) if (rows := beyond(item, x, runs)).any()
    ]
    if not found:
        return []
    (item, _), count = found[0], np.count_nonzero(np.any([rows for _, rows in found], axis=0))
    if len(found) > 1:
        what = f"Inputs {listing((item.name for item, _ in found), 4)} lie outside their ranges"
    else:
        where = " in the runs" * (item.observed is not None)
        what = f"Input {item.name} lies outside its range{where}, {span(*item.observed or (item.low, item.high))},"
    effect = "are extrapolated" if any(item.varies for item, _ in found) else "ignore it"
    return [f"{what} in {count:,} of {len(X):,} rows: those predictions {effect}."]


def beyond(item: Input, x: Vector, runs: int) -> NDArray[np.bool_]:
    if item.observed is None or not item.varies or item.levels is not None:
        low, high = item.observed if item.observed and item.levels else (item.low, item.high)
        slack = 1e-9 * (high - low or abs(high))
        return (x < low - slack) | (x > high + slack)
    low, high = item.observed
    # A sample stops short of its distribution's ends by a few times the gap between its values.
    share = 1e-9 if item.discrete else np.clip(6 / max(runs, 1), 0.05, 0.2)
    rows = (x < low - share * (high - low)) | (x > high + share * (high - low))
    if item.origin is not None and low > item.origin:
        rows |= x - item.origin < (low - item.origin) * ((low - item.origin) / (high - item.origin)) ** share
    if not item.evidence:
        rows |= (x < min(item.low, low) - 1e-9 * (high - low)) | (
            x > max(item.high, high) + 1e-9 * (high - low)
        )
    # A flow or a length that is positive in every run cannot be trusted to turn negative.
    return rows | (x < 0) & (low >= 0) & bool(item.evidence) | (x > 0) & (high <= 0) & bool(item.evidence)
