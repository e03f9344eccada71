"""Are the runs a sample of the distributions that were inferred from them? A good fit does not show that."""

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats

from rotdash.core.notes import Kind, Note
from rotdash.core.types import Matrix, Vector
from rotdash.inputs.inference import is_regular
from rotdash.inputs.space import Space

_FEW = 10
"""By convention, more levels than this of a lone input stand for all its range."""
_FEWEST_RUNS = 16
_MOST_RUNS = 2000
_BEYOND_CHANCE = 3.6
"""Standard errors. The best of all the splits of a random sample passes it about 3 times in 1,000."""
_MATTERS = 1.2
"""By convention, the later runs must lie this many times nearer to the middle, or farther from it."""
_STEP = 0.3
"""By convention, a walk's steps have less than this part of the variance that independent runs would give."""


def designed_levels(space: Space, X: Matrix, inferred: NDArray[np.bool_]) -> list[Note]:
    """Name the inputs whose values someone chose, as in a sweep, a grid or a quadrature. X has no copies."""
    columns = {
        i: np.unique(X[:, i], return_counts=True) for i, item in enumerate(space.inputs) if item.varies
    }
    drawn = any(2 * len(levels) > len(X) for levels, _ in columns.values()) and len(columns) > 1
    found = []
    for i, (levels, sizes) in columns.items():
        if inferred[i] and space.inputs[i].levels is None and len(levels) > 2 and is_regular(levels):
            whole, balanced = np.array_equal(levels, levels.round()), np.ptp(sizes) <= (sizes.min() > 3)
            # A count among inputs that were drawn is no design, nor are values that were merely rounded.
            few = len(levels) <= _FEW if len(columns) == 1 else 2 * len(levels) <= len(X)
            chosen = not (whole and drawn) if balanced else not (whole or drawn) and len(levels) <= _FEW
            if few and chosen:
                found.append(i)
    counts = [len(columns[i][0]) for i in found]
    return [Note.of(Kind.CHOSEN_LEVELS, (space.names[i] for i in found), levels=counts)] if found else []


def sorted_by_a_column(table: Matrix) -> bool:
    """Whether the rows are in the order of some column, and so not in the order in which they were run."""
    steps = np.diff(table, axis=0)
    return bool(np.any((steps > 0).any(axis=0) != (steps < 0).any(axis=0)))


def trend_in_order(space: Space, X: Matrix, rows: Vector, inferred: NDArray[np.bool_]) -> list[Note]:
    """Compare the early runs with the late ones. A search closes in, and suggested runs move to the edges."""
    stride = -(-len(X) // _MOST_RUNS)
    usable = [
        i for i in np.flatnonzero(inferred) if 2 * len(np.unique(X[:_MOST_RUNS, i])) > len(X[:_MOST_RUNS])
    ]
    if len(X) < _FEWEST_RUNS or not usable:
        return []
    names, scores = (
        [space.names[i] for i in usable],
        special.ndtri(stats.rankdata(X[:, usable], axis=0) / (len(X) + 1)),
    )
    if np.all(np.mean(np.diff(scores, axis=0) ** 2, axis=0) < _STEP * 2 * scores.var(axis=0)):
        return [Note.of(Kind.RUNS_IN_SEQUENCE, names, how="walk")]
    radii, rows = np.linalg.norm(scores, axis=1)[::stride], rows[::stride]
    count, early = len(radii), np.arange(1, len(radii))
    # Wilcoxon's rank-sum test, at each place where the rows can be split.
    sums = np.cumsum(stats.rankdata(radii) - (count + 1) / 2)[:-1] / np.sqrt(
        early * (count - early) * (count + 1) / 12
    )
    split = int(np.abs(sums * (np.minimum(early, count - early) >= count / 10)).argmax()) + 1
    ratio = radii[split:].mean() / radii[:split].mean()
    if abs(sums[split - 1]) < _BEYOND_CHANCE or 1 / _MATTERS < ratio < _MATTERS:
        return []
    return [Note.of(Kind.RUNS_IN_SEQUENCE, names, how="out" if ratio > 1 else "in", row=rows[split])]
