"""The default goal: less squared error under the inputs' distributions."""

import numpy as np
from scipy.linalg import blas
from scipy.spatial import distance

from rotdash.core.types import Matrix, Vector
from rotdash.fitted.posterior import Posterior

_MOST_HELD_OUT = 1000


class VarianceReduction:
    """How much a run at each candidate would lower the posterior variance of one output, over some probes.

    The `probes` are a sample of the distributions, each with a weight. Up to n runs can be added. That is
    `Posterior.condition` at these points alone, which takes an update of rank one.
    """

    def __init__(
        self, posterior: Posterior, candidates: Matrix, probes: Matrix, weights: Vector, n: int
    ) -> None:
        self._kriging = kriging = posterior.kriging
        self._candidates, self._variance = kriging.locate(candidates), kriging.variance(candidates)
        self._known, self._count = np.empty((n, len(candidates))), 0
        scale = _output_scale(posterior, probes) / np.sqrt(kriging.variance(probes))
        scale *= np.sqrt(weights * _nearby(posterior, probes)) / (scale.max() or 1.0)
        self._covariance = kriging.covariance(self._candidates, kriging.locate(probes)) * scale
        self._least = 1e-6 * self._variance.max()
        self._covariance /= np.sqrt(self().max()) or 1.0

    def __call__(self) -> Vector:
        """Return the score of each candidate. The best is 1 at first."""
        return np.einsum("cp,cp->c", self._covariance, self._covariance) / (self._variance + self._least)

    def add(self, index: int) -> None:
        """Count a run at this candidate as made."""
        std, known = np.sqrt(self._variance[index] + self._least), self._known[: self._count]
        column = self._kriging.covariance(self._candidates, self._candidates[index : index + 1])[:, 0]
        column = (column - known[:, index] @ known) / std
        row = self._covariance[index] / std
        self._covariance = blas.dger(-1.0, row, column, a=self._covariance.T, overwrite_a=True).T
        self._variance = (self._variance - column**2).clip(0)
        self._known[self._count] = column
        self._count += 1


def _output_scale(posterior: Posterior, Z: Matrix) -> Vector:
    """Return the error in the output's units: little on a floor, and much where a logarithm is steep."""
    (latent, std), link = posterior.marginals(Z)(slice(None)), posterior.model.link
    step = 2 * std.mean() + 1e-3 * np.ptp(latent)
    rise = (link(latent + step) - link(latent - step))[:, 0]
    squares = (rise / (rise.max() or 1.0)) ** 2
    # No point counts for nothing, as the model may be wrong about where a floor begins.
    return std[:, 0] * np.sqrt(squares / (squares.mean() or 1.0) + 0.02)


def _nearby(posterior: Posterior, Z: Matrix) -> Vector:
    """Return the mean square of the standardised errors of the three or so nearest runs, over that of all."""
    validation, features = posterior.validation, posterior.kriging.features
    kept = slice(None, None, -(-len(validation.held) // _MOST_HELD_OUT))
    scores = np.nan_to_num(posterior.variance_function.scores[kept, 0])
    if not scores.any():
        return np.ones(len(Z))
    squares = (scores / np.abs(scores).max()) ** 2
    distances = distance.cdist(features(Z), features(validation.data.Z[validation.held[kept]]), "sqeuclidean")
    third = min(2, len(scores) - 1)
    near = np.exp(-distances / (np.partition(distances, third, axis=1)[:, third, None] + 1e-12))
    return (near @ squares / squares.mean() + 0.1) / (near.sum(axis=1) + 0.1)
