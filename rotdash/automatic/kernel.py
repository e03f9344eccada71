"""A Gaussian process on bent inputs and a bent output, with or without extra rotated inputs."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from rotdash.automatic.candidate import Runs
from rotdash.automatic.evidence import JITTER, Hyperparameters, likeliest
from rotdash.automatic.regression import Regression
from rotdash.core.types import Indices, Matrix, Vector, frozen
from rotdash.core.words import counted
from rotdash.surrogate.parts.covariance import covariance
from rotdash.surrogate.parts.kernel_sum import OUTPUT_REACH, KernelSum, bend, unbend

MAX_CENTRES = 1000
"""With more runs than this, only the first are centres of kernels; all of them count in the fit."""
MAX_ROWS = 600
"""The most runs that the hyperparameters are learned from."""
_MAX_WORK = 4e7
_ROTATED = 3


def kernel(runs: Runs) -> "Process":
    dim = len(runs.families)
    return _learn(runs, np.eye(dim), Hyperparameters.initial(dim))


def rotated_kernel(runs: Runs) -> "Process":
    """Add, as inputs, the directions in which the unrotated fit varies most."""
    plain, few = runs.learned(kernel), _few(runs)
    gradients = plain.part(few, 0.0, 1.0).gradients(few.Z @ few.axes) @ few.axes.T * few.scale
    directions = np.linalg.svd(gradients, full_matrices=False)[2][:_ROTATED]
    h, count = plain.hyperparameters, len(directions)
    # Weights and noise that have all but vanished have no gradient left to come back by.
    weights = np.maximum(h.log_weights, h.log_weights.max() - 6) - 1
    start = replace(
        h,
        log_weights=np.append(weights, np.full(count, math.log(0.1))),
        curvatures=np.append(h.curvatures, np.zeros(count)),
        log_noise=max(h.log_noise, -12),
    )
    return _learn(runs, np.vstack([plain.projection, directions]), start)


def _few(runs: Runs) -> Runs:
    return runs.subset(slice(min(MAX_ROWS, int(math.sqrt(_MAX_WORK / len(runs.families))))))


def _learn(runs: Runs, projection: Matrix, start: Hyperparameters) -> "Process":
    few = _few(runs)
    # The search amplifies the round-off left by a change of units, and this grid removes it.
    points, v = (np.round(x * 2.0**26) / 2.0**26 for x in (projection @ few.X.T, few.v))
    return Process(projection, likeliest(start, points, v, len(runs.families), runs.checkpoint))


@dataclass(frozen=True, eq=False)
class Process:
    projection: Matrix
    hyperparameters: Hyperparameters

    @property
    def label(self) -> str:
        count = len(self.projection) - self.projection.shape[1]
        return "a Gaussian process" + (f" with {counted(count, 'rotated input')}" if count else "")

    def held_out(self, runs: Runs, rows: Indices) -> Vector:
        if len(runs) > MAX_CENTRES:
            others = runs.subset(np.delete(np.arange(len(runs)), rows))
            return self.part(others, 0.0, 1.0)(runs.Z[rows] @ runs.axes)
        c = self.hyperparameters.output_curvature
        offset, factor = self._output_units(runs)
        return offset + factor * bend(self._exact(runs)[-1][rows], c, OUTPUT_REACH)[0]

    def part(self, runs: Runs, offset: float, factor: float) -> KernelSum:
        h, projection = self.hyperparameters, self.projection / runs.scale
        level, trend, weights = self._exact(runs)[:3] if len(runs) <= MAX_CENTRES else self._reduced(runs)
        own_offset, own_factor = self._output_units(runs)
        return KernelSum(
            frozen(projection @ runs.axes), frozen(projection @ runs.centre), frozen(h.curvatures),
            frozen(np.exp(h.log_weights / 2)), frozen(trend), frozen(self._features(runs.X[:MAX_CENTRES])),
            frozen(weights), h.interaction, float(level), h.output_curvature,
            offset + factor * own_offset, factor * own_factor,
        )  # fmt: skip

    def _features(self, X: Matrix) -> Matrix:
        return self.hyperparameters.features(self.projection @ X.T)[0]

    def _output_units(self, runs: Runs) -> tuple[float, float]:
        """Return the offset and factor for which y = offset + factor·bend(g)."""
        bottom, top = bend(np.array([-0.5, 0.5]), self.hyperparameters.output_curvature, OUTPUT_REACH)[0]
        factor = float(runs.span / (top - bottom))
        return float(runs.low - factor * bottom), factor

    def _exact(self, runs: Runs) -> tuple[float, Vector, Vector, Vector]:
        """Return the level, trend and weights, and each run's g as predicted from the others."""
        runs.checkpoint()
        h, F = self.hyperparameters, self._features(runs.X)
        g = unbend(runs.v, h.output_curvature)[0]
        upper = _cholesky(covariance(F, F, h.interaction, False) + h.trend * F.T @ F, h.noise)
        root = linalg.lapack.dtrtri(upper)[0]
        ones, weights = linalg.cho_solve((upper, False), np.column_stack([np.ones(len(g)), g])).T
        level = weights.sum() / ones.sum()
        weights = weights - level * ones
        precisions = (root**2).sum(axis=1) - ones**2 / ones.sum()
        return level, h.trend * F @ weights, weights, g - weights / np.maximum(precisions, 1e-100)

    def _reduced(self, runs: Runs) -> tuple[float, Vector, Vector]:
        """Return the level, trend and weights of the subset-of-regressors fit, which needs no M×M matrix."""
        h, centres = self.hyperparameters, self._features(runs.X[:MAX_CENTRES])

        def columns(X: Matrix) -> Matrix:
            F = self._features(X)
            return np.column_stack([np.ones(len(X)), F.T, covariance(F, centres, h.interaction, False)])

        upper = _cholesky(covariance(centres, centres, h.interaction, False), 0.0)
        prior = linalg.block_diag(0.0, np.eye(len(centres)) / math.sqrt(h.trend), upper)
        penalty = math.sqrt(h.noise + JITTER * MAX_CENTRES) * prior
        g = unbend(runs.v, h.output_curvature)[0]
        solution = Regression(columns, runs.X, g, penalty, runs.checkpoint).coefficients
        return solution[0], solution[1:-MAX_CENTRES], solution[-MAX_CENTRES:]


def _cholesky(K: Matrix, noise: float) -> Matrix:
    return linalg.cholesky(K + (noise + JITTER * len(K) * K.max()) * np.eye(len(K)))
