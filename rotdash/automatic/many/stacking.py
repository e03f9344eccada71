"""Weights for the candidates of many outputs at once, from their errors on held-out runs."""

from typing import Any

import numpy as np

from rotdash.automatic.stacking import LEAST_WEIGHT
from rotdash.core.arrays import spread
from rotdash.core.types import Indices, Matrix
from rotdash.data.dataset import Dataset
from rotdash.models.link import Link

_POWER = 2
"""A weight falls as this power of the mean squared error. With 1 it would be best for independent errors, and
these are not. Weights by least squares predicted no better, and cost a solve for each output."""


def stacked(
    data: Dataset, link: Link, latents: Any, held: Indices, tails: Any = 0.0
) -> tuple[Matrix, Matrix]:
    """Return the candidates' weights for each output, and the stack's latent predictions while held out.

    `latents` has each candidate's in the shape of `data.Y`. A run's weights are chosen without its group.
    """
    units, squares = spread(data.Y), np.zeros(latents.shape)
    with np.errstate(over="ignore"):
        errors = (link(latents[:, held]) - data.Y[held]) / np.where(units, units, np.inf)
        squares[:, held] = (errors**2 + np.reshape(tails, (-1, 1, 1)) ** 2).clip(max=1e100)
    squares = np.where(np.isnan(squares).any(axis=0), 0.0, squares)
    group = np.unique(data.groups, return_inverse=True)[1]
    each = np.zeros((len(squares), group.max() + 1, len(units)))
    np.add.at(each.swapaxes(0, 1), group, squares.swapaxes(0, 1))
    total = each.sum(axis=1, keepdims=True)
    return _weights(total)[:, 0], np.sum(_weights(total - each)[:, group] * latents, axis=0)


def _weights(squares: Any) -> Any:
    weights = ((squares.min(axis=0) + 1e-100) / (squares + 1e-100)) ** _POWER
    weights[weights < LEAST_WEIGHT * weights.sum(axis=0)] = 0
    return weights / weights.sum(axis=0)
