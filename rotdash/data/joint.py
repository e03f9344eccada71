"""Decide how the inputs depend on each other: as the user says, or as the runs show."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, special

from rotdash.core.notes import Kind, Note
from rotdash.core.types import Indices, Matrix, frozen
from rotdash.inputs import dependence
from rotdash.inputs.dependence import Correlation
from rotdash.inputs.space import Space, Sum

_MOST_ROWS = 5000
_ON_THE_SUM = 0.01
"""Rounded shares miss their total by less than this part of their own standard deviation."""
_WEAKEST, _STRONG = 0.1, 0.35
"""Conventions: a weaker correlation is never followed, and a strong one needs less evidence."""
_RARE, _UNUSUAL = 1e-3, 1e-2
"""Conventions: the chance of a false alarm among all the pairs, for a weak correlation and a strong one."""


def joint_distribution(
    space: Space, X: Matrix, groups: Indices, correlation: Correlation
) -> tuple[Space, list[Note]]:
    """Return the space with its dependence, and what there is to say about it."""
    matrix = None if correlation is None else dependence.given(correlation, space.names)
    # The rows of one run count once. Which of them stands for it must not depend on the rows' order.
    order = np.lexsort((np.sin(1e3 * np.abs(space.standardize(X)).sum(axis=1)).round(6), groups))
    X = X[order[np.diff(groups[order], prepend=-1) != 0]]
    X = X[:: -(-len(X) // _MOST_ROWS)]
    if len(X) < 8 or X.shape[1] < 2:
        return replace(space, correlation=matrix), []
    if correlation is not None:
        if matrix is None:
            return space, _correlated(Kind.CORRELATION_IGNORED, space, *_strongest(space, X), as_asked=True)
        return replace(space, correlation=frozen(matrix), sums=_sums(space, X)), []

    seen, latent = dependence.measured(X)
    sums = _sums(space, X)
    linked = _beyond_chance(seen, len(X))
    inferred = np.array([item.evidence > 0 for item in space.inputs])
    followed = linked & np.outer(inferred, inferred)
    summed = np.zeros_like(linked)
    for tie in sums:
        summed[np.ix_(tie.members, tie.members)] = True
    _, block = sparse.csgraph.connected_components(followed | summed, directed=False)
    together = block[:, None] == block

    notes = [Note.of(Kind.FIXED_SUM, (space.names[i] for i in tie.members), total=tie.total) for tie in sums]
    notes += _correlated(Kind.CORRELATION_FOLLOWED, space, latent, followed & ~summed)
    notes += _correlated(Kind.CORRELATION_IGNORED, space, latent, linked & ~together)
    if together.sum() > len(together):
        matrix = frozen(dependence.repaired(latent * together))
    return replace(space, correlation=matrix, sums=sums, inferred=matrix is not None), notes


def _beyond_chance(seen: Matrix, M: int) -> NDArray[np.bool_]:
    dim = len(seen)
    scores = -special.ndtri(np.array([_RARE, _UNUSUAL]) / (dim * (dim - 1)))
    # Fisher's z of a rank correlation has a variance of about 1.06/(M − 3).
    rare, unusual = np.tanh(scores * np.sqrt(1.06 / (M - 3)))
    # A strong correlation does more harm than a false alarm, so it needs less evidence.
    return (np.abs(seen) > min(max(rare, _WEAKEST), max(unusual, _STRONG))) & ~np.eye(dim, dtype=bool)


def _strongest(space: Space, X: Matrix) -> tuple[Matrix, NDArray[np.bool_]]:
    seen, latent = dependence.measured(X)
    return latent, _beyond_chance(seen, len(X))


def _correlated(
    kind: Kind, space: Space, latent: Matrix, among: NDArray[np.bool_], as_asked: bool = False
) -> list[Note]:
    """Name the strongest among some pairs, and count them."""
    if not among.any():
        return []
    i, j = sorted(np.unravel_index(np.abs(latent * among).argmax(), latent.shape))
    names, pairs = (space.names[i], space.names[j]), among.sum() // 2
    return [Note.of(kind, names, correlation=latent[i, j], pairs=pairs, as_asked=as_asked)]


def _sums(space: Space, X: Matrix) -> tuple[Sum, ...]:
    """Find the sets of inputs that add up to a constant, to within rounding."""
    usable = np.flatnonzero([item.varies and item.levels is None for item in space.inputs])
    centred = X[:, usable] - X[:, usable].mean(axis=0)
    centred /= np.abs(centred).max(initial=1e-300)
    stds = centred.std(axis=0)
    usable, centred, stds = usable[stds > 0], centred[:, stds > 0], stds[stds > 0]
    if not 2 <= len(usable) <= len(X) - 4:
        return ()
    variances, axes = np.linalg.eigh((centred / stds).T @ (centred / stds) / len(X))
    flat = axes[:, variances < (3 * _ON_THE_SUM) ** 2]
    # The projection on the directions without variance falls into one block for each constraint.
    _, block = sparse.csgraph.connected_components(np.abs(flat @ flat.T) > 0.01, directed=False)
    found = []
    for members in (np.flatnonzero(block == k) for k in np.flatnonzero(np.bincount(block) > 1)):
        if centred[:, members].sum(axis=1).std() < 4 * _ON_THE_SUM * stds[members].mean():
            totals = X[:, usable[members]].sum(axis=1)
            slack = totals.std() + 1e-12 * np.abs(X[:, usable[members]]).max()
            total = round(float(totals.mean()), -int(np.ceil(np.log10(slack)))) + 0.0
            found.append(Sum(tuple(usable[members].tolist()), total))
    return tuple(found)
