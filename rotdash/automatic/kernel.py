"""A Gaussian process on bent inputs and a bent output, with or without extra rotated inputs."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from rotdash.automatic.candidate import Runs
from rotdash.automatic.covariance import covariance
from rotdash.automatic.evidence import Hyperparameters, likeliest, straighten
from rotdash.automatic.kernel_sum import OUTPUT_REACH, KernelSum, bend
from rotdash.automatic.polynomial import counted
from rotdash.core.types import Matrix, Vector, frozen

MAX_ROWS = 600
"""The most runs that the hyperparameters are learned from."""
MAX_CENTRES = 1200


def kernel(runs: Runs) -> "Process":
    return _learn(runs, Hyperparameters.initial(len(runs.families)))


def rotated_kernel(runs: Runs) -> "Process":
    """Add, as inputs, the directions in which the unrotated fit varies most."""
    plain, few = runs.learned(kernel), runs.subset(slice(MAX_ROWS))
    for _ in range(1):
        gradients = plain.part(few, 0.0, 1.0).gradients(few.Z @ few.axes) @ few.axes.T * few.scale
        directions = np.linalg.svd(gradients, full_matrices=False)[2][:2]
        start = Hyperparameters.initial(len(runs.families))
        start = replace(
            start,
            directions=_rounded(directions),
            log_weights=np.append(start.log_weights + -2.0, np.full(len(directions), math.log(0.5))),
            curvatures=np.zeros(sum(directions.shape)),
        )
        plain = _learn(runs, start, False)
    return plain


def _learn(runs: Runs, start: Hyperparameters, free: bool = False) -> "Process":
    X, v = _rounded(runs.X[:MAX_ROWS]), _rounded(_unit_interval(runs.y)[0][:MAX_ROWS])
    return Process(likeliest(start, X, v, runs.checkpoint, free))


def _rounded(array: Matrix) -> Matrix:
    """The search amplifies the round-off left by a change of units, and this grid removes it."""
    return np.round(array * 2.0**26) / 2.0**26


def _unit_interval(y: Vector) -> tuple[Vector, float, float]:
    low, span = float(y.min()), float(np.ptp(y)) or 1.0
    return (y - low) / span, low, span


@dataclass(frozen=True, eq=False)
class Process:
    hyperparameters: Hyperparameters

    @property
    def label(self) -> str:
        count = len(self.hyperparameters.directions)
        return "a Gaussian process" + (f" with {counted(count, 'rotated input')}" if count else "")

    def _output(self, runs: Runs) -> tuple[Vector, float, float]:
        """Return g, with the offset and factor for which y = offset + factor·bend(g)."""
        v, low, span = _unit_interval(runs.y)
        c = self.hyperparameters.output_curvature
        bottom, top = bend(np.array([-0.5, 0.5]), c, OUTPUT_REACH)[0]
        return straighten(v, c)[0], low - span * bottom / (top - bottom), span / (top - bottom)

    def _solve(self, runs: Runs, g: Vector) -> tuple[Matrix, float, Vector, Vector]:
        h = self.hyperparameters
        F = h.features(runs.X)[0]
        K = covariance(F, F, h.interaction, False) + h.trend * F.T @ F
        K.flat[:: len(K) + 1] += h.noise + 1e-14 * len(K) * K.max()
        root = linalg.solve_triangular(linalg.cholesky(K), np.eye(len(K)))
        ones, alpha = (root @ (root.T @ np.column_stack([np.ones(len(g)), g]))).T
        level = alpha.sum() / ones.sum()
        alpha = alpha - level * ones
        return F, level, alpha, g - alpha / ((root**2).sum(axis=1) - ones**2 / ones.sum())

    def held_out(self, runs: Runs) -> Vector:
        g, offset, factor = self._output(runs)
        return (
            offset
            + factor * bend(self._solve(runs, g)[3], self.hyperparameters.output_curvature, OUTPUT_REACH)[0]
        )

    def part(self, runs: Runs, offset: float, factor: float) -> KernelSum:
        h, runs = self.hyperparameters, runs.subset(slice(MAX_CENTRES))
        g, own_offset, own_factor = self._output(runs)
        F, level, weights, _ = self._solve(runs, g)
        projection = np.vstack([np.eye(len(runs.scale)), h.directions]) / runs.scale
        return KernelSum(
            frozen(projection @ runs.axes),
            frozen(projection @ runs.centre),
            frozen(h.curvatures),
            frozen(np.exp(h.log_weights / 2)),
            frozen(h.trend * F @ weights),
            frozen(F),
            frozen(weights),
            h.interaction,
            float(level),
            h.output_curvature,
            offset + factor * own_offset,
            factor * own_factor,
        )
