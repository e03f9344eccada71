"""What a fitted function implies under the inputs' joint distribution."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import stats

from rotdash.chaos.basis import Term
from rotdash.chaos.quadrature import sobol_points
from rotdash.core.threads import single_threaded
from rotdash.core.types import Checkpoint, Matrix, Vector, frozen, keep_going
from rotdash.fitted.history import principal_directions
from rotdash.inputs.space import Space
from rotdash.models.function import Function
from rotdash.statistics.pairs import pairs
from rotdash.statistics.sample import Sample
from rotdash.statistics.shapley import shapley

_ITSELF = np.ones((1, 1))


@dataclass(frozen=True, eq=False)
class Sobol:
    """Each input's share of the variance.

    `first` is Var E[u | xᵢ] / Var u, and `total` is E Var[u | the others] / Var u.
    """

    names: tuple[str, ...]
    first: Vector
    total: Vector
    _pairs: Callable[[], Matrix] = field(repr=False)

    @property
    def pairs(self) -> Matrix:
        """The second-order indices: Var E[u | xᵢ, xⱼ] / Var u less both `first`, with 0 on the diagonal."""
        return self._pairs()


@dataclass(frozen=True, eq=False)
class Directions:
    """Unit `vectors` (rows) in the inputs scaled to unit variance, and the output's slope along each."""

    names: tuple[str, ...]
    vectors: Matrix
    strengths: Vector


class Statistics:
    """Moments and indices are exact where every part has an orthonormal expansion, else quasi-Monte Carlo.

    With `version_1`, the points and estimators are those behind the answers of a version 1 file.
    """

    def __init__(self, space: Space, function: Function, *, version_1: bool = False) -> None:
        self.space, self.function, self._version_1 = space, function, version_1
        self.inputs, self.names = space.inputs, space.names
        self.sample = Sample(space, [function], (17 if len(self.inputs) <= 50 else 14) if version_1 else None)

    @contextmanager
    def interruptible(self, checkpoint: Checkpoint) -> Iterator[None]:
        """Let the checkpoint interrupt whatever is sampled within."""
        before, self.sample.checkpoint = self.sample.checkpoint, checkpoint
        try:
            yield
        finally:
            self.sample.checkpoint = before

    def compute(self, checkpoint: Checkpoint = keep_going) -> None:
        """Do the sampling now, in a way that can be interrupted."""
        with self.interruptible(checkpoint):
            _ = self.outputs, self.sobol, self.directions

    @cached_property
    def outputs(self) -> Vector:
        """The function at scrambled Sobol points, sorted."""
        return frozen(np.sort(self.sample.outputs[0]))

    @property
    def exact(self) -> bool:
        """Whether the moments and indices have a closed form."""
        return self._terms is not None

    @cached_property
    def _terms(self) -> dict[Term, float] | None:
        if not (
            self.space.independent and self.function.link.plain and len(self.space.owner) == len(self.inputs)
        ):
            return None
        total: dict[Term, float] = defaultdict(float)
        # The polynomials come last, since it takes time to expand one and any other part has no expansion.
        for part in sorted(self.function.parts, key=lambda part: part.kind == "polynomial"):
            if (terms := part.orthonormal(self.inputs)) is None:
                return None
            for term, coefficient in terms.items():
                total[term] += coefficient
        return dict(total)

    @cached_property
    def _shares(self) -> dict[tuple[int, ...], float]:
        """The exact share of the variance of each set of inputs."""
        shares: dict[tuple[int, ...], float] = defaultdict(float)
        for term, coefficient in (self._terms or {}).items():
            if term:
                shares[tuple(axis for axis, _ in term)] += (coefficient / self.std) ** 2
        return dict(shares)

    @cached_property
    def mean(self) -> float:
        return float(self.sample.means[0]) if self._terms is None else self._terms.get((), 0.0)

    @cached_property
    def std(self) -> float:
        if self._terms is None:
            return float(self.sample.stds[0])
        # hypot, since the squares of a very large or very small output would leave the floating-point range
        return float(np.hypot.reduce([0.0, *(c for term, c in self._terms.items() if term)]))

    def between(self, low: Vector, high: Vector) -> Vector:
        """Return the chance that low ≤ u ≤ high."""
        inside = np.searchsorted(self.outputs, high, side="right") - np.searchsorted(self.outputs, low)
        return inside / len(self.outputs)

    @cached_property
    def sobol(self) -> Sobol:
        first, total = np.zeros((2, len(self.inputs)))
        if self.std == 0:
            first[:] = total[:] = np.nan
        elif len(self.inputs) == 1:
            first[:] = total[:] = 1.0
        elif self.exact:
            for axes, share in self._shares.items():
                total[list(axes)] += share
                first[axes[0]] += share * (len(axes) == 1)
        elif self._version_1:
            first, total = self._saltelli()
        else:
            (first,), (total,) = self.sample.indices(_ITSELF)
        return Sobol(self.names, frozen(first), frozen(total), self._get_pairs)

    def _saltelli(self) -> tuple[Vector, Vector]:
        dim, scaled = len(self.inputs), self.sample.values_at
        log2_count = 15 if dim <= 10 else 14 if dim <= 20 else 13 if dim <= 60 else 11
        A, B = map(self.space.sample, np.hsplit(sobol_points(2 * dim, log2_count), 2))
        mixed = np.array([scaled(np.where(np.arange(dim) == i, B, A)) for i in range(dim)])
        result = stats.sobol_indices(func={"f_A": scaled(A), "f_B": scaled(B), "f_AB": mixed}, n=len(A))
        total = result.total_order.clip(0, 1)
        return result.first_order.clip(0, total), total

    def _get_pairs(self) -> Matrix:
        return self.pairs

    @cached_property
    def pairs(self) -> Matrix:
        found = np.zeros((len(self.inputs),) * 2)
        if self.std == 0:
            return frozen(found * np.nan)
        if not self.exact:
            return frozen(pairs(self.sample, _ITSELF)[0])
        for axes, share in self._shares.items():
            if len(axes) == 2:
                found[axes] = share
        return frozen(found + found.T)

    @cached_property
    def shapley(self) -> Vector:
        effects = np.zeros(len(self.inputs))
        if self.std == 0:
            return frozen(effects * np.nan)
        if not self.exact:
            return frozen(shapley(self.sample, _ITSELF)[0])
        for axes, share in self._shares.items():
            effects[list(axes)] += share / len(axes)
        return frozen(effects)

    @cached_property
    def directions(self) -> Directions:
        space = self.space
        with single_threaded():
            Z = space.sample(sobol_points(len(self.inputs), 11))
            self.sample.checkpoint()
            stds = np.abs([item.recurrence(1)[1][1] for item in space.columns])
            gradients = self.function.gradients(Z) * stds
            for normal in _fixed_directions(space, Z):
                normal = normal * stds
                squares = np.sum(normal**2, axis=-1).clip(1e-300)
                gradients -= normal * (np.sum(gradients * normal, axis=-1) / squares)[:, None]
            vectors, strengths = principal_directions(gradients)
        # Where the output rises as much as it falls, the sign stays as it is.
        vectors[vectors @ gradients.mean(axis=0) < -1e-3 * strengths - 1e-12 * strengths[0]] *= -1
        return Directions(tuple(item.name for item in space.columns), frozen(vectors), frozen(strengths))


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
