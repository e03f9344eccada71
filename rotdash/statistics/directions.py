"""The active directions: the combinations of inputs along which an output varies."""

from collections.abc import Iterator

import numpy as np

from rotdash.chaos.quadrature import sobol_points
from rotdash.core.threads import single_threaded
from rotdash.core.types import Matrix, Vector
from rotdash.fitted.history import principal_directions
from rotdash.inputs.space import Space
from rotdash.models.model import Model


@single_threaded()
def active_directions(space: Space, model: Model) -> tuple[Matrix, Vector]:
    """Return unit vectors as rows, in the inputs scaled to unit variance, and the RMS slope along each."""
    Z = space.sample(sobol_points(len(space.inputs), 11))
    stds = np.abs([item.recurrence(1)[1][1] for item in space.columns])
    gradients = model.gradients(Z) * stds
    for normal in _fixed_directions(space, Z):
        normal = normal * stds
        squares = np.sum(normal**2, axis=-1).clip(1e-300)
        gradients -= normal * (np.sum(gradients * normal, axis=-1) / squares)[:, None]
    vectors, strengths = principal_directions(gradients)
    # Where the output rises as much as it falls, the sign stays as it is.
    vectors[vectors @ gradients.mean(axis=0) < -1e-3 * strengths - 1e-12 * strengths[0]] *= -1
    return vectors, strengths


def _fixed_directions(space: Space, Z: Matrix) -> Iterator[Matrix]:
    """Yield the directions in which Z cannot move: off a sum, or into all of an input's categories."""
    for i, item in enumerate(space.inputs):
        if item.width > 1:
            yield (space.owner == i).astype(float)
    for tie in space.sums:
        normal = np.zeros_like(Z)
        for i in tie.members:
            item, k = space.inputs[i], np.searchsorted(space.owner, i)
            normal[:, k] = item.physical(Z[:, k] + 1e-3) - item.physical(Z[:, k] - 1e-3)
        yield normal / np.abs(normal).max()
