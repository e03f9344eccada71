"""How much a run at each candidate would lower a surrogate's squared error under the inputs' distributions."""

import numpy as np
from scipy.linalg import blas
from scipy.spatial import distance

from rotdash.core.types import Matrix, Vector
from rotdash.fitted.kriging import Gaps
from rotdash.fitted.validation import Validation
from rotdash.models.function import Function

_REACH = 0.3
"""The inputs' spread, in length scales of the process."""
_MOST_HELD_OUT = 1000


class Gain:
    """The error is a Gaussian process, known at the runs, and scaled by the held-out errors nearby.

    All points are standard variables. The `probes` are a sample of the distributions, each with a weight.
    Up to n runs can be added.
    """

    def __init__(
        self,
        function: Function,
        validation: Validation,
        runs: Matrix,
        candidates: Matrix,
        probes: Matrix,
        weights: Vector,
        n: int,
    ) -> None:
        metric = _metric(function, probes)
        self._gaps = Gaps(runs @ metric, np.ones(metric.shape[1]))
        self._candidates = self._gaps.locate(candidates @ metric)
        self._variance = self._gaps(candidates @ metric)
        self._known, self._count = np.empty((n, len(candidates))), 0
        if validation.points is not None and validation.latent is not None:
            link, held = function.link, validation.points @ metric
            errors = link.latent(validation.actual) - validation.latent
            # A run on a bound that was predicted to be on it has no error.
            errors[validation.actual == validation.predicted] = 0
            weights = weights * _output_scale(function, probes, errors)
            kept = slice(None, None, -(-len(held) // _MOST_HELD_OUT))
            nearest = distance.cdist(held[kept], runs @ metric).argmin(axis=1)
            scores = errors[kept] / np.sqrt(self._gaps.held_out(held[kept], nearest, np.arange(len(runs))))
            weights = weights * _nearby(probes @ metric, held[kept], scores)
        covariance = self._gaps.covariance(self._candidates, self._gaps.locate(probes @ metric))
        self._covariance = covariance * np.sqrt(weights)
        self._least = 1e-6 * self._variance.max()
        self._covariance /= np.sqrt(self().max()) or 1.0

    def __call__(self) -> Vector:
        """Return the gain of each candidate. The best is 1 at first."""
        return np.einsum("cp,cp->c", self._covariance, self._covariance) / (self._variance + self._least)

    def add(self, index: int) -> None:
        """Count a run at this candidate as made."""
        one = tuple(array[index : index + 1] for array in self._candidates)
        std = np.sqrt(self._variance[index] + self._least)
        known = self._known[: self._count]
        column = (self._gaps.covariance(self._candidates, one)[:, 0] - known[:, index] @ known) / std
        row = self._covariance[index] / std
        self._covariance = blas.dger(-1.0, row, column, a=self._covariance.T, overwrite_a=True).T
        self._variance = (self._variance - column**2).clip(0)
        self._known[self._count] = column
        self._count += 1


def _metric(function: Function, Z: Matrix) -> Matrix:
    """Return a map that stretches the inputs, and the directions, along which the function bends."""
    spread = np.where(np.ptp(Z, axis=0) > 0, Z.std(axis=0), 0)
    slopes = Function(function.parts).gradients(Z[:256]) * spread
    slopes /= np.abs(slopes).max() or 1.0
    slopes -= 0.8 * slopes.mean(axis=0)  # the process's trend takes up a plane
    squares = slopes.T @ slopes
    # Half of the weight stays with the inputs themselves, as directions from few runs are unsure.
    values, axes = np.linalg.eigh(squares + np.diag(squares.diagonal() + 1e-12))
    values = np.sqrt(values.clip(0))
    values += 0.05 * values.mean()
    return _REACH * axes * np.sqrt(values / values.sum()) / np.where(spread, spread, np.inf)[:, None]


def _nearby(points: Matrix, held: Matrix, scores: Vector) -> Vector:
    """Return the mean square of the scores of the three or so nearest runs, over that of all."""
    if not scores.any():
        return np.ones(len(points))
    squares = (scores / np.abs(scores).max()) ** 2
    distances = distance.cdist(points, held, "sqeuclidean")
    third = min(2, len(held) - 1)
    near = np.exp(-distances / (np.partition(distances, third, axis=1)[:, third, None] + 1e-12))
    return (near @ squares / squares.mean() + 0.1) / (near.sum(axis=1) + 0.1)


def _output_scale(function: Function, Z: Matrix, errors: Vector) -> Vector:
    """Return how much an error before the link counts: little on a floor, much where exp is steep."""
    latent = function.latent(Z)
    reach = 2 * np.abs(errors).mean() + 1e-3 * np.ptp(latent)
    rise = function.link(latent + reach) - function.link(latent - reach)
    squares = (rise / (rise.max() or 1.0)) ** 2
    return squares / (squares.mean() or 1.0) + 0.02
