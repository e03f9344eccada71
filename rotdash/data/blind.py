"""Say what a design cannot show. No held-out run reveals that, since every run has the same blind spots."""

from collections.abc import Sequence

import numpy as np

from rotdash.core.notes import Kind, Note
from rotdash.core.types import Indices, Matrix
from rotdash.data.groups import inputs_moved, level_codes, one_step_apart
from rotdash.inputs.marginal import Input

_UNSEEN = {2: 0.3, 3: 0.1, 4: 0.03, 5: 0.01}
"""By the number of levels, the relative RMSE allowed for what they cannot show. It is a convention."""
_MORRIS_LEVELS, _ON_PATHS = 12, 0.9
"""By convention, a Morris design has at most so many levels, and this share of its runs on long paths."""


def blind_spots(inputs: Sequence[Input], X: Matrix) -> tuple[float, list[Note]]:
    """Return the relative RMSE to allow for what the design hides, and the warnings."""
    X = X[:, [item.varies for item in inputs]]
    X, in_turn = np.unique(X, axis=0), _in_turn(X)
    inputs = [item for item in inputs if item.varies]
    codes = level_codes(X)
    levels, (count, dim) = codes.max(axis=0) + 1, X.shape
    if dim > 1 and count > 2 and levels.max() < count:
        base = [np.bincount(column).argmax() for column in codes.T]
        if (codes != base).sum(axis=1).max() == 1:
            return _UNSEEN[2], [Note.of(Kind.ONE_AT_A_TIME, allowance=_UNSEEN[2])]
    # Under a discrete distribution nothing lies between the levels. An inferred one is believed if the
    # input is a switch or a count among continuous ones.
    ranged = np.array([item.levels is None and (item.evidence > 0 or not item.discrete) for item in inputs])
    inferred = np.array([item.evidence > 0 for item in inputs])
    switch = np.array([(item.low, item.high) == (0, 1) for item in inputs]) & (levels == 2)
    # A factorial design may be coded as 0 and 1, but then each column is exactly balanced.
    switch &= not (switch.all() and (2 * codes.sum(axis=0) == count).all())
    few = ranged & (levels <= 3)
    gridded = np.sum(few & ~switch) >= max(2, np.sum(ranged & ~switch) / 2)
    if dim > 1 and 3 < levels.max() <= 12 and ranged.any() and (in_turn or _on_paths(codes)):
        return _UNSEEN[3], [Note.of(Kind.MORRIS_PATHS, allowance=_UNSEEN[3])]
    coarse = ranged & (levels < count) & np.where(inferred, few & gridded, levels <= max(_UNSEEN))
    if not coarse.any():
        return 0.0, []
    fewest = int(levels[coarse].min())
    names = [item.name for item, blind in zip(inputs, coarse & (levels == fewest), strict=True) if blind]
    return _UNSEEN[fewest], [Note.of(Kind.FEW_LEVELS, names, levels=fewest, allowance=_UNSEEN[fewest])]


def _in_turn(X: Matrix) -> bool:
    """Whether most rows change one input, and each as often. In a grid, the last nearly always changes."""
    changed = np.diff(X, axis=0) != 0
    single = changed[changed.sum(axis=1) == 1]
    return bool(len(single) > 0.6 * len(X) and single.mean(axis=0).max() < min(1.5 / X.shape[1], 0.6))


def _on_paths(codes: Indices) -> bool:
    """Whether the runs, in any order, join up in paths that change most inputs one at a time."""
    levels, (count, dim) = codes.max(axis=0) + 1, codes.shape
    if dim < 3 or count >= np.prod(levels.astype(float)) / 2 or not _sparse(levels, count):
        return False
    paths = one_step_apart(codes)
    return bool(np.mean(inputs_moved(codes, paths)[paths] > dim / 2) > 0.9)


def _sparse(levels: np.ndarray, count: int) -> bool:
    """Whether runs drawn at random from this grid would seldom be one step apart."""
    return bool(count * (levels - 1).sum() / np.prod(levels.astype(float)) < 2.5)
