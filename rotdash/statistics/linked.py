"""Sobol indices of shared outputs that a transform or a bound makes nonlinear in the components."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from rotdash.core.progress import checkpoint
from rotdash.core.types import Matrix
from rotdash.statistics.effects import coordinate, knots_for
from rotdash.statistics.pick_freeze import PickFreeze
from rotdash.statistics.sample import Sample

LOG2_POINTS = 12
"""Fewer than a sample has, since each output needs its own estimate: a convention."""
_CELLS = 48
"""The bins of an input's conditional mean. Their noise adds at most cells/points, 0.006, to an index."""


def linked_indices(sample: Sample, blocks: Iterable[Callable[[Matrix], Matrix]]) -> Iterator[Matrix]:
    """Yield the first-order and total indices of each block: a map from the functions to outputs."""
    space, count = sample.space, 2 ** (LOG2_POINTS + 1)
    pick_freeze, inputs = PickFreeze(space, LOG2_POINTS - (len(space.inputs) > 20)), range(len(space.inputs))
    start = sample.outputs_at(pick_freeze.A)
    moved = [sample.outputs_at(next(pick_freeze.along([i]))[0]) for i in inputs]
    coordinates = (coordinate(space, sample.points[:count], i) for i in inputs)
    cells = [np.searchsorted(knots_for(space.inputs[i], x, _CELLS), x) for i, x in enumerate(coordinates)]
    for outputs in blocks:
        checkpoint()
        u, base = outputs(sample.outputs[:, :count]), outputs(start)
        size = np.where(np.ptp(u, axis=1), np.ptp(u, axis=1), np.nan)[:, None]
        std = size * (u / size).std(axis=1, keepdims=True)
        u, found = (u - u.mean(axis=1, keepdims=True)) / std, np.zeros((2, len(u), len(inputs)))
        for i, cell in enumerate(cells):
            members = cell[:, None] == np.unique(cell)
            found[0, :, i] = np.sum((u @ members) ** 2 / members.sum(axis=0), axis=1) / count
            found[1, :, i] = np.mean(((outputs(moved[i]) - base) / std) ** 2, axis=1) / 2
        found[0][:, sample.alone] = found.min(axis=0)[:, sample.alone]
        yield found.clip(0, 1)
