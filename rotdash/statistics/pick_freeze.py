"""Pick-freeze sampling: points, and the same points with some inputs drawn again given the others."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import linalg, sparse, special

from rotdash.chaos.quadrature import sobol_points
from rotdash.core.types import Indices, Matrix
from rotdash.inputs.empirical import Empirical
from rotdash.inputs.marginal import Input
from rotdash.inputs.space import Space

_SWEEPS = 6
"""Of the Gibbs sampler. It starts in its stationary distribution, so a few will do: a convention."""
_EVERY = slice(None)


def blocks(space: Space) -> Indices:
    """Number the inputs so that those with different numbers are independent."""
    linked = space.copula != 0
    for members in (*(tie.members for tie in space.sums), *(tied.members for tied in space.empirical)):
        linked[np.ix_(members, members)] = True
    return sparse.csgraph.connected_components(linked, directed=False)[1]


def alone(space: Space) -> Indices:
    """Return the inputs that are independent of all others."""
    block = blocks(space)
    return np.flatnonzero(np.bincount(block)[block] == 1)


class PickFreeze:
    """Two independent sets of points A and B, as Z, and the steps that lead from A to a set like B."""

    def __init__(self, space: Space, log2_count: int) -> None:
        self._space, self._block, self._copula = space, blocks(space), space.copula
        first, second = np.hsplit(sobol_points(2 * len(space.inputs), log2_count), 2)
        self.scores, self._fresh = special.ndtri(first), special.ndtri(second)
        """The normal variables of the copula at A."""
        if space.correlation is not None:
            self.scores = self.scores @ np.linalg.cholesky(space.correlation).T
        self.A, self.B = space.at(special.ndtr(self.scores)), space.sample(second)

    def along(self, order: Sequence[int], rows: slice = _EVERY) -> Iterator[tuple[Matrix, Matrix]]:
        """Yield Z with the first input of the order drawn again, then the first two, and so on.

        With each Z come normal scores that were drawn again likewise. Both are overwritten by the next.
        """
        Z, scores = self.A[rows].copy(), self.scores[rows].copy()
        freed: dict[int, list[int]] = {}
        for i in order:
            free = freed.setdefault(self._block[i], [])
            free.insert(0, i)
            members = np.flatnonzero(self._block == self._block[i])
            if len(members) == 1:
                own = self._space.owner == i
                Z[:, own], scores[:, i] = self.B[rows, own], self._fresh[rows, i]
            elif tied := next((tied for tied in self._space.empirical if i in tied.members), None):
                scores[:, i] = self._fresh[rows, i]
                self._match(Z, tied, sorted(free), rows)
            else:
                self._condition(Z, scores, free, np.setdiff1d(members, free), rows)
            yield Z, scores

    def _match(self, Z: Matrix, tied: Empirical, free: list[int], rows: slice) -> None:
        """Give the free members the values of a run that is near in the others."""
        space, moves = self._space, np.isin(tied.members, free)
        own = np.isin(space.owner, free)
        if moves.all():
            Z[:, own] = self.B[rows, own]
            return
        start, uniform = (special.ndtr(scores[rows]) for scores in (self.scores, self._fresh))
        levels = tied.given(tied.draw(start[:, tied.members]), np.flatnonzero(~moves), uniform[:, free[0]])
        Z[:, own] = Space(tuple(space.inputs[i] for i in free)).at(levels[:, moves])

    def _condition(self, Z: Matrix, scores: Matrix, free: list[int], kept: Indices, rows: slice) -> None:
        space, count, both = self._space, len(kept), [*kept, *free]
        root = linalg.cholesky(self._copula[np.ix_(both, both)], lower=True)
        slopes = linalg.solve_triangular(root[:count, :count], root[count:, :count].T, lower=True, trans=1)
        own = self._fresh[rows, free] @ root[count:, count:].T
        scores[:, free] = own + scores[:, kept] @ slopes
        given = _loosened([space.inputs[i] for i in kept], scores[:, kept], root[:count, :count])
        levels = special.ndtr((own + given @ slopes) * space.stretch[free])[:, np.argsort(free)]
        Z[:, np.isin(space.owner, free)] = Space(tuple(space.inputs[i] for i in sorted(free))).at(levels)
        for tie in space.sums:
            if moved := [i for i in tie.members if i in free]:
                space.fill(Z, tie, moved)


def _loosened(inputs: Sequence[Input], scores: Matrix, root: Matrix) -> Matrix:
    """Draw the scores of discrete inputs again, by Gibbs' method: a value tells only a range of its score."""
    ranges = {}
    for j, item in enumerate(inputs):
        if item.discrete and item.quadrature is not None:
            edges = special.ndtri(np.concatenate([[0], item.quadrature[1].cumsum()[:-1].clip(max=1), [1]]))
            slot = np.searchsorted(edges, scores[:, j])
            ranges[j] = edges[[slot - 1, slot]]
    if not ranges:
        return scores
    scores, rng = scores.copy(), np.random.default_rng(0)
    precision = linalg.cho_solve((root, True), np.eye(len(root)))
    for j in [*ranges] * (_SWEEPS if len(ranges) > 1 else 1):
        mean, std = scores[:, j] - scores @ precision[j] / precision[j, j], precision[j, j] ** -0.5
        low, high = special.ndtr((ranges[j] - mean) / std)
        level = rng.uniform(low, high).clip(1e-15, 1 - 1e-15)
        scores[:, j] = (mean + std * special.ndtri(level)).clip(*ranges[j])
    return scores
