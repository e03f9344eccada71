"""What a fitted function implies under the inputs' laws, which are taken to be independent."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import stats

from rotdash.chaos.basis import Term
from rotdash.chaos.quadrature import sobol_points
from rotdash.core.threads import single_threaded
from rotdash.core.types import Checkpoint, Matrix, Vector, frozen, keep_going
from rotdash.inputs.space import Space
from rotdash.surrogate.function import Function
from rotdash.surrogate.history import principal_directions


@dataclass(frozen=True, eq=False)
class Sobol:
    """Each original input's share of the variance: alone (`first`) and with its interactions (`total`)."""

    names: tuple[str, ...]
    first: Vector
    total: Vector


@dataclass(frozen=True, eq=False)
class Directions:
    """Unit `vectors` (rows) in the inputs scaled to unit variance, and the output's slope along each."""

    names: tuple[str, ...]
    vectors: Matrix
    strengths: Vector


class Statistics:
    """Moments and indices are exact where every part has an orthonormal expansion, else quasi-Monte Carlo."""

    def __init__(self, space: Space, function: Function) -> None:
        self.space, self.function = space, function
        self.inputs, self.names = space.inputs, space.names
        self._checkpoint: Checkpoint = keep_going

    def compute(self, checkpoint: Checkpoint) -> None:
        """Do the sampling now, in a way that can be interrupted. It takes seconds for a large surrogate."""
        self._checkpoint = checkpoint
        try:
            _ = self.outputs, self.sobol, self.directions
        finally:
            self._checkpoint = keep_going

    def evaluate(self, Z: Matrix) -> Vector:
        return self.function(Z, self._checkpoint)

    def _draw(self, cube: Matrix) -> Matrix:
        return self.space.sample(cube)

    @cached_property
    def outputs(self) -> Vector:
        """The function at scrambled Sobol points, sorted."""
        dim = len(self.inputs)
        return frozen(np.sort(self.evaluate(self._draw(sobol_points(dim, 17 if dim <= 50 else 14)))))

    @cached_property
    def _terms(self) -> dict[Term, float] | None:
        if not (
            self.space.independent and self.function.link.plain and len(self.space.owner) == len(self.inputs)
        ):
            return None
        total: dict[Term, float] = defaultdict(float)
        for part in self.function.parts:
            if (terms := part.orthonormal(self.inputs)) is None:
                return None
            for term, coefficient in terms.items():
                total[term] += coefficient
        return dict(total)

    @cached_property
    def mean(self) -> float:
        return float(self.outputs.mean()) if self._terms is None else self._terms.get((), 0.0)

    @cached_property
    def std(self) -> float:
        # hypot, since the squares of a very large or very small output would leave the floating-point range
        if self._terms is None:
            return float(np.hypot.reduce(self.outputs - self.mean) / np.sqrt(len(self.outputs)))
        return float(np.hypot.reduce([0.0, *(c for term, c in self._terms.items() if term)]))

    @cached_property
    def sobol(self) -> Sobol:
        first, total = np.zeros((2, len(self.inputs)))
        if self.std == 0:
            first[:] = total[:] = np.nan
        elif len(self.inputs) == 1:
            first[:] = total[:] = 1.0
        elif self._terms is None:
            first, total = self._sampled_sobol()
        else:
            for term, coefficient in self._terms.items():
                for axis, _ in term:
                    share = (coefficient / self.std) ** 2
                    total[axis] += share
                    first[axis] += share * (len(term) == 1)
        return Sobol(self.names, frozen(first), frozen(total))

    def _sampled_sobol(self) -> tuple[Vector, Vector]:
        dim = len(self.inputs)
        log2_count = 15 if dim <= 10 else 14 if dim <= 20 else 13 if dim <= 60 else 11
        A, B = map(self._draw, np.hsplit(sobol_points(2 * dim, log2_count), 2))

        def scaled(Z: Matrix) -> Matrix:
            return (self.evaluate(Z)[None] - self.mean) / self.std

        mixed = np.array([scaled(np.where(np.arange(dim) == i, B, A)) for i in range(dim)])
        result = stats.sobol_indices(func={"f_A": scaled(A), "f_B": scaled(B), "f_AB": mixed}, n=len(A))
        total = result.total_order.clip(0, 1)
        return result.first_order.clip(0, total), total

    @cached_property
    def directions(self) -> Directions:
        Z = self._draw(sobol_points(len(self.inputs), 11))
        with single_threaded():
            gradients = self.function.gradients(Z)
            stds = np.abs([item.recurrence(1)[1][1] for item in self.space.columns])
            vectors, strengths = principal_directions(gradients * stds)
        return Directions(tuple(item.name for item in self.space.columns), frozen(vectors), frozen(strengths))
