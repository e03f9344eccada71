"""The moments and indices of a polynomial in independent inputs, from its orthonormal expansion."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from rotdash.chaos.basis import Term
from rotdash.core.types import Matrix, Vector
from rotdash.inputs.space import Space
from rotdash.models.expansion import Expansion
from rotdash.models.model import Model


@dataclass(frozen=True)
class Exact:
    mean: float
    std: float
    shares: dict[tuple[int, ...], float]
    """The share of the variance of each set of inputs."""
    dim: int

    @classmethod
    def of(cls, space: Space, model: Model) -> Self | None:
        """Return None unless the model is one output with an expansion that is affordable."""
        plain = space.independent and model.link.plain and len(space.owner) == len(space.inputs)
        plain &= not space.conditions
        if model.shared or not plain or not all(isinstance(p, Expansion) for p in model.components.parts):
            return None
        total: dict[Term, float] = defaultdict(float, {(): model.offset[0]})
        for part in model.components.combined(model.loadings[:, 0]):
            if (terms := part.orthonormal(space.inputs)) is None:
                return None
            for term, coefficient in terms.items():
                total[term] += coefficient
        mean, shares = float(total.pop(())), defaultdict[tuple[int, ...], float](float)
        # hypot, since the squares of a very large or very small output would leave the floating-point range
        std = float(np.hypot.reduce([0.0, *total.values()]))
        for term, coefficient in total.items():
            shares[tuple(axis for axis, _ in term)] += (coefficient / (std or 1.0)) ** 2
        return cls(mean, std, shares, len(space.inputs))

    @property
    def indices(self) -> Matrix:
        """The first-order and the total ones."""
        found = np.zeros((2, self.dim))
        for axes, share in self.shares.items():
            found[int(len(axes) > 1) :, list(axes)] += share
        return found

    @property
    def pairs(self) -> Any:
        found = np.zeros((self.dim, self.dim))
        for axes, share in self.shares.items():
            if len(axes) == 2:
                found[axes] = share
        return found + found.T

    @property
    def shapley(self) -> Vector:
        found = np.zeros(self.dim)
        for axes, share in self.shares.items():
            found[list(axes)] += share / len(axes)
        return found
