"""Say which points lie where no run does."""

import numpy as np
from numpy.typing import NDArray
from scipy import spatial

from rotdash.core.notes import Kind, Note
from rotdash.core.types import Matrix, Vector
from rotdash.data.dataset import Dataset
from rotdash.inputs.marginal import Input

_SPACINGS = 6
"""n uniform runs stop short of an end by more than this many times 1/n of the range with probability e⁻⁶."""
_MARGINS = (0.05, 0.2)
"""The least and greatest part of the observed range by which a point may pass it: conventions."""

_DEPENDENCE = (
    Kind.REGION_FOLLOWED,
    Kind.REGION_IGNORED,
    Kind.CORRELATION_FOLLOWED,
    Kind.CORRELATION_IGNORED,
    Kind.FIXED_SUM,
)
_MOST_RUNS = 2000
_FAR, _NEAR = 2.5, 0.3
"""By convention, a point is far at this many times the distance that 95% of the runs have to a neighbour, but
never within this many standard deviations of a run."""


def extrapolation(data: Dataset, X: Matrix) -> list[Note]:
    """Return one note if any row of X lies beyond the runs, or far from all of them, and otherwise none."""
    columns = zip(data.inputs, X.T, strict=True)
    found = [(item, rows) for item, x in columns if (rows := beyond(item, x, data.count)).any()]
    if not found:
        return _far(data, X)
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


def _far(data: Dataset, X: Matrix) -> list[Note]:
    """Inputs that depend on each other leave parts of their box empty."""
    names, runs = data.space.names, data.X[data.valued[:: -(-len(data.valued) // _MOST_RUNS)]]
    groups = [note for note in data.notes if note.kind in _DEPENDENCE and note.inputs]
    # A region that an earlier fit has lent comes without a note.
    lent = {tuple(names[i] for i in tied.members) for tied in data.space.empirical}
    groups += [Note.of(Kind.REGION_FOLLOWED, each) for each in sorted(lent - {n.inputs for n in groups})]
    far, involved = np.zeros(len(X), dtype=bool), dict[str, None]()
    for note in groups if data.located and len(X) else ():
        members = [i for i in map(names.index, note.inputs) if data.inputs[i].varies]
        known, asked = (
            np.column_stack([data.inputs[i].standardize(points[:, i]) for i in members])
            for points in (runs, X)
        )
        scale = np.where([bool(data.inputs[i].levels) for i in members], 1e-3, known.std(axis=0) + 1e-300)
        tree = spatial.KDTree(np.unique(known, axis=0) / scale)
        gaps = tree.query(tree.data, 2)[0][:, 1]
        rows = np.isinf(
            tree.query(asked / scale, distance_upper_bound=max(_FAR * np.quantile(gaps, 0.95), _NEAR))[0]
        )
        for factors, offset in note.values.get("limits", ()):
            rows |= X[:, list(map(names.index, factors))] @ list(factors.values()) > offset
        far, involved = far | rows, involved | dict.fromkeys(note.inputs if rows.any() else ())
    return [Note.of(Kind.FAR_FROM_RUNS, involved, count=far.sum(), of=len(X))] if far.any() else []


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
