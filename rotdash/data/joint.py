"""Decide how the inputs depend on each other: as the user says, or as the runs show."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import compress

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, special

from rotdash.core.notes import Kind, Note
from rotdash.core.types import Indices, Matrix, frozen
from rotdash.data.regions import Region, misplaced
from rotdash.inputs import dependence
from rotdash.inputs.dependence import Correlation
from rotdash.inputs.empirical import MOST_RUNS, Empirical
from rotdash.inputs.space import Space, Sum

_MOST_ROWS = 5000
_FEWEST_SCANNED = 20
_MOST_LIMITS = 20
_ON_THE_SUM = 0.01
"""Rounded shares miss their total by less than this part of their own standard deviation."""
_WEAKEST, _STRONG = 0.1, 0.35
"""Conventions: a weaker correlation is never followed, and a strong one needs less evidence."""
_RARE, _UNUSUAL = 1e-3, 1e-2
"""Conventions: the chance of a false alarm among all the pairs, for a weak correlation and a strong one."""


def joint_distribution(
    space: Space, X: Matrix, groups: Indices, correlation: Correlation | Space, *, scan: bool = True
) -> tuple[Space, list[Note]]:
    """Return the space with its dependence, and what there is to say about it.

    An earlier space lends its dependence. Without `scan`, the runs are not compared with the copula.
    """
    if isinstance(correlation, Space):
        if correlation.names == space.names:
            keys = ("correlation", "sums", "inferred", "empirical")
            return replace(space, **{key: getattr(correlation, key) for key in keys}), []
        correlation = None
    # The rows of one run count once. Which of them stands for it must not depend on the rows' order.
    order = np.lexsort((np.sin(1e3 * np.abs(space.standardize(X)).sum(axis=1)).round(6), groups))
    X = X[order[np.diff(groups[order], prepend=-1) != 0]]
    X = X[:: -(-len(X) // _MOST_ROWS)]
    space, notes = _gaussian(space, X, correlation)
    return _against_the_runs(space, X, notes, correlation is None) if scan else (space, notes)


def _against_the_runs(space: Space, X: Matrix, notes: list[Note], free: bool) -> tuple[Space, list[Note]]:
    """Where the runs are no sample of the copula, follow the runs if it is `free` to be inferred, or warn."""
    # A correlation that is ignored has been warned of.
    settled = {space.names[i] for tie in space.sums for i in tie.members}
    settled.update(*(note.inputs for note in notes if note.kind == Kind.CORRELATION_IGNORED))
    columns = np.flatnonzero([item.varies and item.name not in settled for item in space.inputs])
    if len(columns) < 2 or len(X) < _FEWEST_SCANNED:
        return space, notes
    ordered = np.array([space.inputs[i].levels is None for i in columns])
    regions = misplaced(X[:, columns], space.copula[np.ix_(columns, columns)], ordered)
    regions = [replace(region, members=tuple(columns[list(region.members)].tolist())) for region in regions]
    follows = [free and all(space.inputs[i].evidence for i in region.members) for region in regions]
    linked = (space.copula != 0) & free
    for region in compress(regions, follows):
        linked[np.ix_(region.members, region.members)] = True
    block, matrix, empirical = sparse.csgraph.connected_components(linked)[1], space.copula.copy(), []
    for number in sorted({block[region.members[0]] for region in compress(regions, follows)}):
        members = np.flatnonzero(block == number)
        if not settled.isdisjoint(space.names[i] for i in members):
            follows = [
                yes and block[region.members[0]] != number
                for region, yes in zip(regions, follows, strict=True)
            ]
            continue
        empirical.append(_empirical(space, X, members))
        matrix[np.ix_(members, members)] = np.eye(len(members))
        own = [region for region in regions if block[region.members[0]] == number]
        names = {space.names[i] for i in members}
        notes = [n for n in notes if n.kind != Kind.CORRELATION_FOLLOWED or names.isdisjoint(n.inputs)]
        notes.append(_note(Kind.REGION_FOLLOWED, space, own, members))
    if ignored := [region for region, yes in zip(regions, follows, strict=True) if region.empty and not yes]:
        notes.append(
            _note(Kind.REGION_IGNORED, space, ignored, sorted({i for r in ignored for i in r.members}))
        )
    if not empirical:
        return space, notes
    rest = frozen(matrix) if np.count_nonzero(matrix) > len(matrix) else None
    return replace(space, correlation=rest, empirical=tuple(empirical), inferred=True), notes


def _empirical(space: Space, X: Matrix, members: Indices) -> Empirical:
    items, X = [space.inputs[i] for i in members], X[:: -(-len(X) // MOST_RUNS), members]
    levels = np.column_stack([item.level(item.standardize(x)) for item, x in zip(items, X.T, strict=True)])
    discrete = np.array([item.discrete for item in items])
    return Empirical(tuple(members.tolist()), frozen(levels[np.lexsort(levels.T[::-1])]), discrete)


def _note(kind: Kind, space: Space, regions: list[Region], members: Iterable[int]) -> Note:
    """`limits` are half-spaces that hold no run, each as the inputs' factors and the offset."""
    limits = [
        [dict(zip((space.names[i] for i in region.members), region.normal, strict=True)), region.offset]
        for region in regions[:_MOST_LIMITS]
        if region.normal
    ]
    empty = max((region.share for region in regions if region.empty), default=0.0)
    return Note.of(kind, (space.names[i] for i in members), empty=empty, limits=limits)


def _gaussian(space: Space, X: Matrix, correlation: Correlation) -> tuple[Space, list[Note]]:
    matrix = None if correlation is None else dependence.given(correlation, space.names)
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
